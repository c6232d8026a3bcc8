"""`bind`: two bit planes, their block lengths in unary, then LZMA.

A block of n equal bits is n - 1 zeros and a one, so the code has a one wherever a block ends. The
first plane is 1 for G and C, and the second for T and C. Bits fill each byte from its low end.
"""

from struct import Struct

from dnafmt.buffers import Buffer
from dnafmt.codecs.general.lzma import Lzma
from dnafmt.codecs.protocol import Codec
from dnafmt.errors import DamagedError
from dnafmt.native.loader import helper, kernel
from dnafmt.native.primitives import (
    LANES,
    Bytes,
    Ints64,
    OutBytes,
    OutInts64,
    equal,
    flip,
    load,
    splat,
    store,
)

A, C, G, T = b"ACGT"
_HEAD = Struct("<BI")  # the first base's two bits, and the size of the first plane's stream


class Bind(Codec):
    name = "bind"

    def encode(self, symbols: Buffer) -> Buffer:
        planes, size = _empty_planes(len(symbols))
        start = split_planes(symbols, *planes)
        first, second = (Lzma().encode(plane[:size]) for plane in planes)
        return _HEAD.pack(start, len(first)) + first + second

    def decode(self, payload: Buffer, out: memoryview) -> None:
        if len(payload) < _HEAD.size or payload[0] > 3:
            raise DamagedError("the BIND payload does not begin with a base and a size")
        start, first_size = _HEAD.unpack_from(payload)
        (first, second), size = _empty_planes(len(out))
        streams = memoryview(payload)[_HEAD.size :]
        Lzma().decode(streams[:first_size], first[:size])
        Lzma().decode(streams[first_size:], second[:size])
        join_planes(first, second, start, out)


def _empty_planes(count: int) -> tuple[tuple[memoryview, memoryview], int]:
    """Room for two planes in whole words, and the bytes of each that are stored."""
    room = -(-count // 64) * 8
    return (memoryview(bytearray(room)), memoryview(bytearray(room))), -(-count // 8)


@helper
def _planes(bases: Bytes, at: int) -> tuple[int, int]:
    vector = load(bases, at)
    return equal(vector, G) | equal(vector, C), equal(vector, T) | equal(vector, C)


@kernel
def split_planes(bases: Bytes, first: OutInts64, second: OutInts64) -> int:
    """Fill both codes, a bit a base, as though A followed. Return the first base's two bits."""
    for at in range(0, len(bases), LANES):
        here, following = _planes(bases, at), _planes(bases, at + 1)
        first[at // LANES], second[at // LANES] = here[0] ^ following[0], here[1] ^ following[1]
    start = _planes(bases, 0)
    return (start[0] & 1) << 1 | start[1] & 1


@helper
def _plane(ends: int, bit: int) -> tuple[int, int]:
    """64 bits of a plane that begins with `bit`, and the bit after them."""
    for doubling in range(6):  # each bit becomes the parity of the ends up to it
        ends ^= ends << (1 << doubling)
    return ends << 1 ^ -bit, ends >> LANES - 1 & 1 ^ bit


@kernel
def join_planes(first: Ints64, second: Ints64, start: int, bases: OutBytes) -> None:
    first_bit, second_bit = start >> 1 & 1, start & 1
    for at in range(0, len(bases), LANES):
        high, first_bit = _plane(first[at // LANES], first_bit)
        low, second_bit = _plane(second[at // LANES], second_bit)
        vector = flip(flip(splat(A), high & ~low, A ^ G), low & ~high, A ^ T)
        store(bases, at, flip(vector, high & low, A ^ C))
