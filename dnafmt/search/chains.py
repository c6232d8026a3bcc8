"""Link the anchors of seeds into chains, to tell which places are worth aligning."""

from dnafmt.native.loader import helper, kernel
from dnafmt.native.primitives import Ints32, Ints64, OutInts32, OutInts64
from dnafmt.search.anchors import key_of, position_of
from dnafmt.search.seeds import MIDDLE, STRAND

# A chain's numbers. The first four are its result: its strand, its number of anchors, and an anchor
# of its longest run with no indel, as a place in the query and one in the record.
CHAIN_SIZE, RESULT_SIZE = 11, 4
_STRAND, _COUNT, _BEST_OFFSET, _BEST_POSITION = range(RESULT_SIZE)
_FIRST_OFFSET, _FIRST_POSITION, _OFFSET, _POSITION, _RUN, _BEST_RUN, _EARLIER = range(4, CHAIN_SIZE)

_LONGEST_INDEL, _LONGEST_SPACE = 32, 500  # between two anchors of a chain
_ENOUGH_SPAN, _SPAN_SLACK = 2000, 50


@kernel
def link_anchors(
    anchors: Ints64,
    seeds: Ints32,
    edges: Ints32,
    start: int,
    end: int,
    latest: OutInts32,
    chains: OutInts64,
) -> int:
    """Write the chains that could be hits in a record from `start` to `end`, and count them.

    `latest` has room for a number for each strand. Return -1 if `chains` is too small.
    """
    for i in range(len(anchors)):
        latest[seeds[key_of(anchors[i]) + STRAND]] = 0
    used = CHAIN_SIZE  # since 0 ends a list
    for i in range(len(anchors)):
        seed, position = key_of(anchors[i]), position_of(anchors[i])
        strand, offset = seeds[seed + STRAND], seeds[seed + MIDDLE]
        at, indel = _nearest_chain(chains, latest, strand, offset, position)
        if not at:
            if used + CHAIN_SIZE > len(chains):
                return -1
            at, used = used, used + CHAIN_SIZE
            chains[at + _STRAND], chains[at + _EARLIER], latest[strand] = strand, latest[strand], at
            chains[at + _FIRST_OFFSET], chains[at + _FIRST_POSITION] = offset, position
            chains[at + _COUNT] = chains[at + _BEST_RUN] = 0
        chain = chains[at : at + CHAIN_SIZE]
        chain[_OFFSET], chain[_POSITION] = offset, position
        chain[_COUNT] += 1
        chain[_RUN] = 1 if indel else chain[_RUN] + 1
        if chain[_RUN] > chain[_BEST_RUN]:
            chain[_BEST_RUN], chain[_BEST_OFFSET] = chain[_RUN], offset
            chain[_BEST_POSITION] = position
    count = 0
    for at in range(CHAIN_SIZE, used, CHAIN_SIZE):
        chain = chains[at : at + CHAIN_SIZE]
        if _is_long_enough(chain, edges[chain[_STRAND] + 1] - edges[chain[_STRAND]], start, end):
            for i in range(RESULT_SIZE):
                chains[count * RESULT_SIZE + i] = chain[i]
            count += 1
    return count


@helper
def _nearest_chain(
    chains: OutInts64, latest: OutInts32, strand: int, offset: int, position: int
) -> tuple[int, int]:
    """The chain that an anchor continues with the least indel, or 0; and that indel."""
    best, least, before, at = 0, _LONGEST_INDEL + 1, 0, latest[strand]
    while at and least:
        space, advance = position - chains[at + _POSITION], offset - chains[at + _OFFSET]
        if space <= _LONGEST_SPACE:
            before = at
            if space > 0 and advance > 0 and abs(space - advance) < least:
                best, least = at, abs(space - advance)
        elif before:  # no later anchor can continue it either
            chains[before + _EARLIER] = chains[at + _EARLIER]
        else:
            latest[strand] = chains[at + _EARLIER]
        at = chains[at + _EARLIER]
    return best, least


@helper
def _is_long_enough(chain: Ints64, length: int, start: int, end: int) -> bool:
    """Whether it spans nearly half of as much of the query as the record has room for there."""
    span = chain[_OFFSET] - chain[_FIRST_OFFSET]
    before = min(chain[_FIRST_OFFSET], chain[_FIRST_POSITION] - start)
    after = min(length - chain[_OFFSET], end - chain[_POSITION])
    return span >= min(2 * (before + span + after) // 5 - _SPAN_SLACK, _ENOUGH_SPAN)


@kernel
def next_anchor(
    anchors: Ints64, seeds: Ints32, strand: int, offset: int, position: int, step: int, most: int
) -> tuple[int, int]:
    """The strand's nearest anchor beyond these places in the query and the record, or (-1, -1).

    `step` is 1 to look forwards and -1 backwards, for at most `most` letters in each.
    """
    best_offset, best_position = -1, -1
    for i in range(len(anchors)):
        seed, there = key_of(anchors[i]), position_of(anchors[i])
        space, advance = step * (there - position), step * (seeds[seed + MIDDLE] - offset)
        if seeds[seed + STRAND] == strand and 0 < space <= most and 0 < advance <= most:
            best_offset, best_position = seeds[seed + MIDDLE], there
            most = max(space, advance) - 1
    return best_offset, best_position
