"""The default level of klauspost/compress for Go, as pgzip runs it. seqkit writes with that.

This writer extends matches backwards, so it cannot be followed token by token. The model parses
the text on its own, and never learns of corrections.
"""

from dnafmt.codecs.deflate.models.chains import GOLDEN, multiplied
from dnafmt.codecs.deflate.models.protocol import (
    FLOOR,
    GOOD,
    IS_RESTORING,
    LAZY,
    LIMIT,
    ORIGIN,
    settle,
)
from dnafmt.codecs.deflate.tokens import (
    LITERAL,
    LONGEST,
    SHORTEST,
    WINDOW,
    common_length,
    length_of,
    match_token,
    word_at,
)
from dnafmt.native.loader import helper, kernel
from dnafmt.native.primitives import Bytes, Ints64, OutInts32, OutInts64, require, times, top_bits

DICTIONARY_SIZE = 1 << 14
_BUFFER, _MARGIN = 0xFFFF, 11  # it takes this much text at a time, and does not search the last

# The latest place with each hash of four bytes, and the latest two with each hash of seven. Places
# are stored `WINDOW` higher, so that an empty entry is out of reach. The last repeat follows.
_BITS = 15
_SHORT, _LONG, _REPEAT = 0, 1 << _BITS, 3 << _BITS

_Repeat = tuple[int, int, int, int]  # its start, end and distance, and where the search goes on


@kernel
def follow_pgzip(
    text: Bytes, tables: OutInts32, state: OutInts64, slots: OutInts32, at: int, stop: int
) -> tuple[int, int]:
    require(len(tables) >= _REPEAT + 4)
    kept, count, is_restoring = tables[_REPEAT:], 0, state[IS_RESTORING]
    start, end, distance, onward = kept[0], kept[1], kept[2], kept[3]
    if end == 0:
        end = onward = state[FLOOR]
    while count < len(slots) and at < stop:
        while end <= at:
            start, end, distance, onward = _next_repeat(text, tables, state, end, onward)
        left, guess = end - at, LITERAL
        if at >= start and left >= SHORTEST:
            if left > LONGEST:
                left = LONGEST if left > LONGEST + SHORTEST else LONGEST - SHORTEST
            guess = match_token(left, distance)
        at += length_of(settle(text, slots, count, at, guess, is_restoring))
        count += 1
    kept[0], kept[1], kept[2], kept[3] = start, end, distance, onward
    return count, at


@helper
def _next_repeat(text: Bytes, tables: OutInts32, state: Ints64, first: int, at: int) -> _Repeat:
    """Search from `at`, after literals from `first`. A buffer ends with an empty repeat."""
    floor = state[FLOOR]
    limit = min(first + _BUFFER - (first - state[ORIGIN]) % _BUFFER, state[LIMIT])
    at, distance, ahead = _search(text, tables, first, at, limit)
    if distance == 0:
        return limit, limit, 0, limit
    length = common_length(text, at, distance, limit - at)

    # Text that agrees just after this match may agree all through it.
    if length < state[GOOD] and at + length < limit - _MARGIN:
        later, other = at + state[LAZY], _distance(tables, _long(text, at + length), at + length)
        if 0 < other < WINDOW and later - other >= floor:
            rival = common_length(text, later, other, limit - later)
            if rival > length:
                at, length, distance = later, rival, other
    while at > first and at - distance > floor and text[at - 1] == text[at - 1 - distance]:
        at, length = at - 1, length + 1

    onward = max(at + length, ahead + 1)
    if onward < limit - _MARGIN:
        _enter_within(text, tables, onward - length + 1, onward - 1)
    return at, at + length, distance, onward


@helper
def _search(
    text: Bytes, tables: OutInts32, first: int, at: int, limit: int
) -> tuple[int, int, int]:
    """The place and distance of the next match, if any, and the last place that was entered."""
    while True:
        ahead = at + 1 + (at - first >> 6)
        if ahead > limit - _MARGIN:
            return at, 0, ahead
        short = _distance(tables, _short(text, at), at)
        newer, older = _enter(text, tables, at)
        newer_length = _length(text, at, newer, limit)
        older_length, length = _length(text, at, older, limit), _length(text, at, short, limit)
        if newer_length or older_length or length:
            break
        at = ahead
    rivals = _enter(text, tables, ahead)
    if newer_length or older_length:
        return at, older if older_length > newer_length else newer, ahead
    for rival in rivals:
        if _length(text, ahead, rival, limit) > length:
            return ahead, rival, ahead
    return at, short, ahead


@helper
def _length(text: Bytes, at: int, distance: int, limit: int) -> int:
    if not 0 < distance < WINDOW or (word_at(text, at) ^ word_at(text, at - distance)) << 32:
        return 0
    return common_length(text, at, distance, min(limit - at, LONGEST))


@helper
def _short(text: Bytes, at: int) -> int:
    return _SHORT + multiplied(word_at(text, at), GOLDEN, _BITS)


@helper
def _long(text: Bytes, at: int) -> int:
    return _LONG + 2 * top_bits(times(word_at(text, at) << 8, 0xCF_1BBC_DCBF_A563), _BITS)


@helper
def _distance(tables: OutInts32, entry: int, at: int) -> int:
    return at + WINDOW - tables[entry]


@helper
def _enter_long(text: Bytes, tables: OutInts32, at: int) -> tuple[int, int]:
    """Return the distances to the two places that had this hash."""
    entry = _long(text, at)
    distances = _distance(tables, entry, at), _distance(tables, entry + 1, at)
    tables[entry], tables[entry + 1] = at + WINDOW, tables[entry]
    return distances


@helper
def _enter(text: Bytes, tables: OutInts32, at: int) -> tuple[int, int]:
    tables[_short(text, at)] = at + WINDOW
    return _enter_long(text, tables, at)


@helper
def _enter_within(text: Bytes, tables: OutInts32, first: int, last: int) -> None:
    _enter(text, tables, first)
    _enter_long(text, tables, first + 1)
    tables[_short(text, first + 2)] = first + 2 + WINDOW
    for at in range(first + 4, last, 3):
        _enter_long(text, tables, at)
        tables[_short(text, at + 1)] = at + 1 + WINDOW
    _enter(text, tables, last)
