"""Codecs 0, 1 and 3 (section 4)."""

import zstandard

from .reader import FormatError, divide_up, require

A, C, G, T = range(4)
CODES_TO_LETTERS = bytes.maketrans(bytes(range(4)), b"ACGT")


def stored(payload: bytes, n: int) -> bytes:
    """Decode codec 0."""
    require(len(payload) == n, "a stored payload has the wrong size")
    return payload


def zstd(payload: bytes, n: int) -> bytes:
    """Decode codec 1."""
    require(payload.startswith(zstandard.FRAME_HEADER), "a zstd payload is not a Zstandard frame")
    try:
        header = zstandard.get_frame_parameters(payload)
        require(header.content_size == n, "a zstd frame does not state the right content size")
        require(header.dict_id == 0, "a zstd frame needs a dictionary")
        require(header.window_size <= 2**27, "a zstd frame's window is too large")
        if n > 0:
            symbols = zstandard.ZstdDecompressor().decompress(payload, allow_extra_data=False)
        else:
            # The call above does not look past the header of a frame that claims to be empty.
            stream = zstandard.ZstdDecompressor().decompressobj()
            symbols = stream.decompress(payload)
            require(stream.eof and not stream.unused_data, "a zstd payload is not one frame")
    except zstandard.ZstdError as error:
        raise FormatError(f"a zstd payload is damaged: {error}") from error
    require(len(symbols) == n, "a zstd payload gives the wrong number of symbols")
    return symbols


def pack2(payload: bytes, n: int) -> bytes:
    """Decode codec 3 to its codes, one to a byte."""
    require(len(payload) == divide_up(n, 4), "a pack2 payload has the wrong size")
    return bytes((byte >> shift) & 3 for byte in payload for shift in (6, 4, 2, 0))[:n]
