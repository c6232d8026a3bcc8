"""Scores under rANS, in four lanes that the processor works on side by side.

Each lane has a quarter of the block, and the last also has the few scores that are left over.
An *event* is a score's context, or later its leaf, times 256, plus the score.
"""

from dnafmt.codecs.reads.qualities.history import CONTEXT_BITS, LONGEST, after, context_of
from dnafmt.native.loader import helper, kernel
from dnafmt.native.primitives import (
    Bytes,
    Ints32,
    OutBytes,
    OutInts32,
    require,
)

BITS = 15  # a leaf's chances add up to 2**this
STATE_WORDS = 8
_LEAST_STATE = 1 << 30
_ROWS = 256 * 256
_HINT_SHIFT = 6
HINTS = 256 << BITS - _HINT_SHIFT


@helper
def _note(
    scores: Bytes, grades: Bytes, places: Bytes, events: OutInts32, at: int, history: int
) -> int:
    events[at] = context_of(history, places) << 8 | scores[at]
    return after(history, grades[scores[at]])


@kernel
def find_contexts(scores: Bytes, grades: Bytes, places: Bytes, events: OutInts32) -> None:
    require(len(grades) == 256 and len(places) == LONGEST + 2 and len(events) == len(scores))
    size = len(scores) // 4
    a = b = c = d = 0
    for i in range(size):
        a = _note(scores, grades, places, events, i, a)
        b = _note(scores, grades, places, events, size + i, b)
        c = _note(scores, grades, places, events, 2 * size + i, c)
        d = _note(scores, grades, places, events, 3 * size + i, d)
    for at in range(4 * size, len(scores)):
        d = _note(scores, grades, places, events, at, d)


@kernel
def count_in_leaves(leaf_map: Bytes, events: OutInts32, counts: OutInts32) -> None:
    """Put each event's leaf in place of its context, and count the events."""
    for i in range(len(events)):
        event = events[i] = leaf_map[events[i] >> 8] << 8 | events[i] & 0xFF
        counts[event] += 1


@helper
def _push(state: int, chance: int, words: OutInts32, at: int) -> tuple[int, int]:
    slots = chance & 0xFFFF
    if state >> 62 - BITS >= slots:
        words[at - 1] = state
        state, at = state >> 32, at - 1
    # The mask tells the compiler that no sign needs handling.
    whole = (state & (1 << 62) - 1) // slots
    return state + whole * ((1 << BITS) - slots) + (chance >> 16), at


@kernel
def encode_scores(events: Ints32, chances: Ints32, words: OutInts32) -> int:
    """Fill `words` from its end, as rANS is written backwards. Return the first that is used."""
    size, at = len(events) // 4, len(words)
    a = b = c = d = _LEAST_STATE
    for i in range(len(events) - 1, 4 * size - 1, -1):
        d, at = _push(d, chances[events[i]], words, at)
    for i in range(size - 1, -1, -1):
        d, at = _push(d, chances[events[3 * size + i]], words, at)
        c, at = _push(c, chances[events[2 * size + i]], words, at)
        b, at = _push(b, chances[events[size + i]], words, at)
        a, at = _push(a, chances[events[i]], words, at)
    for state in (d, c, b, a):
        words[at - 2], words[at - 1] = state, state >> 32
        at -= 2
    return at


@kernel
def fill_hints(chances: Ints32, hints: OutBytes) -> None:
    """Note the score of every 64th slot. A table of all the slots would not stay in the cache."""
    for row in range(len(chances)):
        first = (row >> 8 << BITS) + (chances[row] >> 16) + (1 << _HINT_SHIFT) - 1
        for at in range(first >> _HINT_SHIFT, first + (chances[row] & 0xFFFF) >> _HINT_SHIFT):
            hints[at] = row


@helper
def _pop(
    state: int, leaf: int, chances: Ints32, hints: Bytes, words: Ints32, at: int
) -> tuple[int, int, int]:
    slot = state & (1 << BITS) - 1
    score = hints[(leaf << BITS | slot) >> _HINT_SHIFT]
    chance = chances[leaf << 8 | score]
    while slot - (chance >> 16) >= chance & 0xFFFF:
        score += 1
        chance = chances[leaf << 8 | score]
    state = (chance & 0xFFFF) * (state >> BITS) + slot - (chance >> 16)
    # No branch: when a word is due cannot be foreseen.
    is_due = int(state < _LEAST_STATE)
    word = words[min(at, len(words) - 1)]
    return state << 32 * is_due | word & -is_due, score, at + is_due


@helper
def _state_at(words: Ints32, at: int) -> int:
    require(words[at + 1] >> 30 == 0)
    return words[at] | words[at + 1] << 32


@kernel
def decode_scores(
    words: Ints32,
    grades: Bytes,
    places: Bytes,
    leaf_map: Bytes,
    chances: Ints32,
    hints: Bytes,
    scores: OutBytes,
) -> None:
    """Fill `scores`."""
    # Knowing these sizes, the compiler drops most of its checks of indices.
    require(len(grades) == 256 and len(places) == LONGEST + 2 and len(chances) == _ROWS)
    require(len(leaf_map) == 1 << CONTEXT_BITS and len(hints) == HINTS)
    require(len(words) >= STATE_WORDS)
    a, b, c, d = _state_at(words, 0), _state_at(words, 2), _state_at(words, 4), _state_at(words, 6)
    size, at = len(scores) // 4, STATE_WORDS
    first = second = third = fourth = 0
    for i in range(size):
        a, score, at = _pop(a, leaf_map[context_of(first, places)], chances, hints, words, at)
        scores[i], first = score, after(first, grades[score])
        b, score, at = _pop(b, leaf_map[context_of(second, places)], chances, hints, words, at)
        scores[size + i], second = score, after(second, grades[score])
        c, score, at = _pop(c, leaf_map[context_of(third, places)], chances, hints, words, at)
        scores[2 * size + i], third = score, after(third, grades[score])
        d, score, at = _pop(d, leaf_map[context_of(fourth, places)], chances, hints, words, at)
        scores[3 * size + i], fourth = score, after(fourth, grades[score])
    for i in range(4 * size, len(scores)):
        d, score, at = _pop(d, leaf_map[context_of(fourth, places)], chances, hints, words, at)
        scores[i], fourth = score, after(fourth, grades[score])
    require(at == len(words) and a == b == c == d == _LEAST_STATE)
