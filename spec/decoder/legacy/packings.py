"""Codecs 4, 5 and 7 (legacy.md). They return pack2 codes, one to a byte."""

from ..codecs.lzma2 import lzma2
from ..core.reader import Reader, divide_up, require
from ..core.simple_codecs import A, C, G, T, pack2

ATGC = (A, T, G, C)  # the order in which hash5, bitred and bind number the bases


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
