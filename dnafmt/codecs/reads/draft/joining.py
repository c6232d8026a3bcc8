"""Find the best overlap at each end of each contig, and join the contigs along those.

Contig c has the **ends** 2 c and 2 c + 1. An end's **link** is a score, above the length of an
overlap, above the end at its other side. A contig that lies within another is dropped.
"""

from dnafmt.codecs.bases.paths.alignment.seeds import (
    BUCKET_SIZE,
    SEED,
    address_in,
    bucket_of,
    is_common,
    next_seed,
    seed_at,
)
from dnafmt.codecs.reads.draft.screening import is_covered
from dnafmt.codecs.reads.placed.ops import NO_PLACE
from dnafmt.codecs.toolkit.packed_words import (
    WORD_BASES,
    append_bases,
    bases_at,
    mismatch_count,
    strand_bases_at,
)
from dnafmt.native.loader import helper, kernel
from dnafmt.native.primitives import Bytes, Ints32, Ints64, OutBytes, OutInts32, OutInts64, prefetch

MOST_CONTIGS = 1 << 27
GUIDE_STEP = 256  # bases, for each entry of the guide from positions to contigs

_SUPPORTED, _LAID = 1, 2  # a contig's marks

_END_BITS, _OVERLAP_BITS, _MOST_SCORE = 28, 22, (1 << 11) - 1
_SCORE_SHIFT = _END_BITS + _OVERLAP_BITS
_CONTAINED, _CHOSEN = -1, 1 << 62
_MISMATCH_COST, _BASES_PER_MISMATCH, _LEAST_SCORE = 12, 24, 26
_WINDOW, _WINDOWS = 48, 3  # the bases at an end that are searched before stopping at a link
_AHEAD = 2  # contigs


@kernel
def fill_guide(edges: Ints64, guide: OutInts32) -> None:
    """For each `GUIDE_STEP` bases, note the contig that holds the first."""
    for contig in range(len(edges) - 1):
        for step in range(-(-edges[contig] // GUIDE_STEP), -(-edges[contig + 1] // GUIDE_STEP)):
            guide[step] = contig


@helper
def _score(draft: Bytes, position: int, address: int, length: int) -> int:
    """How sure an overlap is, or 0 if its two sides differ too much."""
    wrong, most = 0, length // _BASES_PER_MISMATCH
    for done in range(0, length, WORD_BASES):
        count = min(length - done, WORD_BASES)
        theirs = strand_bases_at(draft, address + done, count)
        wrong += mismatch_count(bases_at(draft, position + done, count), theirs)
        if wrong > most:
            return 0
    return min(length - _MISMATCH_COST * wrong, _MOST_SCORE)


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
    start, end, found = edges[contig], edges[contig + 1], max(address, -address - SEED)
    other = guide[found // GUIDE_STEP]
    while edges[other + 1] <= found:
        other += 1
    if other == contig:
        return 0
    shift, is_reversed = address - position, int(address < 0)
    low = (-edges[other + 1] if is_reversed else edges[other]) - shift  # as this contig has it
    high = low + edges[other + 1] - edges[other]
    is_within, holds = low <= start and end <= high, start <= low and high <= end
    first, length = max(start, low), min(end, high) - max(start, low)
    if (holds and (not is_within or contig < other)) or length >> _OVERLAP_BITS:
        return 0
    score = _score(draft, first, first + shift, length)
    if is_within or score < _LEAST_SCORE:
        return score * is_within
    side = int(low > start)
    link = (score << _OVERLAP_BITS | length) << _END_BITS | 2 * other + (side ^ is_reversed ^ 1)
    links[2 * contig + side] = max(links[2 * contig + side], link)
    return 0


@helper
def _window(edges: Ints64, end: int, number: int) -> tuple[int, int]:
    """Where the seeds of this window from an end may start."""
    low, high = edges[end >> 1], edges[(end >> 1) + 1] - SEED + 1
    if end & 1:
        return max(high - (number + 1) * _WINDOW, low), high - number * _WINDOW
    return low + number * _WINDOW, min(low + (number + 1) * _WINDOW, high)


@kernel
def find_links(
    draft: Bytes,
    edges: Ints64,
    guide: Ints32,
    table: Ints64,
    sparseness: int,
    first: int,
    stop: int,
    links: OutInts64,
) -> None:
    """Write the links of the contigs from `first` to `stop`, and no others."""
    for contig in range(first, stop):
        later = min(contig + _AHEAD, stop - 1)
        for end in range(2 * later, 2 * later + 2):
            at, high = _window(edges, end, 0)
            while at < high:
                at = next_seed(draft, at, high, sparseness) + 1
                prefetch(table, bucket_of(table, seed_at(draft, at - 1)))
        held, tried = 0, (NO_PLACE, NO_PLACE)
        for turn in range(2 * _WINDOWS):
            end = 2 * contig + (turn & 1)
            if turn > 1 and (links[end] or held):
                continue
            at, high = _window(edges, end, turn >> 1)
            at = next_seed(draft, at, high, sparseness)
            while at < high:
                seed = seed_at(draft, at)
                first_slot = bucket_of(table, seed)
                is_wanted = turn > 1 or not is_common(table, seed)  # repeats are a last resort
                for slot in range(first_slot, first_slot + BUCKET_SIZE * is_wanted):
                    address = address_in(table[slot], seed, at)
                    if address != at and address - at != tried[0] and address - at != tried[1]:
                        tried = address - at, tried[0]
                        score = _try_overlap(draft, edges, guide, contig, at, address, links)
                        held = max(held, score)
                at = next_seed(draft, at + 1, high, sparseness)
        # A better overlap shows that it comes from another copy of a repeat.
        if held and held >= max(links[2 * contig], links[2 * contig + 1]) >> _SCORE_SHIFT:
            links[2 * contig] = links[2 * contig + 1] = _CONTAINED


@helper
def _far_end(link: int) -> int:
    return link & (1 << _END_BITS) - 1


@helper
def _is_chosen(link: int) -> bool:
    return link >= _CHOSEN


@kernel
def choose_links(links: OutInts64, least_score: int) -> None:
    """Pair the ends that score over `least_score`, first of all those that choose each other."""
    for is_for_others in range(2):
        for end in range(len(links)):
            link = links[end]
            if link >> _SCORE_SHIFT <= least_score or _is_chosen(link):
                continue
            prefetch(links, _far_end(links[min(end + 16, len(links) - 1)]))
            answer = links[_far_end(link)]
            if 0 <= answer < _CHOSEN and (is_for_others or (answer and _far_end(answer) == end)):
                links[end] = _CHOSEN | link
                links[_far_end(link)] = _CHOSEN | link - _far_end(link) + end


@helper
def _lay_chain(
    draft: Bytes, edges: Ints64, marks: OutBytes, links: Ints64, end: int, joined: OutBytes, at: int
) -> int:
    """Copy the contigs that follow one another from `end`, and return the new size.

    In an overlap, the longer contig's bases count, since more reads have voted on them.
    """
    overlap = before = 0
    while True:
        start, stop = edges[end >> 1], edges[(end >> 1) + 1]
        skipped = overlap if before >= stop - start else 0
        at -= overlap - skipped
        append_bases(
            joined, at, draft, (-stop if end & 1 else start) + skipped, stop - start - skipped
        )
        at, before, link = at + stop - start - skipped, stop - start, links[end ^ 1]
        marks[end >> 1] |= _LAID
        if not _is_chosen(link) or marks[_far_end(link) >> 1] & _LAID:
            return at
        end, overlap = _far_end(link), link >> _END_BITS & (1 << _OVERLAP_BITS) - 1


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
            if marks[contig] & _LAID or links[first] == _CONTAINED or is_inside > is_for_circles:
                continue
            middle = edges[contig] + edges[contig + 1] >> 1
            is_lone = not (_is_chosen(links[first ^ 1]) or marks[contig] & _SUPPORTED)
            is_lone = is_lone and not is_covered(votes, middle)
            if is_lone and not keeps_lone:
                continue
            size = _lay_chain(draft, edges, marks, links, first, joined, new_edges[count])
            new_edges[count + 1], new_marks[count] = size, _SUPPORTED * (not is_lone)
            count += 1
    return count
