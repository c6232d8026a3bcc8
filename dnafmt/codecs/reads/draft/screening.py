"""Tell the reads that the draft holds from those that it lacks, and let the first correct it.

A contig may have the errors of the reads that it was made from. So each **slot** of 28 bases counts
the reads that cover it, and keeps the one difference that most of them may have in common.
"""

from dnafmt.codecs.reads.placed.ops import NO_PLACE
from dnafmt.codecs.reads.placed.overlaps import TAKEN, prefetch_for_later_reads
from dnafmt.codecs.reads.placed.read_alignment import seek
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
IGNORED = -1  # in place of a read's place, which is otherwise twice its position plus its strand

_DEEP_ENOUGH, _LEAST_VOTES = 9, 2
_BASES_PER_LOST_BIT = 6  # lets a read of 150 bases differ in four
_AHEAD = 8  # reads


@kernel
def screen(
    reads: Bytes,
    starts: Ints64,
    tries_left: Bytes,
    step: int,
    draft: Bytes,
    size: int,
    table: Ints64,
    sparseness: int,
    places: OutInts64,
) -> int:
    """Find the place of one read in `step`, unless it is `TAKEN`. Return how many have none."""
    new = 0
    for read in range(0, len(places), step):
        start, end = starts[read], starts[read + 1]
        places[read] = IGNORED if tries_left[read] == TAKEN else NO_PLACE
        if size and tries_left[read] != TAKEN:
            if step == 1:
                prefetch_for_later_reads(reads, starts, read, draft, table, sparseness)
            gain, position, address = seek(reads, start, end, draft, size, table, sparseness)
            first, length = address - (position - start), end - start
            lowest = first if address >= 0 else -first - length
            if gain >= 2 * length - length // _BASES_PER_LOST_BIT and 0 <= lowest <= size - length:
                places[read] = 2 * lowest + (address < 0)
        new += places[read] == NO_PLACE
    return new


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
    places: Ints64,
    draft: OutBytes,
    votes: OutBytes,
    edges: OutInts64,
    count: int,
) -> int:
    """Let placed reads vote, and add the others to the `count` contigs. Return their new count.

    `edges` has where each contig starts, and where the last one ends.
    """
    for read in range(len(places)):
        ahead = places[min(read + _AHEAD, len(places) - 1)] >> 1
        prefetch(votes, SLOT_BYTES * (ahead // SLOT))
        prefetch(draft, ahead + 64 >> 2)
        start, end, place = starts[read], starts[read + 1], places[read]
        if place == NO_PLACE:
            append_bases(draft, edges[count], reads, start, end - start)
            edges[count + 1], count = edges[count] + end - start, count + 1
        elif place != IGNORED:
            first, source = place >> 1, -end if place & 1 else start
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
