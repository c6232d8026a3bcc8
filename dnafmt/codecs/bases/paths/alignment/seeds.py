"""The table that finds a stretch of bases in the backbone.

Seeds are the k-mers whose middle is a palindrome. So two copies of a sequence have the same ones on
either strand, and a whole word is searched for them at once. They are long and sparse, since only
close relatives are sought.

Real DNA has stretches with no such palindrome, and one short read in 150 lies within one. So large
runs use **even** seeds, whose rule mixes more bases, and which hardly any sequence lacks. If
memory is short, the table passes over those within a **gap** after the one before, so that every
read still meets some.
"""

from dnafmt.codecs.bases.paths.variants import NOWHERE
from dnafmt.codecs.toolkit.packed_words import (
    LOW_BITS,
    WORD_BASES,
    bases_at,
    canonical_hash,
    other_strand,
)
from dnafmt.native.loader import helper, kernel
from dnafmt.native.primitives import Bytes, Ints64, OutInts64, bit_length, prefetch

SEED = 22
BUCKET_SIZE = 4
BATCH_SIZE = 1 << 10
BASES_PER_SEED = 16
EVEN = 4  # a sparseness from this up stands for even seeds, and the excess for their gap
SMALLEST_TABLE, SPARSEST = 1 << 12, 2
_PLACE_BITS = 40  # an entry is 22 bits of the hash, above 2 * (position + 1) + strand
_AT_ONCE, _EVEN_AT_ONCE = WORD_BASES - 5, WORD_BASES - 7
_APART = 1 << 16  # bases between two entries for one k-mer
AHEAD = 16  # seeds, which take about as long as a read from main memory


@helper
def seed_at(packed: Bytes, position: int) -> int:
    """The hash of the k-mer here, times two, plus 1 if it goes by its other strand."""
    forward = bases_at(packed, position, SEED)
    return canonical_hash(forward, other_strand(forward, SEED), 62)


@helper
def _mixed_pairs(word: int, inner: int, outer: int) -> int:
    """Two bits for each k-mer, from two pairs of bases about its middle. Its strands agree."""
    one = word >> 6 - 2 * inner ^ word >> 8 + 2 * inner
    other = word >> 6 - 2 * outer ^ word >> 8 + 2 * outer
    return one ^ (other >> 1 & LOW_BITS | (other & LOW_BITS) << 1)


@helper
def _next_even_seed(packed: Bytes, at: int, end: int) -> int:
    while at < end:
        word = bases_at(packed, at + SEED // 2 - 4, WORD_BASES)
        found = _mixed_pairs(word, 0, 2) & _mixed_pairs(word, 1, 3)
        seeds = found & found >> 1 & LOW_BITS & (1 << 2 * _EVEN_AT_ONCE) - 1
        if seeds:
            return min(at + _EVEN_AT_ONCE - 1 - (bit_length(seeds) >> 1), end)
        at += _EVEN_AT_ONCE
    return end


@helper
def next_seed(packed: Bytes, at: int, end: int, sparseness: int) -> int:
    """The first position from `at` whose k-mer is a seed, or `end`.

    With a `sparseness` of 0, 1 or 2, that is one position in 16, 32 or 64.
    """
    if sparseness >= EVEN:
        return _next_even_seed(packed, at, end)
    ignored = LOW_BITS * (3 >> sparseness)  # the bits of the third pair that need not match
    while at < end:
        word = bases_at(packed, at + SEED // 2 - 3, WORD_BASES)
        paired = (word >> 6 ^ word >> 4) & (word >> 8 ^ word >> 2) & (word >> 10 ^ word | ignored)
        seeds = paired & paired >> 1 & LOW_BITS & (1 << 2 * _AT_ONCE) - 1
        if seeds:
            return min(at + _AT_ONCE - 1 - (bit_length(seeds) >> 1), end)
        at += _AT_ONCE
    return end


@helper
def bucket_of(table: Ints64, seed: int) -> int:
    """The first slot for a seed. A table that must fill its memory may have any size."""
    if len(table) & len(table) - 1:
        return ((seed >> 31) * (len(table) // BUCKET_SIZE) >> 32) * BUCKET_SIZE
    return seed >> 24 & len(table) - BUCKET_SIZE


@helper
def _check_of(seed: int) -> int:
    return seed >> 1 & (1 << 22) - 1


@helper
def address_in(entry: int, seed: int, otherwise: int) -> int:
    """The address at which the backbone reads like the k-mer, if `entry` is this seed's."""
    if entry == 0 or entry >> _PLACE_BITS != _check_of(seed):
        return otherwise
    position = (entry & (1 << _PLACE_BITS) - 1) // 2 - 1
    return position if entry & 1 == seed & 1 else -position - SEED


@helper
def is_common(table: Ints64, seed: int) -> bool:
    """Whether copies of the seed fill its bucket, so that there are likely to be many more."""
    first, copies = bucket_of(table, seed), 0
    for slot in range(first, first + BUCKET_SIZE):
        copies += table[slot] >> _PLACE_BITS == _check_of(seed)
    return copies == BUCKET_SIZE


@helper
def enter_seed(table: OutInts64, seed: int, position: int) -> None:
    first = bucket_of(table, seed)
    latest = address_in(table[first], seed, NOWHERE)
    if 0 <= position - max(latest, -latest - SEED) < _APART:
        return  # in a tandem repeat, the first copy leads to the longest match
    entry = _check_of(seed) << _PLACE_BITS | 2 * (position + 1) + (seed & 1)
    for slot in range(first, first + BUCKET_SIZE):
        entry, table[slot] = table[slot], entry


@kernel
def index_backbone(
    backbone: Bytes, start: int, end: int, sparseness: int, table: OutInts64, batch: OutInts64
) -> None:
    """Enter the seeds from `start` to `end`. `batch` is room for `BATCH_SIZE` numbers.

    The first k-mer is entered too, so that a short insertion is found again.
    """
    at, end = start, end - SEED + 1
    while at < end:
        count = 0
        while count < len(batch) and at < end:
            batch[count], batch[count + 1] = seed_at(backbone, at), at
            at, count = next_seed(backbone, at + 1, end, sparseness), count + 2
        for i in range(0, count, 2):
            prefetch(table, bucket_of(table, batch[min(i + 2 * AHEAD, count - 2)]))
            enter_seed(table, batch[i], batch[i + 1])
