"""Inflate the body of a block, and keep its tokens."""

from dnafmt.codecs.deflate.huffman import LONGEST_CODE, assign_codes
from dnafmt.codecs.deflate.tokens import (
    DISTANCES,
    END_OF_BLOCK,
    LITERAL,
    LONGEST,
    SHORTEST,
    SYMBOLS,
    USED_DISTANCES,
    USED_LENGTHS,
    match_token,
    put_word,
    word_at,
)
from dnafmt.native.loader import helper, kernel
from dnafmt.native.primitives import Bytes, Ints32, OutBytes, OutInts32, require, stay_apart

# Each alphabet has a table for the next few bits, and a full one that only longer codes fill.
_QUICK_BITS = 10
_QUICK, _FULL = 1 << _QUICK_BITS, 1 << LONGEST_CODE
_TABLE = _QUICK + _FULL
TABLES_SIZE = 2 * _TABLE + SYMBOLS

# An entry is a value in 16 bits, these flags, the code's length in 4 bits, and in the lowest byte
# that length with the extra bits. An entry of 0 defers to the full table.
_IS_LITERAL, _IS_END, _IS_INVALID = 1 << 12, 1 << 13, 1 << 14

PAUSED, ENDED, INVALID = range(3)  # the outcomes of `inflate`


@kernel
def build_tables(lengths: Bytes, tables: OutInts32) -> None:
    codes = tables[2 * _TABLE :]
    _fill(lengths[:DISTANCES], 0, codes, tables[:_TABLE])
    _fill(lengths[DISTANCES:], DISTANCES, codes, tables[_TABLE : 2 * _TABLE])


@helper
def _fill(lengths: Bytes, first: int, codes: OutInts32, entries: OutInts32) -> None:
    stay_apart()
    assign_codes(lengths, codes)
    for index in range(_QUICK):
        entries[index] = _IS_INVALID
    for symbol in range(len(lengths)):
        length = lengths[symbol]
        if length == 0:
            continue
        entry, start, stop = _meaning(first + symbol) + (length << 8 | length), 0, _QUICK
        if length > _QUICK_BITS:
            entries[codes[symbol] % _QUICK] = 0
            start, stop = _QUICK, _TABLE
        for index in range(start + codes[symbol], stop, 1 << length):
            entries[index] = entry


@helper
def _meaning(symbol: int) -> int:
    """A symbol's entry, less the length of its code."""
    if symbol <= END_OF_BLOCK:
        return _IS_END if symbol == END_OF_BLOCK else symbol << 16 | _IS_LITERAL
    if symbol < USED_LENGTHS - 1:
        slot = symbol - END_OF_BLOCK - 1
        extra = max(slot // 4 - 1, 0)
        return SHORTEST + (slot - 4 * extra << extra) << 16 | extra
    if DISTANCES <= symbol < DISTANCES + USED_DISTANCES:
        slot = symbol - DISTANCES
        extra = max(slot // 2 - 1, 0)
        return 1 + (slot - 2 * extra << extra) << 16 | extra
    return LONGEST << 16 if symbol == USED_LENGTHS - 1 else _IS_INVALID


@helper
def _look_up(tables: Ints32, start: int, bits: int) -> int:
    entry = tables[start + (bits & _QUICK - 1)]
    return entry if entry else tables[start + _QUICK + (bits & _FULL - 1)]


@helper
def _value(entry: int, bits: int) -> int:
    return (entry >> 16) + ((bits & (1 << (entry & 63)) - 1) >> (entry >> 8 & 15))


@kernel
def inflate(
    data: Bytes, bit: int, last_bit: int, tables: Ints32, text: OutBytes, at: int, stop: int,
    tokens: OutInts32,
) -> tuple[int, int, int, int]:  # fmt: skip
    """Go on until the block ends, `bit` passes `last_bit`, or `at` reaches `stop`.

    `text` begins with all that matches may refer to. Both it and `data` must be padded. Return
    `bit`, `at`, the number of tokens, and the outcome.
    """
    require(len(tables) == TABLES_SIZE)
    count = 0
    while bit <= last_bit:
        bits = word_at(data, bit >> 3) >> (bit & 7)  # enough for any token
        entry = _look_up(tables, 0, bits)
        if entry & (_IS_END | _IS_INVALID):
            return bit + (entry & 63), at, count, ENDED if entry & _IS_END else INVALID
        if at >= stop:
            break
        bit += entry & 63
        if entry & _IS_LITERAL:
            text[at], tokens[count] = entry >> 16, LITERAL
            at, count = at + 1, count + 1
            continue
        length = _value(entry, bits)
        bits >>= entry & 63
        entry = _look_up(tables, _TABLE, bits)
        distance = _value(entry, bits)
        bit += entry & 63
        if entry & _IS_INVALID or distance > at:
            return bit, at, count, INVALID
        _repeat(text, at, length, distance)
        tokens[count] = match_token(length, distance)
        at, count = at + length, count + 1
    return bit, at, count, PAUSED


@helper
def _repeat(text: OutBytes, at: int, length: int, distance: int) -> None:
    """Copy a match. Up to 15 bytes after it are clobbered."""
    if distance < 8:
        for position in range(at, at + length):
            text[position] = text[position - distance]
        return
    end = at + length
    while at < end:
        put_word(text, at, word_at(text, at - distance))
        put_word(text, at + 8, word_at(text, at + 8 - distance))
        at += 16
