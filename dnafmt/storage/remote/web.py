"""Read over HTTP, trusting no reply until its length is checked.

The requests go through fsspec's session, so its options hold. Its files are not used: they take a
reply that stops early for a whole one, and let aiohttp inflate gzip without checking the end.
"""

import asyncio
import os
import re
import weakref
from typing import Any

from fsspec.asyn import sync

from dnafmt.errors import DamagedError, RangesIgnoredError, StorageError
from dnafmt.storage.base import Stream, translating
from dnafmt.storage.formats.compressed import SIGNATURE_SIZE, DecompressedStream, detect
from dnafmt.storage.remote.location import Location
from dnafmt.storage.remote.ranges import ReadAheadStream, RemoteSource

_PARTIAL_CONTENT, _NOT_SATISFIABLE = 206, 416
_CODINGS = ("gzip", "zstd", "deflate", "br")  # other values of the header are usually mistakes
_STEP = 1 << 20


class WebSource(RemoteSource):
    def _request(self, offset: int, size: int) -> bytes:
        with _Reply(self.location, f"bytes={offset}-{offset + size - 1}") as reply:
            if reply.status == _NOT_SATISFIABLE:
                return b""
            start, total = reply.span or (offset, self.size)
            if start != offset or total < self.size or (total > self.size and not self.may_grow):
                self.check_unchanged()
                raise ConnectionError("the server sent another range, or one of another file")
            is_range = reply.status == _PARTIAL_CONTENT or reply.span is not None
            if offset and not is_range:
                raise RangesIgnoredError(
                    f"{self.name}: the server ignores Range requests, which lookups need; "
                    "download the file first"
                )
            # One byte more shows up a reply that is longer than it should be.
            is_all = is_range or size == self.size
            return bytes(reply.decoded().read(size + is_all))

    def stream(self, offset: int = 0) -> Stream:
        return _RangesOrDownload(self, offset)


def download(location: Location, size: int | None) -> Stream:
    """One plain request for the whole file, which must come to `size` bytes if that is known."""
    return _Download(location.attempt(lambda: _Reply(location, None)), size)


class _RangesOrDownload(ReadAheadStream):
    def __init__(self, source: WebSource, offset: int) -> None:
        super().__init__(source, offset)
        self._delivered = offset
        self._download: Stream | None = None

    def _read_some(self, out: memoryview) -> int:
        if self._download:
            return self._download.fill(out)
        try:
            count = super()._read_some(out)
        except RangesIgnoredError:
            self._download = whole = download(self._source.location, self._source.size)
            while whole.position < self._delivered:
                whole.read(min(self._delivered - whole.position, _STEP))
            return whole.fill(out)
        self._delivered += count
        return count

    def close(self) -> None:
        super().close()
        if self._download:
            self._download.close()


class _Download(Stream):
    def __init__(self, reply: "_Reply", size: int | None) -> None:
        self.name, self._reply, self._size = reply.name, reply, size
        self._content: Stream | None = None

    def _read_some(self, out: memoryview) -> int:
        with translating(self.name, "read", Exception):
            self._content = self._content or self._reply.decoded()
            count = self._content.fill(out)
        done = self._content.position
        if self._size is not None and (done > self._size or (not count and done < self._size)):
            problem = "goes on beyond" if count else f"stopped after {done} of"
            raise StorageError(
                f"{self.name}: the download {problem} the {self._size} bytes that the server "
                "announced; try again"
            )
        return count

    def close(self) -> None:
        self._reply.close()


class _Reply(Stream):
    """The body of a reply to GET, as it was sent."""

    def __init__(self, location: Location, wanted: str | None) -> None:
        self.name, self._loop = location.name, location.filesystem.loop
        self._response = sync(self._loop, _get, location.filesystem, location.path, wanted)
        self._release = weakref.finalize(self, _release, self._loop, self._response, os.getpid())
        self.status, headers = self._response.status, self._response.headers
        self._coding = headers.get("Content-Encoding", "").lower()
        span = re.fullmatch(r"bytes (\d+)-\d+/(\d+)", headers.get("Content-Range", ""))
        self.span = (int(span[1]), int(span[2])) if span else None  # its start, and the file's size

    def decoded(self) -> Stream:
        """Some servers compress a reply though they were asked not to."""
        if self._coding not in _CODINGS:
            return self
        format_ = detect(self.peek(SIGNATURE_SIZE))
        if format_ is None or format_.name != self._coding:
            raise DamagedError(
                f"{self.name}: the reply is marked as {self._coding} and cannot be decoded; "
                "download the file first"
            )
        return DecompressedStream(self, format_)

    def _read_some(self, out: memoryview) -> int:
        data = sync(self._loop, _receive, self._response, len(out))
        out[: len(data)] = data
        return len(data)

    def close(self) -> None:
        self._release()


async def _get(filesystem: Any, url: str, wanted: str | None) -> Any:
    options = {**filesystem.kwargs, "auto_decompress": False}
    headers = {**(options.pop("headers", None) or {}), "Accept-Encoding": "identity"}
    if wanted:
        headers["Range"] = wanted
    session = await filesystem.set_session()
    response = await session.get(filesystem.encode_url(url), headers=headers, **options)
    if not wanted or response.status != _NOT_SATISFIABLE:
        response.raise_for_status()
    return response


async def _receive(response: Any, size: int) -> bytes:
    try:
        return bytes(await response.content.read(size))
    except TimeoutError as cause:  # fsspec would pass this on with no message
        raise ConnectionError("the server has stopped sending") from cause


def _release(loop: asyncio.AbstractEventLoop, response: Any, owner: int) -> None:
    """The connection is used again if the reply was read to its end, and otherwise closed."""
    if os.getpid() == owner and not loop.is_closed():
        loop.call_soon_threadsafe(response.release)
