"""Packed bases as words of up to 28, the first highest, on either strand.

An address from 0 up is a position on the forward strand. Addresses below 0 are its reverse
complement: -1 - p is the complement of position p. So on both strands the next base is at + 1.
"""

from dnafmt.native.loader import helper
from dnafmt.native.primitives import (
    Bytes,
    OutBytes,
    lane_count,
    load_word,
    reverse_bits,
    store_word,
    times,
    top_bits,
)

WORD_BASES = 28
LOW_BITS = 0x5555555555555555  # of each base
_GOLDEN_RATIO = 0x9E3779B97F4A7C15 - (1 << 64)


@helper
def base_at(packed: Bytes, position: int) -> int:
    return packed[position >> 2] >> 6 - 2 * (position & 3) & 3


@helper
def put_base(packed: OutBytes, position: int, base: int) -> None:
    shift = 6 - 2 * (position & 3)
    packed[position >> 2] = packed[position >> 2] & ~(3 << shift) | base << shift


@helper
def bases_at(packed: Bytes, position: int, count: int) -> int:
    """`count` bases from a forward position. Those past the end are A."""
    word = load_word(packed, position >> 2) << 2 * (position & 3)
    return top_bits(word, 2 * WORD_BASES) >> 2 * (WORD_BASES - count)


@helper
def other_strand(word: int, count: int) -> int:
    """The reverse complement of `count` bases."""
    bits = top_bits(reverse_bits(~word), 2 * WORD_BASES) >> 2 * (WORD_BASES - count)
    return bits >> 1 & LOW_BITS | (bits & LOW_BITS) << 1


@helper
def strand_bases_at(packed: Bytes, address: int, count: int) -> int:
    """`count` bases from an address on either strand; on the reverse one they must all exist."""
    if address >= 0:
        return bases_at(packed, address, count)
    return other_strand(bases_at(packed, -address - count, count), count)


@helper
def mismatches(word: int, other: int) -> int:
    """The low bit of each base in which two words differ."""
    different = word ^ other
    return (different | different >> 1) & LOW_BITS


@helper
def mismatch_count(word: int, other: int) -> int:
    return lane_count(mismatches(word, other))


@helper
def count_mismatches(
    packed: Bytes, position: int, source: Bytes, address: int, length: int, most: int
) -> int:
    """The bases in which two stretches differ. The count stops once it is over `most`."""
    wrong = done = 0
    while done < length and wrong <= most:
        count = min(length - done, WORD_BASES)
        theirs = strand_bases_at(source, address + done, count)
        wrong += mismatch_count(bases_at(packed, position + done, count), theirs)
        done += count
    return wrong


@helper
def _append_word(packed: OutBytes, at: int, word: int, count: int) -> None:
    """Write from 1 to 28 bases at a position. Up to 31 bases after them become A."""
    kept = 2 * (at & 3)
    before = load_word(packed, at >> 2) & -1 << 8 - kept << 56
    store_word(packed, at >> 2, before | word << 64 - 2 * count - kept)


@helper
def append_bases(packed: OutBytes, at: int, source: Bytes, address: int, count: int) -> None:
    for done in range(0, count, WORD_BASES):
        taken = min(count - done, WORD_BASES)
        _append_word(packed, at + done, strand_bases_at(source, address + done, taken), taken)


@helper
def hash_word(word: int) -> int:
    """A hash of 64 bits, all of which depend on all of `word`."""
    word = times(word + 1, _GOLDEN_RATIO)
    return times(word ^ top_bits(word, 32), _GOLDEN_RATIO)


@helper
def canonical_hash(forward: int, backward: int, bits: int) -> int:
    """Twice a hash that a k-mer's two strands share, plus 1 if the reverse one is the lesser."""
    return 2 * top_bits(hash_word(min(forward, backward)), bits) + (backward < forward)
