"""Read objects through fsspec: checked ranges, merged batches and read-ahead."""

from bisect import bisect_right
from collections import deque
from collections.abc import Iterable, Mapping
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any

from dnafmt.buffers import Buffer
from dnafmt.errors import RangesIgnoredError
from dnafmt.storage.base import Range, Source, Stream, storage_error, translating
from dnafmt.storage.fileobjects import FileStream
from dnafmt.storage.remote.location import Location

# One more request takes about as long as this many more bytes in a reply.
_MERGE_GAP = 128 << 10
_FIRST_BLOCK, _LARGEST_REQUEST = 256 << 10, 8 << 20
_CONCURRENT_RANGES, _BLOCKS_AHEAD = 16, 4
_VERSION_FIELDS = ("size", "ETag", "etag", "generation", "Last-Modified", "mtime", "created")


def open_remote(url: str, options: Mapping[str, Any] | None) -> Source | Stream:
    location = Location(url, options)
    details = _look_up(location)
    if details["type"] == "directory":
        raise storage_error(location.name, "read", IsADirectoryError())
    if details["size"] is None:
        return _Download(location)
    return RemoteSource(location, details)


def _look_up(location: Location) -> dict[str, Any]:
    location.filesystem.invalidate_cache()  # a listing may describe an object since replaced
    return dict(location.attempt(lambda: location.filesystem.info(location.path)))


def _version_of(details: dict[str, Any]) -> str:
    return str([details.get(field) for field in _VERSION_FIELDS])


class RemoteSource(Source):
    is_remote = True

    def __init__(self, location: Location, details: dict[str, Any]) -> None:
        self.name, self.size, self.location = location.name, details["size"], location
        self.options, self.version = location.options, _version_of(details)
        if not location.url.startswith("memory:"):  # each process has its own
            self.address = location.url
        self._latest = (0, b"")  # neighbouring lookups often fall in the same page

    def read(self, offset: int, size: int) -> Buffer:
        start, data = self._latest
        if not size or start <= offset <= start + len(data) - size:
            return memoryview(data)[offset - start :][:size]
        data = self.location.attempt(lambda: self._request(offset, size))
        if size <= _FIRST_BLOCK:
            self._latest = offset, data
        return data

    def _request(self, offset: int, size: int) -> bytes:
        filesystem, path = self.location.filesystem, self.location.path
        try:
            if self.location.service == "http":
                data = self._request_http(offset, size)
            else:  # absolute ranges only: Azure has no suffix ranges
                data = filesystem.cat_file(path, start=offset, end=offset + size)
        except RangesIgnoredError:
            raise
        except Exception as error:
            if "range" in str(error).lower():  # past the end of a smaller replacement
                self.check_unchanged()
            raise
        if len(data) != size:
            self.check_unchanged()
            raise ConnectionError(f"asked for {size} bytes at {offset}, got {len(data)}")
        return bytes(data)

    def _request_http(self, offset: int, size: int) -> bytes:
        # `cat_file` would download everything from a server that ignores Range; a file does not.
        with self.location.filesystem.open(
            self.location.path, size=self.size, cache_type="none"
        ) as file:
            file.seek(offset)
            try:
                return bytes(file.read(size))
            except ValueError as cause:
                raise RangesIgnoredError(
                    f"{self.name}: the server ignores Range requests, which lookups need; "
                    "download the file first"
                ) from cause

    def prefetch(self, ranges: Iterable[Range]) -> Source:
        merged = _merge(ranges)
        if len(merged) <= 1:
            replies = [self.read(*request) for request in merged]
        else:
            with ThreadPoolExecutor(_CONCURRENT_RANGES) as pool:
                replies = list(pool.map(lambda request: self.read(*request), merged))
        return _Prefetched(self, [offset for offset, _ in merged], replies)

    def stream(self, offset: int = 0) -> Stream:
        return _ReadAhead(self, offset)

    def check_unchanged(self) -> None:
        if _version_of(_look_up(self.location)) != self.version:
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


class _Download(FileStream):
    """One plain request for the whole object."""

    def __init__(self, location: Location) -> None:
        file = location.attempt(lambda: location.filesystem.open(location.path, block_size=0))
        super().__init__(file, location.name, owned=True)

    def _read_some(self, out: memoryview) -> int:
        with translating(self.name, "read", Exception):
            return super()._read_some(out)


class _ReadAhead(Stream):
    """Requests blocks before they are needed: more and larger ones the longer reading goes on."""

    def __init__(self, source: RemoteSource, offset: int) -> None:
        self.name, self._source = source.name, source
        self.position = self._delivered = self._requested = offset
        self._block_size = _FIRST_BLOCK
        self._pool = ThreadPoolExecutor(_BLOCKS_AHEAD)
        self._pending: deque[Future[Buffer]] = deque()
        self._block = memoryview(b"")
        self._download: Stream | None = None

    def _read_some(self, out: memoryview) -> int:
        if not self._block and not self._download:
            try:
                self._block = self._next_block()
            except RangesIgnoredError:
                self._download = self._download_from(self._delivered)
        if self._download:
            return self._download.fill(out)
        count = min(len(out), len(self._block))
        out[:count], self._block = self._block[:count], self._block[count:]
        self._delivered += count
        return count

    def _next_block(self) -> memoryview:
        depth = min(self._block_size // _FIRST_BLOCK, _BLOCKS_AHEAD)
        while len(self._pending) < depth and self._requested < self._source.size:
            size = min(self._block_size, self._source.size - self._requested)
            self._pending.append(self._pool.submit(self._source.read, self._requested, size))
            self._requested += size
        self._block_size = min(2 * self._block_size, _LARGEST_REQUEST)
        return memoryview(self._pending.popleft().result() if self._pending else b"")

    def _download_from(self, offset: int) -> Stream:
        download = _Download(self._source.location)
        while download.position < offset:
            if not download.read(min(offset - download.position, _LARGEST_REQUEST)):
                raise self._source.changed()
        return download

    def close(self) -> None:
        self._pool.shutdown(wait=False, cancel_futures=True)
        if self._download:
            self._download.close()
