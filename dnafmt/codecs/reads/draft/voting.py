"""Let the reads that the draft holds correct it, and add those that it lacks.

A contig may have the errors of the reads that it was made from. So each **slot** of 28 bases counts
the reads that cover it, and keeps the one difference that most of them may have in common.
"""

from dnafmt.codecs.reads.placed.ops import NO_PLACE
from dnafmt.codecs.reads.placed.overlaps import TAKEN
from dnafmt.codecs.toolkit.packed_words import (
    WORD_BASES,
    append_bases,
    bases_at,
    put_base,
    strand_bases_at,
)
from dnafmt.native.loader import helper, kernel
from dnafmt.native.primitives import Bytes, Ints64, OutBytes, OutInts64, bit_length, prefetch

# A slot is two bytes: a difference, as its offset above its base; and its votes above the depth.
SLOT, SLOT_BYTES = WORD_BASES, 2

_DEEP_ENOUGH, _LEAST_VOTES = 9, 2
_AHEAD = 8  # reads


@helper
def _vote(reads: Bytes, source: int, draft: Bytes, slot: int, votes: OutBytes) -> None:
    """Count a read's first difference in a slot. A rival difference takes a vote away instead."""
    count, depth = votes[SLOT_BYTES * slot + 1] >> 4, votes[SLOT_BYTES * slot + 1] & 15
    if depth == _DEEP_ENOUGH:
        return
    ours = strand_bases_at(reads, source, SLOT)
    different = ours ^ bases_at(draft, slot * SLOT, SLOT)
    if different:
        after = bit_length(different) - 1 >> 1  # bases, in the slot
        difference = SLOT - 1 - after << 2 | ours >> 2 * after & 3
        if not count:
            votes[SLOT_BYTES * slot] = difference
        count += 1 if votes[SLOT_BYTES * slot] == difference else -1
    votes[SLOT_BYTES * slot + 1] = count << 4 | depth + 1


@kernel
def take_reads(
    reads: Bytes,
    starts: Ints64,
    tries_left: Bytes,
    hints: Ints64,
    draft: OutBytes,
    votes: OutBytes,
    edges: OutInts64,
    count: int,
) -> int:
    """Let the reads with hints vote, and add the others to the `count` contigs, unless `TAKEN`.

    `edges` has where each contig starts, and where the last one ends. Return their new count.
    """
    for read in range(len(hints)):
        ahead = hints[min(read + _AHEAD, len(hints) - 1)] >> 1
        prefetch(votes, SLOT_BYTES * (max(ahead, ~ahead) // SLOT))
        prefetch(draft, max(ahead + 64, ~ahead - 64) >> 2)
        start, end, place = starts[read], starts[read + 1], hints[read] >> 1
        if tries_left[read] == TAKEN:
            continue
        if place == NO_PLACE:
            append_bases(draft, edges[count], reads, start, end - start)
            edges[count + 1], count = edges[count] + end - start, count + 1
        else:
            first, source = (place, start) if place >= 0 else (start - end - place, -end)
            for slot in range((first + SLOT - 1) // SLOT, (first + end - start) // SLOT):
                _vote(reads, source + slot * SLOT - first, draft, slot, votes)
    return count


@kernel
def correct(draft: OutBytes, votes: Bytes) -> None:
    """Make the change that most of a slot's reads have voted for, wherever there is one."""
    for slot in range(len(votes) // SLOT_BYTES):
        difference, tally = votes[SLOT_BYTES * slot], votes[SLOT_BYTES * slot + 1]
        if tally >> 4 >= _LEAST_VOTES and 2 * (tally >> 4) > tally & 15:
            put_base(draft, slot * SLOT + (difference >> 2), difference & 3)


@helper
def is_covered(votes: Bytes, position: int) -> bool:
    """Whether any read has voted here."""
    at = SLOT_BYTES * (position // SLOT) + 1
    return at < len(votes) and votes[at] != 0
