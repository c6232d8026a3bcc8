"""Scores under rANS, in four lanes that the processor works on side by side.

Each lane has a quarter of the block, and the last also has the few scores that are left over.
An *event* is a score's context, or later its leaf, times 256, plus the score.
"""

from dnafmt.codecs.reads.qtree.contexts import CONTEXT_BITS, LONGEST, after, context_of
from dnafmt.codecs.toolkit.rans import (
    LEAST_STATE,
    STATE_WORDS,
    is_full,
    pop,
    push_divided,
    read_states,
    refill,
    require_end,
    write_states,
)
from dnafmt.native.loader import helper, kernel
from dnafmt.native.primitives import (
    Bytes,
    Ints32,
    Ints64,
    OutBytes,
    OutInts32,
    OutInts64,
    bit_length,
    high_product,
    require,
)

BITS = 15  # a leaf's chances add up to 2**this
ROWS = 256 * 256
_HINT_SHIFT = 6
HINTS = 256 << BITS - _HINT_SHIFT

_Guides = tuple[Bytes, Ints32]  # the places and the neighbours that `context_of` takes


@helper
def _note(
    scores: Bytes, grades: Bytes, guides: _Guides, events: OutInts32, at: int, history: int
) -> int:
    events[at] = context_of(history, guides[0], guides[1], at) << 8 | scores[at]
    return after(history, grades[scores[at]])


@kernel
def find_contexts(
    scores: Bytes, grades: Bytes, places: Bytes, neighbours: Ints32, events: OutInts32
) -> None:
    require(len(grades) == 256 and len(places) == LONGEST + 2 and len(events) == len(scores))
    if len(neighbours):  # each kind of context gets a loop of its own
        _find_contexts(scores, grades, (places, neighbours), events)
    else:
        _find_contexts(scores, grades, (places, neighbours[:0]), events)


@helper
def _find_contexts(scores: Bytes, grades: Bytes, guides: _Guides, events: OutInts32) -> None:
    size = len(scores) // 4
    a = b = c = d = 0
    for i in range(size):
        a = _note(scores, grades, guides, events, i, a)
        b = _note(scores, grades, guides, events, size + i, b)
        c = _note(scores, grades, guides, events, 2 * size + i, c)
        d = _note(scores, grades, guides, events, 3 * size + i, d)
    for at in range(4 * size, len(scores)):
        d = _note(scores, grades, guides, events, at, d)


@kernel
def count_in_leaves(leaf_map: Bytes, events: OutInts32, counts: OutInts32) -> None:
    """Put each event's leaf in place of its context, and count the events."""
    for i in range(len(events)):
        event = events[i] = leaf_map[events[i] >> 8] << 8 | events[i] & 0xFF
        counts[event] += 1


@kernel
def fill_reciprocals(reciprocals: OutInts64) -> None:
    """Fill in 1 / slots, rounded up to 63 bits, with which any state is divided exactly."""
    for slots in range(1, len(reciprocals)):
        high, rest = divmod(1 << 30 + bit_length(slots - 1), slots)
        reciprocals[slots] = (high << 32) + ((rest << 32) + slots - 1) // slots


@helper
def _push(
    state: int, chance: int, reciprocals: Ints64, words: OutInts32, at: int
) -> tuple[int, int]:
    slots = chance & 0xFFFF
    # No branch, and no division, which takes many processors longer than all the rest.
    is_due = int(is_full(state, slots, BITS))
    words[at - 1] = state
    state >>= 32 * is_due
    whole = high_product(state << 2, reciprocals[slots]) >> bit_length(slots - 1)
    return push_divided(state, chance, BITS, whole), at - is_due


@kernel
def encode_scores(events: Ints32, chances: Ints32, reciprocals: Ints64, words: OutInts32) -> int:
    """Encode the events into the end of `words`, and return where the stream starts."""
    size, at = len(events) // 4, len(words)
    a = b = c = d = LEAST_STATE
    for i in range(len(events) - 1, 4 * size - 1, -1):
        d, at = _push(d, chances[events[i]], reciprocals, words, at)
    for i in range(size - 1, -1, -1):
        d, at = _push(d, chances[events[3 * size + i]], reciprocals, words, at)
        c, at = _push(c, chances[events[2 * size + i]], reciprocals, words, at)
        b, at = _push(b, chances[events[size + i]], reciprocals, words, at)
        a, at = _push(a, chances[events[i]], reciprocals, words, at)
    return write_states(words, at, (a, b, c, d))


@kernel
def fill_hints(chances: Ints32, hints: OutBytes) -> None:
    """Note the score of every 64th slot. A table of all the slots would not stay in the cache."""
    for row in range(len(chances)):
        first = (row >> 8 << BITS) + (chances[row] >> 16) + (1 << _HINT_SHIFT) - 1
        for at in range(first >> _HINT_SHIFT, first + (chances[row] & 0xFFFF) >> _HINT_SHIFT):
            hints[at] = row


@helper
def hinted(state: int, leaf: int, hints: Bytes) -> int:
    """Guess the next event from `hints`. The true one is that or a little after it."""
    return leaf << 8 | hints[(leaf << BITS | state & (1 << BITS) - 1) >> _HINT_SHIFT]


@helper
def pop_score(
    state: int, event: int, chances: Ints32, words: Ints32, at: int
) -> tuple[int, int, int]:
    slot, chance = state & (1 << BITS) - 1, chances[event]
    while slot - (chance >> 16) >= chance & 0xFFFF:
        event += 1
        chance = chances[event]
    state, at = refill(pop(state, chance, BITS), words, at)
    return state, event & 0xFF, at


@kernel
def decode_scores(
    words: Ints32,
    grades: Bytes,
    places: Bytes,
    neighbours: Ints32,
    leaf_map: Bytes,
    chances: Ints32,
    hints: Bytes,
    scores: OutBytes,
) -> None:
    """Decode `words` into `scores`, each under the odds of its context's leaf."""
    # Knowing these sizes, the compiler drops most of its checks of indices.
    require(len(grades) == 256 and len(places) == LONGEST + 2 and len(chances) == ROWS)
    require(len(leaf_map) == 1 << CONTEXT_BITS and len(hints) == HINTS)
    if len(neighbours):  # each kind of context gets a loop of its own
        _decode_scores(words, grades, places, neighbours, leaf_map, chances, hints, scores)
    else:
        _decode_scores(words, grades, places, neighbours[:0], leaf_map, chances, hints, scores)


@helper
def _decode_scores(
    words: Ints32,
    grades: Bytes,
    places: Bytes,
    neighbours: Ints32,
    leaf_map: Bytes,
    chances: Ints32,
    hints: Bytes,
    scores: OutBytes,
) -> None:
    a, b, c, d = read_states(words)
    size, at = len(scores) // 4, STATE_WORDS
    first = second = third = fourth = 0
    for i in range(size):
        # Step by step through all the lanes, so that their waits for memory overlap.
        one = leaf_map[context_of(first, places, neighbours, i)]
        two = leaf_map[context_of(second, places, neighbours, size + i)]
        three = leaf_map[context_of(third, places, neighbours, 2 * size + i)]
        four = leaf_map[context_of(fourth, places, neighbours, 3 * size + i)]
        one, two = hinted(a, one, hints), hinted(b, two, hints)
        three, four = hinted(c, three, hints), hinted(d, four, hints)
        a, one, at = pop_score(a, one, chances, words, at)
        b, two, at = pop_score(b, two, chances, words, at)
        c, three, at = pop_score(c, three, chances, words, at)
        d, four, at = pop_score(d, four, chances, words, at)
        scores[i], first = one, after(first, grades[one])
        scores[size + i], second = two, after(second, grades[two])
        scores[2 * size + i], third = three, after(third, grades[three])
        scores[3 * size + i], fourth = four, after(fourth, grades[four])
    for i in range(4 * size, len(scores)):
        event = hinted(d, leaf_map[context_of(fourth, places, neighbours, i)], hints)
        d, score, at = pop_score(d, event, chances, words, at)
        scores[i], fourth = score, after(fourth, grades[score])
    require_end(words, at, (a, b, c, d))
