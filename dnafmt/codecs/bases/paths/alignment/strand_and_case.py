"""Finish a path once it is found: choose its window and its strand, and add its case."""

from dnafmt.codecs.bases.paths.variants import (
    ARRIVE,
    CASE,
    NOWHERE,
    WINDOW_BITS,
    address_after,
    copied_before,
    given_by,
    kind_of,
    put_variant,
)
from dnafmt.codecs.toolkit.packed_words import WORD_BASES, strand_bases_at
from dnafmt.native.loader import kernel
from dnafmt.native.primitives import Bytes, Ints32, Ints64, OutBytes, OutInts64, store_word


@kernel
def main_window(variants: Ints64, length: int) -> int:
    """The window with most of a path's bases, if one has over half. Below 0 is the other strand."""
    address, window, lead = NOWHERE, address_after(variants[0]) >> WINDOW_BITS, 0
    for i in range(len(variants) + 1):
        span = copied_before(variants[i], address) if i < len(variants) else length
        here = address + span // 2 >> WINDOW_BITS
        lead += span if here == window else -span
        if lead < 0:
            window, lead = here, -lead
        if i < len(variants):
            address, length = address_after(variants[i]), length - span - given_by(variants[i])
    return window


@kernel
def reverse_complement(packed: Bytes, start: int, end: int, out: OutBytes) -> None:
    """Pack the other strand of the bases from `start` to `end`."""
    for done in range(0, end - start, WORD_BASES):
        count = min(end - start - done, WORD_BASES)
        store_word(out, done >> 2, strand_bases_at(packed, done - end, count) << 64 - 2 * count)


@kernel
def add_case(
    variants: Ints64, edges: Ints32, start: int, end: int, is_reversed: int, out: OutInts64
) -> int:
    """Copy the path of the bases from `start` to `end`, with a variant wherever the case changes.

    `edges` are those of the lowercase runs that meet these bases. Return the new count.
    """
    address, done, count, edge = NOWHERE, 0, 0, 0
    for i in range(len(variants) + 1):
        is_last = i == len(variants)
        span = end - start - done if is_last else copied_before(variants[i], address)
        while edge < len(edges) and (is_last or kind_of(variants[i]) != ARRIVE):
            offset = max(
                end - edges[len(edges) - 1 - edge] if is_reversed else edges[edge] - start, 0
            )
            if offset > done + span or offset >= end - start:
                break
            count = put_variant(out, count, address + offset - done, CASE, ~edge & 1)
            edge += 1
        if not is_last:
            out[count] = variants[i]
            address, done = address_after(variants[i]), done + span + given_by(variants[i])
            count += 1
    return count
