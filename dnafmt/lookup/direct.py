"""A short stretch of a chunk's letters, from a local file in one call.

Python would spend several times as long on the steps between: finding the pages, reading, checking
and unpacking them. Whatever is unusual, damage included, is left to it.
"""

from dnafmt.native import xxh3
from dnafmt.native.loader import kernel
from dnafmt.native.primitives import (
    Bytes,
    Descriptor,
    Ints32,
    Ints64,
    OutBytes,
    local_bytes,
    read_at,
)
from dnafmt.tracks.kernels.letter_restoring import base_range, restore_letters


@kernel
def read_letters(
    file: Descriptor,
    body_offset: int,
    body_size: int,
    page_bits: int,
    checksums: Ints64,
    bases_offset: int,
    gaps: Ints32,
    values: Bytes,
    uracil: Ints32,
    lowercase: Ints32,
    removed: Ints32,
    start: int,
    out: OutBytes,
) -> int:
    """Fill `out` with the letters from `start`, and return 1; or else return 0.

    The bases are packed, from `bases_offset` in the chunk's body.
    """
    first, stop = base_range(gaps, removed, start, start + len(out))
    offset, end = bases_offset + (first >> 2), bases_offset + (stop + 3 >> 2)
    packed = local_bytes()
    if first < stop:
        first_page, end_page = offset >> page_bits, (end - 1 >> page_bits) + 1
        size = min(end_page << page_bits, body_size) - (first_page << page_bits)
        if read_at(file, body_offset + (first_page << page_bits), packed[:size]) != size:
            return 0
        for number in range(end_page - first_page):
            page = packed[number << page_bits : min(number + 1 << page_bits, size)]
            if len(page) < xxh3.SHORTEST or xxh3.hash_of(page) != checksums[first_page + number]:
                return 0
        packed = packed[offset - (first_page << page_bits) :]
    restore_letters(gaps, values, uracil, lowercase, packed, True, first & 3, start, out)
    return 1
