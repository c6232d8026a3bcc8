"""A damaged file, with what has been made anew laid over it."""

import errno
from bisect import bisect_right, insort
from operator import itemgetter

from dnafmt.buffers import Buffer
from dnafmt.errors import StorageError
from dnafmt.parity.groups import SECTOR
from dnafmt.storage.base import Source
from dnafmt.storage.spool import Spool, Spooled


class PatchedSource(Source):
    """What lies past the file's end, or in a sector that the disk cannot read, reads as zeros."""

    def __init__(self, source: Source) -> None:
        self.name, self.mode, self.size = source.name, source.mode, source.size
        self._source, self._spool = source, Spool()
        self._patches: list[tuple[int, int, Spooled]] = []  # start, end and content
        self._bytes: dict[int, int] = {}
        self.patched_size = 0

    def patch(self, offset: int, data: Buffer) -> None:
        """Patches must not overlap."""
        insort(self._patches, (offset, offset + len(data), self._spool.keep(data)), key=_START)
        self.patched_size += len(data)

    def set_byte(self, offset: int, value: int) -> None:
        """This holds over any patch."""
        self._bytes[offset] = value

    def read(self, offset: int, size: int) -> memoryview:
        out, end = memoryview(bytearray(size)), offset + size
        self._read_file(offset, out[: max(self._source.size - offset, 0)])
        for number in range(bisect_right(self._patches, offset, key=_END), len(self._patches)):
            start, stop, load = self._patches[number]
            if start >= end:
                break
            first, last = max(start, offset), min(stop, end)
            out[first - offset : last - offset] = load()[first - start : last - start]
        for at, value in self._bytes.items():
            if offset <= at < end:
                out[at - offset] = value
        return out

    def _read_file(self, offset: int, out: memoryview) -> None:
        try:
            if out:
                self._source.read_into(offset, out)
        except StorageError as error:
            if error.errno != errno.EIO or self._source.is_remote:
                raise
            edges = range(SECTOR - offset % SECTOR, len(out), SECTOR)
            if edges:
                middle = edges[len(edges) // 2]
                self._read_file(offset, out[:middle])
                self._read_file(offset + middle, out[middle:])
            else:
                out[:] = bytes(len(out))


_START, _END = itemgetter(0), itemgetter(1)
