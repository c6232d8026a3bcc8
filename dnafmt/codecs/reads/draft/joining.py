"""Pair the ends of contigs by their links, and join the contigs. Those within others go."""

from dnafmt.codecs.reads.draft.links import CLOSED, CONTAINED, END_BITS, OVERLAP_BITS, SCORE_SHIFT
from dnafmt.codecs.reads.draft.voting import is_covered
from dnafmt.codecs.toolkit.packed_words import append_bases
from dnafmt.native.loader import helper, kernel
from dnafmt.native.primitives import Bytes, Ints64, OutBytes, OutInts64, prefetch

_SUPPORTED, _LAID = 4 * CLOSED, 8 * CLOSED  # a contig's other marks
_CHOSEN = 1 << 62
_AHEAD = 16  # ends


@helper
def _far_end(link: int) -> int:
    return link & (1 << END_BITS) - 1


@helper
def _is_chosen(link: int) -> bool:
    return link >= _CHOSEN


@helper
def _turned(link: int, end: int) -> int:
    """An end's link, as its other side sees it."""
    return link - _far_end(link) + end


@kernel
def choose_links(links: OutInts64, least_score: int) -> None:
    """Pair the ends that score over `least_score`, first of all those that choose each other."""
    for end in range(len(links)):  # an end is told of an overlap that only the other has found
        prefetch(links, _far_end(links[min(end + _AHEAD, len(links) - 1)]))
        link = links[end]
        if link > 0 and 0 <= links[_far_end(link)] < _turned(link, end):
            links[_far_end(link)] = _turned(link, end)
    for is_for_others in range(2):
        for end in range(len(links)):
            link = links[end]
            if link >> SCORE_SHIFT <= least_score or _is_chosen(link):
                continue
            prefetch(links, _far_end(links[min(end + _AHEAD, len(links) - 1)]))
            answer = links[_far_end(link)]
            if 0 <= answer < _CHOSEN and (is_for_others or _far_end(answer) == end):
                links[end], links[_far_end(link)] = _CHOSEN | link, _CHOSEN | _turned(link, end)


@helper
def _lay_chain(
    draft: Bytes, edges: Ints64, marks: OutBytes, links: Ints64, end: int, joined: OutBytes, at: int
) -> tuple[int, int]:
    """Copy the contigs that follow one another from `end`. Return the new size, and the last end.

    In an overlap, the longer contig's bases count, since more reads have voted on them.
    """
    overlap = before = 0
    while True:
        start, stop, link = edges[end >> 1], edges[(end >> 1) + 1], links[end ^ 1]
        prefetch(links, _far_end(link))
        prefetch(draft, edges[_far_end(link) >> 1] >> 2 if _is_chosen(link) else 0)
        skipped = overlap if before >= stop - start else 0
        at -= overlap - skipped
        append_bases(
            joined, at, draft, (-stop if end & 1 else start) + skipped, stop - start - skipped
        )
        at, before = at + stop - start - skipped, stop - start
        marks[end >> 1] |= _LAID
        if not _is_chosen(link) or marks[_far_end(link) >> 1] & _LAID:
            return at, end ^ 1
        end, overlap = _far_end(link), link >> END_BITS & (1 << OVERLAP_BITS) - 1


@kernel
def join_contigs(
    draft: Bytes,
    edges: Ints64,
    marks: OutBytes,
    votes: Bytes,
    links: Ints64,
    keeps_lone: int,
    joined: OutBytes,
    new_edges: OutInts64,
    new_marks: OutBytes,
) -> int:
    """Write the chains as new contigs, and return their count.

    A lone read, which no other has joined or voted on, is dropped unless it `keeps_lone`.
    """
    count = 0
    for is_for_circles in range(2):
        for contig in range(len(edges) - 1):
            first = 2 * contig + _is_chosen(links[2 * contig])
            is_inside = _is_chosen(links[first])
            if marks[contig] & _LAID or links[first] == CONTAINED or is_inside > is_for_circles:
                continue
            middle = edges[contig] + edges[contig + 1] >> 1
            is_lone = not (_is_chosen(links[first ^ 1]) or marks[contig] & _SUPPORTED)
            is_lone = is_lone and not is_covered(votes, middle)
            if is_lone and not keeps_lone:
                continue
            size, last = _lay_chain(draft, edges, marks, links, first, joined, new_edges[count])
            closed = CLOSED * (not links[first]) + 2 * CLOSED * (not links[last])
            new_edges[count + 1], new_marks[count] = size, closed | _SUPPORTED * (not is_lone)
            count += 1
    return count
