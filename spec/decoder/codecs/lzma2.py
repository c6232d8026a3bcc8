"""Codec 2 (codecs.md)."""

import lzma

from ..core.reader import FormatError, require


def lzma2(payload: bytes, n: int) -> bytes:
    """Decode codec 2, lzma."""
    filters = [{"id": lzma.FILTER_LZMA2, "dict_size": max(n, 4096)}]
    try:
        stream = lzma.LZMADecompressor(lzma.FORMAT_RAW, filters=filters)
        symbols = stream.decompress(payload, max_length=n + 1)
    except lzma.LZMAError as error:
        raise FormatError(f"an lzma payload is damaged: {error}") from error
    require(len(symbols) == n, "an lzma payload gives the wrong number of symbols")
    require(stream.eof and not stream.unused_data, "an lzma payload is not one whole stream")
    return symbols
