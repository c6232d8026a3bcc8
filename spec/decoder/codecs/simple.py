"""Codecs 0 to 5 and 7 (codecs.md). Those for bases return pack2 codes, one to a byte."""

import lzma

import zstandard

from ..reader import FormatError, Reader, divide_up, require

A, C, G, T = range(4)
ATGC = (A, T, G, C)  # the order in which hash5, bitred and bind number the bases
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


def pack2(payload: bytes, n: int) -> bytes:
    """Decode codec 3."""
    require(len(payload) == divide_up(n, 4), "a pack2 payload has the wrong size")
    return bytes((byte >> shift) & 3 for byte in payload for shift in (6, 4, 2, 0))[:n]


def gencodex(payload: bytes, n: int) -> bytes:
    """Decode codec 4."""
    packed = bytearray()
    for start in range(0, len(payload), 9):
        code, *data = payload[start : start + 9]
        bits = [(code >> shift) & 1 for shift in range(7, -1, -1)]
        require(len(data) >= 1, "a gencodex group has no data")
        require(not any(bits[len(data) :]), "a gencodex bit is set with no data byte")
        i = 0
        while i < len(data):
            if bits[i]:
                require(i + 1 < len(data) and not bits[i + 1], "a gencodex pair is broken")
                require(data[i + 1] >= 2, "a gencodex pair repeats under two times")
                packed += bytes([data[i]]) * data[i + 1]
                i += 2
            else:
                packed.append(data[i])
                i += 1
        require(len(packed) <= divide_up(n, 4), "a gencodex payload gives too many bases")
    return pack2(bytes(packed), n)


def hash5(payload: bytes, n: int) -> bytes:
    """Decode codec 5."""
    words = Reader(payload, "a hash5 payload")
    bases = bytearray()
    while len(bases) < n:
        word = words.u32()
        require(word < 5**13, "a hash5 word is too large")
        for k in range(min(13, n - len(bases))):
            digit = word // 5**k % 5
            require(digit != 0, "a hash5 base has the digit 0")
            bases.append(ATGC[digit - 1])
    words.finish()
    return bytes(bases)


def bind(payload: bytes, n: int) -> bytes:
    """Decode codec 7."""
    reader = Reader(payload, "a bind payload")
    bits = reader.u8()
    require(bits <= 3, "bind's first base is out of range")
    high_plane = lzma2(reader.take(reader.u32()), divide_up(n, 8))
    low_plane = lzma2(reader.rest(), divide_up(n, 8))
    bases = bytearray()
    for i in range(n):
        bases.append(ATGC[bits])
        high_differs = (high_plane[i // 8] >> (i % 8)) & 1
        low_differs = (low_plane[i // 8] >> (i % 8)) & 1
        bits ^= 2 * high_differs + low_differs
    return bytes(bases)
