"""The two strategies of zlib and GNU gzip, which zlib-ng keeps for some of its levels."""

from dnafmt.codecs.deflate.models.chains import (
    TABLES_SIZE,
    enter_ahead,
    finder_for,
    insert,
    longest_match,
    walk,
)
from dnafmt.codecs.deflate.models.protocol import (
    DEPTH,
    FAR,
    FLOOR,
    GOOD,
    HASH,
    IS_RESTORING,
    LAZY,
    LIMIT,
    LINKED,
    NICE,
    PENDING,
    REACH,
    SHORTEST_MATCH,
    settle,
)
from dnafmt.codecs.deflate.tokens import LITERAL, LONGEST, SHORTEST, WINDOW, distance_of, length_of
from dnafmt.native.loader import kernel
from dnafmt.native.primitives import Bytes, OutInts32, OutInts64, require


@kernel
def follow_fast(
    text: Bytes, tables: OutInts32, state: OutInts64, slots: OutInts32, at: int, stop: int
) -> tuple[int, int]:
    """Take each match at once. The places within a long one never enter the chains."""
    require(len(tables) == TABLES_SIZE)
    kind, shortest, depth, nice = state[HASH], state[SHORTEST_MATCH], state[DEPTH], state[NICE]
    floor, limit, reach = state[FLOOR], state[LIMIT], state[REACH]
    longest_inserted, last_inserted, is_restoring = state[LAZY], state[GOOD], state[IS_RESTORING]
    count, linked = 0, max(state[LINKED], at - WINDOW)
    while count < len(slots) and at < stop:
        insert(text, tables, kind, linked, at + 1)
        most, guess = min(limit - at, LONGEST), 0
        if most >= shortest:
            near = min(reach, at - floor - 1)
            guess = walk(text, tables, at, shortest - 1, min(nice, most), most, near, depth)
        length = length_of(settle(text, slots, count, at, max(guess, LITERAL), is_restoring))
        linked = at + 1 if length <= longest_inserted else at + length - last_inserted
        count, at = count + 1, at + length
    state[LINKED] = linked
    return count, at


@kernel
def follow_lazy(
    text: Bytes, tables: OutInts32, state: OutInts64, slots: OutInts32, at: int, stop: int
) -> tuple[int, int]:
    """Put a match off if the next place has a longer one."""
    finder, is_restoring = finder_for(text, tables, state), state[IS_RESTORING]
    count, due, match = 0, at, state[PENDING]
    while count < len(slots) and at < stop:
        if at >= due:
            due = enter_ahead(text, tables, state, at)
        if not match:
            match = longest_match(finder, at, state[SHORTEST_MATCH] - 1, state[DEPTH])
            if length_of(match) == SHORTEST and distance_of(match) > state[FAR]:
                match = 0
        length, later = length_of(match), 0
        if 0 < length < state[LAZY]:
            depth = state[DEPTH] >> 2 if length >= state[GOOD] else state[DEPTH]
            later = longest_match(finder, at + 1, length, depth)
        guess = match if match and not later else LITERAL
        token = settle(text, slots, count, at, guess, is_restoring)
        match = later if token == guess else 0
        count, at = count + 1, at + length_of(token)
    state[PENDING] = match
    return count, at
