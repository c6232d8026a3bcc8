"""The greedy and lazy strategies of libdeflate, which serve its levels 1 to 9.

Before version 1.9 it took any match, and preferred any longer one. `GOOD` asks for that.
"""

from dnafmt.codecs.deflate.models.chains import (
    LIBDEFLATE,
    TRIPLE_HEADS,
    TRIPLE_LINKS,
    Finder,
    distance_to,
    enter_ahead,
    finder_for,
    link,
    longest_match,
    multiplied,
)
from dnafmt.codecs.deflate.models.protocol import (
    DEPTH,
    FAR,
    FLOOR,
    GOOD,
    IS_RESTORING,
    LAZY,
    LIMIT,
    NICE,
    REACH,
    SHORTEST_MATCH,
    TRIPLES_LINKED,
    settle,
)
from dnafmt.codecs.deflate.tokens import (
    LITERAL,
    SHORTEST,
    WINDOW,
    distance_of,
    length_of,
    match_token,
    word_at,
)
from dnafmt.native.loader import helper, kernel
from dnafmt.native.primitives import (
    Bytes,
    Ints32,
    Ints64,
    OutInts32,
    OutInts64,
    bit_length,
    stay_apart,
    table,
)

# Few kinds of literal are cheap to code, so that only a longer match pays.
_SHORTEST_BY_KINDS = table(bytes([9] * 6 + [8] * 2 + [7] * 2 + [6] * 6 + [5] * 29 + [4] * 35 + [3]))
_LEAST_SAMPLE, _SAMPLE, _FIRST_REVIEW = 512, 4096, 10_000
_LEAST_LEFT = 5  # bytes, for a search
_TALLY = TRIPLE_HEADS + (1 << 15)  # where 15-bit hashes leave room


@kernel
def follow_libdeflate(
    text: Bytes, tables: OutInts32, state: OutInts64, slots: OutInts32, at: int, stop: int
) -> tuple[int, int]:
    finder, is_restoring = finder_for(text, tables, state), state[IS_RESTORING]
    depth, looks, tally = state[DEPTH], state[LAZY], tables[_TALLY : _TALLY + 256]
    shortest = _first_shortest(text[at : min(at + _SAMPLE, state[LIMIT])], tally, state)
    start, review = at, at + _FIRST_REVIEW if looks else stop
    count, due, match, wait, is_old = 0, at, 0, 0, state[GOOD]
    while count < len(slots) and at < stop:
        if at >= due:
            due = enter_ahead(text, tables, state, at)
        if not match:
            if at >= review:
                shortest, review = _shortest_for(tally, state), review + at - start
            match = _search(finder, state, at, shortest - 1, depth)
            if length_of(match) == SHORTEST and distance_of(match) > state[FAR]:
                match = 0
        guess, later = max(match, LITERAL), 0
        if wait:
            guess, later, wait = LITERAL, match, 0
        elif match and length_of(match) < state[NICE]:
            for ahead in range(1, looks + 1):
                best = length_of(match) - 1 + is_old
                rival = _search(finder, state, at + ahead, best, depth >> ahead)
                if rival and (is_old or _worth(rival) - _worth(match) > 4 * ahead - 2):
                    guess, later, wait = LITERAL, rival, ahead - 1
                    break
        token = settle(text, slots, count, at, guess, is_restoring)
        match, wait = (later, wait) if token == guess else (0, 0)
        tally[text[at]] += int(token == LITERAL)
        count, at = count + 1, at + length_of(token)
    return count, at


@helper
def _worth(match: int) -> int:
    return 4 * length_of(match) - bit_length(distance_of(match))


@helper
def _search(finder: Finder, state: OutInts64, at: int, best: int, depth: int) -> int:
    if finder[3] - at < _LEAST_LEFT:
        return 0
    match = longest_match(finder, at, max(best, SHORTEST), depth)
    if match or best >= SHORTEST:
        return match
    return _triple(finder[0], finder[1], state, at)


@helper
def _triple(text: Bytes, tables: OutInts32, state: OutInts64, at: int) -> int:
    """A match of three bytes, at the latest place with their hash. DNA never asks for one."""
    stay_apart()
    for place in range(max(state[TRIPLES_LINKED], at - WINDOW), at + 1):
        key = multiplied(word_at(text, place) & 0xFF_FFFF, LIBDEFLATE, 15)
        tables[TRIPLE_LINKS + place % WINDOW] = link(tables, TRIPLE_HEADS, key, place)
    state[TRIPLES_LINKED] = max(state[TRIPLES_LINKED], at + 1)
    distance = distance_to(tables[TRIPLE_LINKS + at % WINDOW], at)
    if distance > min(state[REACH], at - state[FLOOR] - 1):
        return 0
    is_same = (word_at(text, at) ^ word_at(text, at - distance)) & 0xFF_FFFF == 0
    return match_token(SHORTEST, distance) if is_same else 0


@helper
def _first_shortest(sample: Bytes, tally: OutInts32, state: Ints64) -> int:
    """The shortest match that a block begins by taking. This leaves `tally` empty."""
    stay_apart()
    for byte in range(len(tally)):
        tally[byte] = 0
    for at in range(len(sample)):
        tally[sample[at]] = 1
    shortest = _shortest_for(tally, state)
    for byte in range(len(tally)):
        tally[byte] = 0
    return shortest if len(sample) >= _LEAST_SAMPLE else state[SHORTEST_MATCH]


@helper
def _shortest_for(tally: Ints32, state: Ints64) -> int:
    stay_apart()
    if state[GOOD]:
        return SHORTEST
    total = kinds = 0
    for byte in range(len(tally)):
        total += tally[byte]
    for byte in range(len(tally)):
        kinds += int(tally[byte] > total >> 10)
    depth = state[DEPTH]
    most = 4 if depth < 5 else 5 if depth < 10 else 7 if depth < 16 else 9
    shortest = _SHORTEST_BY_KINDS[min(kinds, len(_SHORTEST_BY_KINDS) - 1)]
    return max(min(shortest, most), state[SHORTEST_MATCH])
