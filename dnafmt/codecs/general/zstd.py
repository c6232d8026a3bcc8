"""`zstd`: one Zstandard frame that states its content size."""

import threading

import zstandard

from dnafmt.buffers import Buffer
from dnafmt.codecs.protocol import Codec
from dnafmt.errors import DamagedError, expect


class _Contexts(threading.local):
    """zstd's contexts are costly to make and cannot be shared between threads."""

    def __init__(self) -> None:
        self.compressors: dict[tuple[int, int], zstandard.ZstdCompressor] = {}
        self.decompressor = zstandard.ZstdDecompressor()


_contexts = _Contexts()


class Zstd(Codec):
    name = "zstd"
    takes_any_bytes = True

    def __init__(self, level: int = 3, shortest_match: int = 0) -> None:
        self._settings = level, shortest_match

    def encode(self, symbols: Buffer) -> Buffer:
        if self._settings not in _contexts.compressors:
            level, shortest_match = self._settings
            parameters = zstandard.ZstdCompressionParameters(
                compression_level=level, min_match=shortest_match, window_log=22
            )
            compressor = zstandard.ZstdCompressor(compression_params=parameters)
            _contexts.compressors[self._settings] = compressor
        return _contexts.compressors[self._settings].compress(symbols)

    def decode(self, payload: Buffer, out: memoryview) -> None:
        try:
            # Checked first, because zstandard allocates whatever the frame claims.
            expect("the zstd content size", zstandard.frame_content_size(payload), len(out))
            out[:] = _contexts.decompressor.decompress(payload, allow_extra_data=False)
        except zstandard.ZstdError as cause:
            raise DamagedError(f"the zstd data is malformed ({cause})") from cause
