"""Read a bucket's object by range, more or less in order, without a request for each range."""

from dnafmt.buffers import Buffer
from dnafmt.storage.base import Source

WINDOW = 4 << 20


class WindowedSource(Source):
    """`source`, which stays open, with each request made a window long. A local file is not."""

    def __init__(self, source: Source) -> None:
        self.name, self.size, self.source = source.name, source.size, source
        self._window: tuple[int, Buffer] = 0, b""

    def read(self, offset: int, size: int) -> Buffer:
        if not self.source.is_remote:
            return self.source.read(offset, size)
        start, data = self._window
        if not start <= offset <= offset + size <= start + len(data):
            ahead = max(size, min(WINDOW, self.size - offset))
            start, data = self._window = offset, self.source.read(offset, ahead)
        return memoryview(data)[offset - start :][:size]
