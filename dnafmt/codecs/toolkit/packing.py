"""Four bases to a byte: A=00, C=01, G=10, T=11, the first base in the high bits."""

from dnafmt.native.loader import helper, kernel
from dnafmt.native.primitives import (
    LANES,
    Bytes,
    OutBytes,
    fold,
    load,
    load_two_bits,
    prefetch,
    store,
    store_two_bits,
    whole,
)

LETTERS = int.from_bytes(b"ACGT", "little")
_PACKED = LANES // 4  # the bytes of a vector's bases
_AHEAD = 4096  # bytes; a caller that unpacks tile by tile would otherwise wait for each


@kernel
def pack(bases: Bytes, packed: OutBytes) -> None:
    """Fill `packed`, a quarter the size of `bases` rounded up. Spare bits are zero."""
    count = len(bases) // LANES
    for number in range(count):
        _pack_vector(whole(bases, number * LANES, LANES), whole(packed, number * _PACKED, _PACKED))
    if len(bases) % LANES:
        _pack_vector(bases[count * LANES :], packed[count * _PACKED :])


@helper
def _pack_vector(bases: Bytes, packed: OutBytes) -> None:
    store_two_bits(packed, 0, fold(load(bases, 0), 1, 2))  # ASCII's ACGT become 0123


@kernel
def unpack(packed: Bytes, bases: OutBytes) -> None:
    """Fill `bases` from the start of `packed`."""
    unpack_from(packed, 0, bases)


@helper
def unpack_from(packed: Bytes, first: int, bases: OutBytes) -> None:
    """Fill `bases` from base number `first` of `packed`."""
    unpack_as(LETTERS, packed, first, bases)


@helper
def unpack_as(choices: int, packed: Bytes, first: int, out: OutBytes) -> None:
    """As `unpack_from`, with the four bytes of `choices`, the lowest first, for A, C, G and T."""
    odd = min(-first & 3, len(out))  # before the first whole byte
    for at in range(odd):
        out[at] = choices >> 8 * (packed[first >> 2] >> 6 - 2 * (first + at & 3) & 3)
    at, byte = odd, first + odd >> 2
    while at + LANES <= len(out) and byte + _PACKED <= len(packed):
        prefetch(packed, byte + _AHEAD)
        store(whole(out, at, LANES), 0, load_two_bits(whole(packed, byte, _PACKED), 0, choices))
        at, byte = at + LANES, byte + _PACKED
    while at < len(out):
        store(out, at, load_two_bits(packed, byte, choices))
        at, byte = at + LANES, byte + _PACKED


@helper
def base_letter(code: int) -> int:
    return LETTERS >> 8 * code & 0xFF


@helper
def base_code(letter: int) -> int:
    """A, C, G and T or U give 0 to 3, in either case."""
    return (letter >> 1 ^ letter >> 2) & 3
