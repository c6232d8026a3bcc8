"""Find the best overlap at each end of each contig.

Contig c has the **ends** 2 c and 2 c + 1. An end's **link** is a score, above the length of an
overlap, above the end at its other side. An end that has had no link is **closed**, and is not
searched from again: whatever overlaps it later will find it.
"""

from dnafmt.buffers import Buffer
from dnafmt.codecs.bases.paths.alignment.seeds import SEED, next_seed
from dnafmt.codecs.reads.placed.leads import ROW, add_query, find_leads, room_for
from dnafmt.codecs.reads.placed.ops import NO_PLACE
from dnafmt.codecs.toolkit.packed_words import count_mismatches
from dnafmt.native.loader import helper, kernel
from dnafmt.native.primitives import Bytes, Ints32, Ints64, OutInts32, OutInts64, prefetch

MOST_CONTIGS = 1 << 27
GUIDE_STEP = 256  # bases, for each entry of the guide from positions to contigs
CLOSED = 1  # in a contig's marks, for its first end; twice that is for its second
CONTAINED = -1  # in place of both links of a contig that lies within another

END_BITS, OVERLAP_BITS = 28, 22
SCORE_SHIFT, _MOST_SCORE = END_BITS + OVERLAP_BITS, (1 << 11) - 1
_MISMATCH_COST, _BASES_PER_MISMATCH, _LEAST_SCORE = 12, 24, 26
_NEAR, _FAR = 48, 144  # the bases at an end that are searched first, and if that finds no link
_GROUP = 16  # contigs


def find_links(
    contigs: tuple[Buffer, Ints64, Buffer],
    guide: Buffer,
    seeds: tuple[Buffer, int],
    wanted: range,
    links: OutInts64,
) -> None:
    """Write the links of the `wanted` contigs, and no others. Empty marks leave every end open."""
    room = bytearray(8 * _GROUP), *room_for(2 * _GROUP * _FAR)
    _find_links(*contigs, guide, *seeds, wanted.start, wanted.stop, links, *room)


@kernel
def fill_guide(edges: Ints64, guide: OutInts32) -> None:
    """For each `GUIDE_STEP` bases, note the contig that holds the first."""
    for contig in range(len(edges) - 1):
        for step in range(-(-edges[contig] // GUIDE_STEP), -(-edges[contig + 1] // GUIDE_STEP)):
            guide[step] = contig


@helper
def _position_of(address: int) -> int:
    return max(address, -address - SEED)


@helper
def _try_overlap(
    draft: Bytes,
    edges: Ints64,
    guide: Ints32,
    contig: int,
    position: int,
    address: int,
    links: OutInts64,
) -> int:
    """Note the overlap that a seed shows. If the other contig holds this one, return its score."""
    start, end = edges[contig], edges[contig + 1]
    other = guide[_position_of(address) // GUIDE_STEP]
    while edges[other + 1] <= _position_of(address):
        other += 1
    if other == contig:
        return 0
    shift, is_reversed = address - position, int(address < 0)
    low = (-edges[other + 1] if is_reversed else edges[other]) - shift  # as this contig has it
    high = low + edges[other + 1] - edges[other]
    is_within, holds = low <= start and end <= high, start <= low and high <= end
    first, length = max(start, low), min(end, high) - max(start, low)
    if (holds and (not is_within or contig < other)) or length >> OVERLAP_BITS:
        return 0
    most = length // _BASES_PER_MISMATCH
    wrong = count_mismatches(draft, first, draft, first + shift, length, most)
    score = min(length - _MISMATCH_COST * wrong, _MOST_SCORE) * (wrong <= most)
    if is_within or score < _LEAST_SCORE:
        return score * is_within
    side = int(low > start)
    link = (score << OVERLAP_BITS | length) << END_BITS | 2 * other + (side ^ is_reversed ^ 1)
    links[2 * contig + side] = max(links[2 * contig + side], link)
    return 0


@helper
def _window(edges: Ints64, end: int, is_far: int) -> tuple[int, int]:
    """Where the seeds that are searched from an end may start. Each end has half of a read."""
    low, high = edges[end >> 1], edges[(end >> 1) + 1] - SEED + 1
    first, last = _NEAR * is_far, min(_FAR if is_far else _NEAR, high - low + (end & 1) >> 1)
    return (high - last, high - first) if end & 1 else (low + first, low + last)


@kernel
def _find_links(
    draft: Bytes,
    edges: Ints64,
    marks: Bytes,
    guide: Ints32,
    table: Ints64,
    sparseness: int,
    start: int,
    stop: int,
    links: OutInts64,
    held: OutInts64,
    queries: OutInts64,
    leads: OutInts64,
) -> None:
    for first in range(start, stop, _GROUP):
        last = min(first + _GROUP, stop)
        for contig in range(first, last):
            held[contig - first] = 0
        for is_far in range(2):
            used = 0
            for end in range(2 * first, 2 * last):
                is_closed = len(marks) and marks[end >> 1] & CLOSED << (end & 1)
                if is_closed or (is_far and (links[end] or held[(end >> 1) - first])):
                    continue
                at, high = _window(edges, end, is_far)
                at = next_seed(draft, at, high, sparseness)
                while at < high:
                    used = add_query(draft, end >> 1, at, table, queries, used)
                    at = next_seed(draft, at + 1, high, sparseness)
            used = find_leads(queries, used, table, draft, is_far, leads)  # repeats come last
            for lead in range(0, used, ROW):
                prefetch(guide, _position_of(leads[lead + 2]) // GUIDE_STEP)
            for lead in range(0, used, ROW):
                prefetch(edges, guide[_position_of(leads[lead + 2]) // GUIDE_STEP] + 1)
            tried = NO_PLACE, NO_PLACE
            for lead in range(0, used, ROW):
                contig, at, address = leads[lead], leads[lead + 1], leads[lead + 2]
                if address != at and address - at != tried[0] and address - at != tried[1]:
                    tried = address - at, tried[0]
                    score = _try_overlap(draft, edges, guide, contig, at, address, links)
                    held[contig - first] = max(held[contig - first], score)
        for contig in range(first, last):
            # A better overlap shows that it comes from another copy of a repeat.
            best = max(links[2 * contig], links[2 * contig + 1]) >> SCORE_SHIFT
            if held[contig - first] >= max(best, 1):
                links[2 * contig] = links[2 * contig + 1] = CONTAINED
