"""Four bases to a byte: A=00, C=01, G=10, T=11, the first base in the high bits."""

from dnafmt.kernels.loader import kernel
from dnafmt.kernels.primitives import LANES, Bytes, OutBytes, load, load_packed, store, store_packed


@kernel
def pack(bases: Bytes, packed: OutBytes) -> None:
    """Fill `packed`, a quarter the size of `bases` rounded up. Spare bits are zero."""
    for at in range(0, len(bases), LANES):
        store_packed(packed, at >> 2, load(bases, at))


@kernel
def unpack(packed: Bytes, bases: OutBytes) -> None:
    """Fill `bases` from the start of `packed`."""
    for at in range(0, len(bases), LANES):
        store(bases, at, load_packed(packed, at >> 2))
