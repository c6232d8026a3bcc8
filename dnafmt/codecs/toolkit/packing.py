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
)

_LETTERS = int.from_bytes(b"ACGT", "little")
_AHEAD = 4096  # bytes; a caller that unpacks tile by tile would otherwise wait for each


@kernel
def pack(bases: Bytes, packed: OutBytes) -> None:
    """Fill `packed`, a quarter the size of `bases` rounded up. Spare bits are zero."""
    for at in range(0, len(bases), LANES):
        store_two_bits(packed, at >> 2, fold(load(bases, at), 1, 2))  # ASCII's ACGT become 0123


@kernel
def unpack(packed: Bytes, bases: OutBytes) -> None:
    """Fill `bases` from the start of `packed`."""
    unpack_from(packed, 0, bases)


@helper
def unpack_from(packed: Bytes, first: int, bases: OutBytes) -> None:
    """Fill `bases` from base number `first` of `packed`."""
    odd = min(-first & 3, len(bases))  # before the first whole byte
    for at in range(odd):
        bases[at] = base_letter(packed[first >> 2] >> 6 - 2 * (first + at & 3) & 3)
    for at in range(odd, len(bases), LANES):
        prefetch(packed, (first + at >> 2) + _AHEAD)
        store(bases, at, load_two_bits(packed, first + at >> 2, _LETTERS))


@helper
def base_letter(code: int) -> int:
    return _LETTERS >> 8 * code & 0xFF
