"""Levels 1 and 2 of ISA-L (igzip), as its code for x86-64 has them."""

import struct
from functools import reduce

from dnafmt.codecs.deflate.models.protocol import (
    FLOOR,
    HASH,
    IS_RESTORING,
    LIMIT,
    LINKED,
    PENDING,
    REST,
    settle,
)
from dnafmt.codecs.deflate.tokens import (
    LITERAL,
    LONGEST,
    WINDOW,
    common_length,
    distance_of,
    length_of,
    match_token,
    word_at,
)
from dnafmt.native.loader import helper, kernel
from dnafmt.native.primitives import Bytes, OutInts32, OutInts64, require, table

_SHORTEST, _LONG, _INSERTED = 4, 8, 4
_VERY_LONG, _MOST_AT_ONCE = 264, 16 * LONGEST  # of a repeat that becomes several matches


def _crc32c(word: int) -> int:
    return reduce(lambda crc, _: crc >> 1 ^ 0x82F6_3B78 * (crc & 1), range(32), word)


def _byte_table(shift: int) -> list[int]:
    """A CRC is linear, so that of a word is the exclusive or of its bits', or its bytes'."""
    crcs = [0]
    for bit in range(8):
        single = _crc32c(1 << shift + bit)
        crcs += [crc ^ single for crc in crcs]
    return crcs


_CRCS = table(struct.pack("<1024I4x", *(crc for n in range(4) for crc in _byte_table(8 * n))))


@helper
def _hash(text: Bytes, at: int, mask: int) -> int:
    word, crc = word_at(text, at), 0
    for byte in range(4):
        crc ^= word_at(_CRCS, 1024 * byte + 4 * (word >> 8 * byte & 0xFF))
    return crc & mask


@helper
def _match(text: Bytes, heads: OutInts32, mask: int, floor: int, limit: int, at: int) -> int:
    """Look `at` up, and enter it. A stale entry is taken modulo the window."""
    key = _hash(text, at, mask)
    distance = (at - floor - 1 - heads[key] & WINDOW - 1) + 1
    heads[key] = at - floor
    if distance > at - floor:
        return LITERAL
    length = common_length(text, at, distance, min(limit - at, LONGEST))
    return match_token(length, distance) if length >= _SHORTEST else LITERAL


@kernel
def follow_isal(
    text: Bytes, heads: OutInts32, state: OutInts64, slots: OutInts32, at: int, stop: int
) -> tuple[int, int]:
    """Look two places up at once, in a table that holds one place for each hash."""
    mask, floor, limit = (1 << state[HASH]) - 1 & WINDOW - 1, state[FLOOR], state[LIMIT]
    require(len(heads) >= WINDOW)
    for place in range(state[LINKED], at):
        heads[_hash(text, place, mask)] = place - floor
    count, is_restoring, rest = 0, state[IS_RESTORING], state[REST]
    pending = LITERAL if at == floor else state[PENDING]
    while count < len(slots) and at < stop:
        guess, later, looked_up = pending, 0, 1
        if not pending:
            guess, looked_up = _match(text, heads, mask, floor, limit, at), 2
            later = _match(text, heads, mask, floor, limit, at + 1)
            if length_of(guess) < _LONG <= length_of(later):
                guess = LITERAL
        token = settle(text, slots, count, at, guess, is_restoring)
        end, pending, rest = at + length_of(token), later, rest if token == guess else 0
        if token != LITERAL:
            first, last, slip = at + looked_up, at + _INSERTED, 0
            if rest:
                rest = _after_longest(rest)
                first, last = end if rest else end - _INSERTED, end
            elif length_of(token) == LONGEST:
                most = min(limit - at, _MOST_AT_ONCE)
                rest = _after_longest(common_length(text, at, distance_of(token), most))
                if rest and looked_up == 1:
                    last, slip = last - 1, 1  # ISA-L enters these two as if they came later
            for place in range(first, last):
                heads[_hash(text, place, mask)] = place + slip - floor
            pending = match_token(min(rest, LONGEST), distance_of(token)) if rest else 0
        count, at = count + 1, end
    state[PENDING], state[REST], state[LINKED] = pending, rest, at
    return count, at


@helper
def _after_longest(length: int) -> int:
    """How much of a repeat goes into further matches."""
    return length - LONGEST if length >= _VERY_LONG else 0
