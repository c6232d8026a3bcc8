"""One pass of a radix sort."""

from dnafmt.native.loader import kernel
from dnafmt.native.primitives import Ints64, OutInts64


@kernel
def sort_by_byte(keys: Ints64, shift: int, places: OutInts64, out: OutInts64) -> None:
    """Copy `keys` to `out`, stably sorted by their 8 bits from `shift`. `places` is 256 zeros."""
    for i in range(len(keys)):
        places[keys[i] >> shift & 0xFF] += 1
    total = 0
    for byte in range(len(places)):
        places[byte], total = total, total + places[byte]
    for i in range(len(keys)):
        key = keys[i]
        byte = key >> shift & 0xFF
        out[places[byte]] = key
        places[byte] += 1
