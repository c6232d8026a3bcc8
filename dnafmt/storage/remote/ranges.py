"""Read an object by range: checked replies, merged batches and read-ahead."""

from bisect import bisect_right
from collections import deque
from collections.abc import Iterable
from concurrent.futures import Future, ThreadPoolExecutor

from dnafmt.buffers import Buffer
from dnafmt.storage.base import Range, Source, Stream
from dnafmt.storage.remote.location import Details, Location

# One more request takes about as long as this many more bytes in a reply.
_MERGE_GAP = 128 << 10
_FIRST_BLOCK, _LARGEST_REQUEST = 256 << 10, 8 << 20
_CONCURRENT_RANGES, _BLOCKS_AHEAD = 16, 4


class RemoteSource(Source):
    is_remote = True

    def __init__(self, location: Location, details: Details) -> None:
        self.name, self.size, self.location = location.name, details.size or 0, location
        self.options, self.version, self.tag = location.options, details.version, details.tag
        self.is_dated = bool(details.tag or details.time)
        if location.protocol != "memory":  # each process has its own
            self.address = location.url
        self._latest = (0, b"")  # neighbouring lookups often fall in the same page

    def read(self, offset: int, size: int) -> Buffer:
        start, data = self._latest
        if not size or start <= offset <= start + len(data) - size:
            return memoryview(data)[offset - start :][:size]
        data = self.location.attempt(lambda: self._checked_request(offset, size))
        if size <= _FIRST_BLOCK:
            self._latest = offset, data
        return data

    def _checked_request(self, offset: int, size: int) -> bytes:
        data = self._request(offset, size)
        if len(data) != size:
            self.check_unchanged()
            raise ConnectionError(f"asked for {size} bytes at {offset}, got {len(data)}")
        return data

    def _request(self, offset: int, size: int) -> bytes:
        filesystem, path = self.location.filesystem, self.location.path
        try:  # absolute ranges only: Azure has no suffix ranges
            return bytes(filesystem.cat_file(path, start=offset, end=offset + size))
        except Exception as error:
            if "range" in str(error).lower():  # past the end of a smaller replacement
                self.check_unchanged()
            raise

    def prefetch(self, ranges: Iterable[Range]) -> Source:
        merged = _merge(ranges)
        if len(merged) <= 1 or not self.location.is_concurrent:
            replies = [self.read(*request) for request in merged]
        else:
            with ThreadPoolExecutor(_CONCURRENT_RANGES) as pool:
                replies = list(pool.map(lambda request: self.read(*request), merged))
        return _Prefetched(self, [offset for offset, _ in merged], replies)

    def stream(self, offset: int = 0) -> Stream:
        return ReadAheadStream(self, offset)

    def check_unchanged(self) -> None:
        if self.location.look_up().version != self.version:
            raise self.changed()


def _merge(ranges: Iterable[Range]) -> list[Range]:
    merged: list[Range] = []
    for offset, size in sorted(ranges):
        if merged:
            start, length = merged[-1]
            joined = max(length, offset + size - start)
            if offset - (start + length) <= _MERGE_GAP and joined <= max(length, _LARGEST_REQUEST):
                merged[-1] = start, joined
                continue
        merged.append((offset, size))
    return merged


class _Prefetched(Source):
    """Replies already received, in front of the source that they came from."""

    is_remote = True

    def __init__(self, source: Source, offsets: list[int], replies: list[Buffer]) -> None:
        self.name, self.size = source.name, source.size
        self._source, self._offsets, self._replies = source, offsets, replies

    def read(self, offset: int, size: int) -> Buffer:
        if i := bisect_right(self._offsets, offset):
            data = memoryview(self._replies[i - 1])[offset - self._offsets[i - 1] :][:size]
            if len(data) == size:
                return data
        return self._source.read(offset, size)


class ReadAheadStream(Stream):
    """Requests blocks before they are needed: more and larger ones the longer reading goes on."""

    def __init__(self, source: RemoteSource, offset: int) -> None:
        self.name, self._source = source.name, source
        self.position = self._requested = offset
        self._block_size = _FIRST_BLOCK
        # A single thread makes its requests in order, so that one transfer serves them all.
        self._pool = ThreadPoolExecutor(_BLOCKS_AHEAD if source.location.is_concurrent else 1)
        self._pending: deque[Future[Buffer]] = deque()
        self._block = memoryview(b"")

    def _read_some(self, out: memoryview) -> int:
        self._block = self._block or self._next_block()
        count = min(len(out), len(self._block))
        out[:count], self._block = self._block[:count], self._block[count:]
        return count

    def _next_block(self) -> memoryview:
        depth = min(self._block_size // _FIRST_BLOCK, _BLOCKS_AHEAD)
        while len(self._pending) < depth and self._requested < self._source.size:
            size = min(self._block_size, self._source.size - self._requested)
            self._pending.append(self._pool.submit(self._source.read, self._requested, size))
            self._requested += size
        self._block_size = min(2 * self._block_size, _LARGEST_REQUEST)
        return memoryview(self._pending.popleft().result() if self._pending else b"")

    def close(self) -> None:
        self._pool.shutdown(wait=False, cancel_futures=True)
