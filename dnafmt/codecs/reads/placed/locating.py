"""Find the reads that a large backbone holds whole, but for a few wrong bases.

A group of reads tries one seed each in every turn, until each has a close match or no seeds left.
"""

from dnafmt.buffers import Buffer
from dnafmt.codecs.bases.paths.alignment.seeds import SEED, next_seed
from dnafmt.codecs.reads.placed.leads import ROW, add_query, find_leads, room_for
from dnafmt.codecs.reads.placed.ops import NO_PLACE
from dnafmt.codecs.reads.placed.overlaps import TAKEN
from dnafmt.codecs.toolkit.packed_words import count_mismatches
from dnafmt.native.loader import kernel
from dnafmt.native.primitives import Bytes, Ints64, OutInts64

_GROUP, _MOST_TURNS = 64, 10
_LONGEST_STEP, _LOOK_AHEAD = 1 << 12, 3  # bases; reads
_BASES_PER_MISMATCH, _CLOSE = 36, 1  # a read of 150 may differ in four, and one ends the search


def locate(
    reads: Buffer,
    starts: Ints64,
    tries_left: Buffer,
    target: tuple[Buffer, int, Buffer, int],
    hints: OutInts64,
) -> None:
    """Give a hint to each read that is found, of those that are not `TAKEN`."""
    _locate(reads, starts, tries_left, *target, hints, bytearray(8 * _GROUP), *room_for(_GROUP))


@kernel
def _locate(
    reads: Bytes,
    starts: Ints64,
    tries_left: Bytes,
    backbone: Bytes,
    size: int,
    table: Ints64,
    sparseness: int,
    hints: OutInts64,
    to_beat: OutInts64,
    queries: OutInts64,
    leads: OutInts64,
) -> None:
    for first in range(0, len(hints) if size else 0, _GROUP):
        used = 0
        for read in range(first, min(first + _GROUP, len(hints))):
            to_beat[read - first] = (starts[read + 1] - starts[read]) // _BASES_PER_MISMATCH + 1
            if tries_left[read] != TAKEN:
                queries[used], queries[used + 1], used = read, starts[read] - 1, used + ROW
        for turn in range(_MOST_TURNS):
            before, used = used, 0
            for query in range(0, before, ROW):
                read = queries[query]
                if not turn or to_beat[read - first] > _CLOSE:
                    stop = starts[read + 1] - SEED + 1
                    at = next_seed(reads, queries[query + 1] + 1, stop, sparseness)
                    if at < stop:
                        used = add_query(reads, read, at, table, queries, used)
            for lead in range(0, find_leads(queries, used, table, backbone, True, leads), ROW):
                read, position, address = leads[lead], leads[lead + 1], leads[lead + 2]
                start, length = starts[read], starts[read + 1] - starts[read]
                place = address - (position - start)
                lowest = place if address >= 0 else -place - length
                if 0 <= lowest <= size - length and 2 * place != hints[read]:
                    most = to_beat[read - first] - 1
                    wrong = count_mismatches(reads, start, backbone, place, length, most)
                    if wrong <= most:
                        hints[read], to_beat[read - first] = 2 * place, wrong


@kernel
def mark_fresh(starts: Ints64, hints: OutInts64) -> None:
    """Mark the reads that began contigs, as told by their places' rising in small steps.

    A thin draft keeps the order of its reads, so such a step is far cheaper to code than a place.
    """
    frontier = NO_PLACE
    for read in range(len(hints)):
        place = hints[read] >> 1
        is_fresh = 0 <= place - frontier < _LONGEST_STEP
        for later in range(read + 1, min(read + _LOOK_AHEAD, len(hints))):
            is_fresh |= 0 < (hints[later] >> 1) - place < _LONGEST_STEP
        if is_fresh and 0 <= place < NO_PLACE:
            hints[read], frontier = 2 * place + 1, place + starts[read + 1] - starts[read]
