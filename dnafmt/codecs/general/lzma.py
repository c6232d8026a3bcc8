"""`lzma`: one raw LZMA2 stream, whose dictionary is no larger than the block."""

import lzma

from dnafmt.buffers import Buffer
from dnafmt.codecs.protocol import Codec
from dnafmt.errors import DamagedError

_SMALLEST_DICTIONARY = 4096


def _filters(size: int) -> list[dict[str, int]]:
    dictionary = max(size, _SMALLEST_DICTIONARY)
    # pb=0: neither text nor packed bases have a period of two or four bytes.
    return [{"id": lzma.FILTER_LZMA2, "preset": 6, "dict_size": dictionary, "pb": 0}]


class Lzma(Codec):
    name = "lzma"
    takes_any_bytes = True

    def __init__(self, *, thorough: bool = False) -> None:
        # In a small alphabet, the usual search stops at matches far short of the best.
        self._effort = {"nice_len": 273, "depth": 200} if thorough else {}

    def working_memory(self, count: int) -> int:
        return 12 * count

    def encode(self, symbols: Buffer) -> Buffer:
        filters = [filter_ | self._effort for filter_ in _filters(len(symbols))]
        return lzma.compress(symbols, lzma.FORMAT_RAW, filters=filters)

    def decode(self, payload: Buffer, out: memoryview) -> None:
        decoder = lzma.LZMADecompressor(lzma.FORMAT_RAW, filters=_filters(len(out)))
        try:
            symbols = decoder.decompress(payload, len(out) + 1)
        except lzma.LZMAError as cause:
            raise DamagedError(f"the LZMA data is malformed ({cause})") from cause
        if len(symbols) != len(out) or not decoder.eof or decoder.unused_data:
            raise DamagedError(f"the LZMA data does not hold exactly {len(out)} bytes")
        out[:] = symbols
