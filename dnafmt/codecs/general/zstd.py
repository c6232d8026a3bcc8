"""`zstd`: one Zstandard frame that states its content size."""

import threading
from array import array
from collections.abc import Sequence
from functools import partial

import zstandard

from dnafmt.buffers import Buffer
from dnafmt.codecs.protocol import Codec
from dnafmt.errors import DamagedError, expect

_LARGEST_WINDOW = 1 << 27
_LONGEST_USUAL_MATCH = 7  # the most that zstd's usual search can be told to insist on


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
            compressor = zstandard.ZstdCompressor(compression_params=_parameters(*self._settings))
            _contexts.compressors[self._settings] = compressor
        try:
            return _contexts.compressors[self._settings].compress(symbols)
        except zstandard.ZstdError as cause:
            _raise_if_out_of_memory(cause)
            raise

    def decode(self, payload: Buffer, out: memoryview) -> None:
        try:
            # Checked first, because zstandard allocates whatever the frame claims.
            expect("the zstd content size", zstandard.frame_content_size(payload), len(out))
            if zstandard.get_frame_parameters(payload).window_size > _LARGEST_WINDOW:
                raise DamagedError("the zstd window is outside the format's limits")
            if out:
                out[:] = _contexts.decompressor.decompress(payload, allow_extra_data=False)
            else:
                _check_empty(payload)
        except zstandard.ZstdError as cause:
            _raise_if_out_of_memory(cause)
            raise DamagedError(f"the zstd data is malformed ({cause})") from cause

    def decode_together(
        self, payloads: Buffer, edges: Sequence[int], symbol_edges: Sequence[int], out: memoryview
    ) -> bool:
        """Decode the blocks in one call, since threads must take turns with the GIL after each."""
        from dnafmt.codecs.general.zstd_frames import are_plain_frames

        bounds = array("q", edges), array("q", symbol_edges)
        if not are_plain_frames(payloads, *bounds, _LARGEST_WINDOW):
            return False
        try:
            reader = _contexts.decompressor.stream_reader(payloads, read_across_frames=True)
            return reader.readinto(out) == len(out) and not reader.read(1)
        except zstandard.ZstdError:
            return False


def _parameters(level: int, shortest_match: int) -> zstandard.ZstdCompressionParameters:
    make = partial(zstandard.ZstdCompressionParameters, compression_level=level, window_log=22)
    if shortest_match <= _LONGEST_USUAL_MATCH:
        return make(min_match=shortest_match)
    # The long-distance search takes over, and the usual one is left a table too small to matter.
    return make(
        min_match=_LONGEST_USUAL_MATCH,
        hash_log=zstandard.HASHLOG_MIN,
        enable_ldm=True,
        ldm_min_match=shortest_match,
        ldm_hash_rate_log=3,
        ldm_hash_log=19,
    )


def _raise_if_out_of_memory(error: zstandard.ZstdError) -> None:
    if "not enough memory" in str(error):
        raise MemoryError from error


def _check_empty(payload: Buffer) -> None:
    """Refuse all but one empty frame, since `decompress` would look only at its header."""
    stream = zstandard.ZstdDecompressor().decompressobj()
    is_frame = bytes(payload).startswith(zstandard.FRAME_HEADER)  # and not a skippable one
    if not is_frame or stream.decompress(payload) or not stream.eof or stream.unused_data:
        raise DamagedError("the zstd data is not one empty frame")
