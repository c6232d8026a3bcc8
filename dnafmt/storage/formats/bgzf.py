"""BGZF's blocks state their sizes, so they can be inflated side by side."""

from collections import deque
from concurrent.futures import Future, ThreadPoolExecutor
from itertools import pairwise

from isal import igzip_lib

from dnafmt.storage.base import Stream
from dnafmt.storage.formats.compressed import DecompressedStream, Format
from dnafmt.storage.formats.gzip_headers import BGZF_HEADER

_BATCH_SIZE, _MOST_BLOCKS = 1 << 19, 64  # a block gives at most 64 KiB
_HEADER_SIZE, _LARGEST_TEXT = 18, 1 << 16


class BgzfStream(Stream):
    """Whatever is not plainly a sound block is left to `DecompressedStream`, to read or to refuse.

    So is the last block, which shows whether the file is complete.
    """

    def __init__(self, compressed: Stream, gzip: Format, threads: int, *, lenient: bool) -> None:
        self.name, self._compressed, self._gzip = compressed.name, compressed, gzip
        self._pool, self._depth = ThreadPoolExecutor(threads), threads + 1
        self._pending: deque[tuple[bytes, Future[bytes | None]]] = deque()
        self._unread, self._text = b"", memoryview(b"")
        self._rest: Stream | None = None
        self._is_lenient = lenient

    def _read_some(self, out: memoryview) -> int:
        while not self._text and not self._rest:
            while len(self._pending) < self._depth and self._start_batch():
                pass
            text = self._pending[0][1].result() if self._pending else None
            if text is None:
                unread = b"".join([*(batch for batch, _ in self._pending), self._unread])
                self._rest = DecompressedStream(
                    self._compressed, self._gzip, unread, lenient=self._is_lenient
                )
            else:
                self._text = memoryview(text)
                self._pending.popleft()
        if self._rest:
            return self._rest.fill(out)
        count = min(len(out), len(self._text))
        out[:count], self._text = self._text[:count], self._text[count:]
        return count

    def close(self) -> None:
        self._pool.shutdown(cancel_futures=True)

    def _start_batch(self) -> bool:
        data = self._unread + self._compressed.read(max(_BATCH_SIZE - len(self._unread), 0))
        starts = [0]
        while len(starts) <= _MOST_BLOCKS and BGZF_HEADER.match(data, starts[-1]):
            end = starts[-1] + int.from_bytes(data[starts[-1] + 16 : starts[-1] + 18], "little") + 1
            if end + _HEADER_SIZE > len(data) or not BGZF_HEADER.match(data, end):
                break
            starts.append(end)
        batch, self._unread = data[: starts[-1]], data[starts[-1] :]
        if batch:
            self._pending.append((batch, self._pool.submit(_inflate, batch, starts)))
        return bool(batch)


def _inflate(batch: bytes, starts: list[int]) -> bytes | None:
    texts = []
    for start, end in pairwise(starts):
        member = igzip_lib.IgzipDecompressor(flag=igzip_lib.DECOMP_GZIP)
        try:
            texts.append(member.decompress(memoryview(batch)[start:end], _LARGEST_TEXT + 1))
        except Exception:  # the careful reader will meet it again, and say what it is
            return None
        if not member.eof or member.unused_data:
            return None
    return b"".join(texts)
