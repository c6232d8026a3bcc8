"""Writers of BGZF, bzip2, xz and zstd, for text that is written under such a name."""

import struct
from abc import ABC, abstractmethod
from array import array
from collections import deque
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from itertools import accumulate, count
from typing import Any

import deflate

from dnafmt.storage.base import Sink

_BLOCK_TEXT = 0xFF00  # libdeflate stores what would grow, so a block stays within 64 KiB
_BATCH_SIZE = 2 * _BLOCK_TEXT  # small, so that a small file has all the threads too
_LEVEL = 7  # bgzip's default. ISA-L is ten times as quick, but 10 to 70% larger
_BLOCK_HEADER = b"\x1f\x8b\x08\x04\0\0\0\0\0\xff\x06\0BC\x02\0"  # then its size, less one
_BLOCK_OVERHEAD = len(_BLOCK_HEADER) + 2 + 8
# htslib looks for these very bytes, to tell a whole file from one that is cut short.
_LAST_BLOCK = _BLOCK_HEADER + b"\x1b\0\x03\0" + bytes(8)


class Compressor(ABC):
    """Writes text to a sink in some format."""

    @abstractmethod
    def write(self, text: memoryview) -> None: ...

    @abstractmethod
    def finish(self) -> None: ...

    def close(self) -> None:  # noqa: B027
        """Stop any threads."""


class BgzfCompressor(Compressor):
    """BGZF's blocks stand alone, so they are deflated side by side."""

    def __init__(self, sink: Sink, threads: int) -> None:
        self._sink, self._pool, self._depth = sink, ThreadPoolExecutor(threads), 2 * threads
        self._pending: deque[Future[list[bytes]]] = deque()
        self._batch, self._block_sizes = bytearray(), array("I")

    def write(self, text: memoryview) -> None:
        while text:
            room = _BATCH_SIZE - len(self._batch)
            self._batch += text[:room]
            text = text[room:]
            if len(self._batch) == _BATCH_SIZE:
                self._start_batch(keep=self._depth)

    def finish(self) -> None:
        self._start_batch(keep=0)
        self._sink.write(_LAST_BLOCK)

    def block_index(self) -> bytes:
        """The .gzi file: where each block but the first begins, in the file and in the text."""
        starts = zip(accumulate(self._block_sizes[:-1]), count(_BLOCK_TEXT, _BLOCK_TEXT))
        rows = [struct.pack("<QQ", *start) for start in starts]
        return struct.pack("<Q", len(rows)) + b"".join(rows)

    def close(self) -> None:
        self._pool.shutdown(cancel_futures=True)

    def _start_batch(self, keep: int) -> None:
        self._pending.append(self._pool.submit(_bgzf_blocks, memoryview(self._batch)))
        self._batch = bytearray()
        while len(self._pending) > keep:
            blocks = self._pending.popleft().result()
            self._block_sizes.extend(map(len, blocks))
            self._sink.write(b"".join(blocks))


def _bgzf_blocks(batch: memoryview) -> list[bytes]:
    blocks = []
    for start in range(0, len(batch), _BLOCK_TEXT):
        text = batch[start : start + _BLOCK_TEXT]
        deflated = deflate.deflate_compress(text, _LEVEL)
        size = struct.pack("<H", len(deflated) + _BLOCK_OVERHEAD - 1)
        trailer = struct.pack("<II", deflate.crc32(text), len(text))
        blocks.append(b"".join([_BLOCK_HEADER, size, deflated, trailer]))
    return blocks


class _StreamCompressor(Compressor):
    def __init__(self, sink: Sink, stream: Any) -> None:
        """`stream` has the interface of bz2.BZ2Compressor."""
        self._sink, self._stream = sink, stream

    def write(self, text: memoryview) -> None:
        self._sink.write(self._stream.compress(text))

    def finish(self) -> None:
        self._sink.write(self._stream.flush())


def _bzip2(sink: Sink, _threads: int) -> Compressor:
    import bz2

    return _StreamCompressor(sink, bz2.BZ2Compressor())


def _xz(sink: Sink, _threads: int) -> Compressor:
    import lzma

    return _StreamCompressor(sink, lzma.LZMACompressor())


def _zstd(sink: Sink, threads: int) -> Compressor:
    import zstandard

    stream = zstandard.ZstdCompressor(write_checksum=True, threads=threads).compressobj()
    return _StreamCompressor(sink, stream)


COMPRESSORS: dict[str, Callable[[Sink, int], Compressor]] = {
    "gzip": BgzfCompressor,
    "bzip2": _bzip2,
    "xz": _xz,
    "zstd": _zstd,
}
