"""The table that finds a stretch of bases in the backbone.

Seeds are the k-mers whose middle is a palindrome. So two copies of a sequence have the same ones on
either strand, and a whole word is searched for them at once. They are long and sparse, since only
close relatives are sought.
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
SPARSEST = 2

_PLACE_BITS = 40  # an entry is 22 bits of the hash, above 2 * (position + 1) + strand
_AT_ONCE = WORD_BASES - 5
_APART = 1 << 16  # bases between two entries for one k-mer
_AHEAD = 16  # seeds, which take about as long as a read from main memory


@helper
def seed_at(packed: Bytes, position: int) -> int:
    """The hash of the k-mer here, times two, plus 1 if it goes by its other strand."""
    forward = bases_at(packed, position, SEED)
    return canonical_hash(forward, other_strand(forward, SEED), 62)


@helper
def next_seed(packed: Bytes, at: int, end: int, sparseness: int) -> int:
    """The first position from `at` whose k-mer is a seed, or `end`.

    With a `sparseness` of 0, 1 or 2, that is one position in 16, 32 or 64.
    """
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
            prefetch(table, bucket_of(table, batch[min(i + 2 * _AHEAD, count - 2)]))
            seed, first = batch[i], bucket_of(table, batch[i])
            latest = address_in(table[first], seed, NOWHERE)
            if 0 <= batch[i + 1] - max(latest, -latest - SEED) < _APART:
                continue  # in a tandem repeat, the first copy leads to the longest match
            entry = _check_of(seed) << _PLACE_BITS | 2 * (batch[i + 1] + 1) + (seed & 1)
            for slot in range(first, first + BUCKET_SIZE):
                entry, table[slot] = table[slot], entry
