"""The strategy of zlib-ng's middle levels."""

from dnafmt.codecs.deflate.models.chains import Finder, enter, finder_for, longest_match
from dnafmt.codecs.deflate.models.protocol import (
    DEPTH,
    GOOD,
    HASH,
    IS_RESTORING,
    LAZY,
    LINKED,
    PENDING,
    settle,
)
from dnafmt.codecs.deflate.tokens import LITERAL, SHORTEST, WINDOW, distance_of, length_of
from dnafmt.native.loader import helper, kernel
from dnafmt.native.primitives import Bytes, OutInts32, OutInts64

_LONGEST_STRETCHED = 256


@kernel
def follow_medium(
    text: Bytes, tables: OutInts32, state: OutInts64, slots: OutInts32, at: int, stop: int
) -> tuple[int, int]:
    """Drop a match if the next one, stretched backwards, leaves at most one byte of it."""
    finder, is_restoring = finder_for(text, tables, state), state[IS_RESTORING]
    longest_inserted, count, match = state[GOOD], 0, state[PENDING]
    state[LINKED] = max(state[LINKED], at - WINDOW)
    while count < len(slots) and at < stop:
        guess, later = match or _token_at(finder, state, at), 0
        while state[LAZY] and LITERAL < length_of(guess) <= _LONGEST_STRETCHED:
            length = length_of(guess)
            later = _token_at(finder, state, at + length)
            stretch = _stretch(finder, at + length, later, length)
            if stretch < length - 1:
                break
            if stretch == length:
                guess, later = later + stretch, 0
            else:
                guess, later = LITERAL, later + stretch
        token = settle(text, slots, count, at, guess, is_restoring)
        match = later if token == guess else 0
        if length_of(token) > longest_inserted:
            state[LINKED] = max(state[LINKED], at + length_of(token) - 1)
        count, at = count + 1, at + length_of(token)
    state[PENDING] = match
    return count, at


@helper
def _token_at(finder: Finder, state: OutInts64, at: int) -> int:
    enter(finder[0], finder[1], state[HASH], state[DEPTH], state[LINKED], at + 1)
    state[LINKED] = max(state[LINKED], at + 1)
    return max(longest_match(finder, at, SHORTEST, state[DEPTH]), LITERAL)


@helper
def _stretch(finder: Finder, at: int, token: int, most: int) -> int:
    """By how many bytes the token at `at` can begin sooner."""
    if token == LITERAL:
        return 0
    text, source, count = finder[0], at - distance_of(token), 0
    most = min(most, _LONGEST_STRETCHED - length_of(token), source - finder[2] - 1)
    while count < most and text[at - 1 - count] == text[source - 1 - count]:
        count += 1
    return count
