"""The header of a block with dynamic codes: read one, or predict it from the block's symbols."""

from dnafmt.buffers import Buffer, scratch, scratch_ints
from dnafmt.codecs.deflate.huffman import LONGEST_CODE, ROOM, assign_codes, build_lengths
from dnafmt.codecs.deflate.steps import Codes
from dnafmt.codecs.deflate.tokens import (
    DISTANCES,
    END_OF_BLOCK,
    SYMBOLS,
    USED_DISTANCES,
    USED_LENGTHS,
    put_word,
    word_at,
)
from dnafmt.native.loader import helper, kernel
from dnafmt.native.primitives import Bytes, Ints32, OutBytes, OutInts32, OutInts64, require, table

FIXED_LENGTHS = bytes([8] * 144 + [9] * 112 + [7] * 24 + [8] * 8 + [5] * 32)
LONGEST_BLOCK_HEADER = 600  # in bytes

# The code lengths are themselves coded, with the precode.
_PRECODE, _LONGEST_PRECODE = 19, 7
_REPEAT, _FEW_ZEROS, _MANY_ZEROS = 16, 17, 18
_ORDER = table(bytes([16, 17, 18, 0, 8, 7, 9, 6, 10, 5, 11, 4, 12, 3, 13, 2, 14, 1, 15]))
_EXTRA_BITS = table(bytes(16) + bytes([2, 3, 7]))
_ZLIB, _LIBDEFLATE = int(Codes.ZLIB), int(Codes.LIBDEFLATE)


def read_header(data: Buffer, bit: int) -> tuple[bytearray, int]:
    """The code lengths in the header at this bit of `padded` data, and the bit after it."""
    lengths = bytearray(SYMBOLS)
    room = scratch("deflate lengths", 2 * SYMBOLS), scratch_ints("deflate precode", 256)
    return lengths, read_lengths(data, bit, lengths, *room)


def predict_header(counts: Ints32, codes: int) -> bytes:
    """The header that a writer makes for a block with these counts of symbols."""
    out = bytearray(LONGEST_BLOCK_HEADER)
    room = scratch("deflate lengths", 2 * SYMBOLS), scratch_ints("deflate items", 2 * SYMBOLS)
    bits = write_lengths(counts, codes, out, *room, scratch("deflate heap", 8 * ROOM).cast("q"))
    return bytes(out[: bits + 7 >> 3])


@helper
def _peek(data: Bytes, bit: int, count: int) -> int:
    return word_at(data, bit >> 3) >> (bit & 7) & (1 << count) - 1


@helper
def _put(out: OutBytes, bit: int, value: int, count: int) -> int:
    put_word(out, bit >> 3, out[bit >> 3] | value << (bit & 7))
    return bit + count


@kernel
def read_lengths(
    data: Bytes, bit: int, lengths: OutBytes, listed: OutBytes, room: OutInts32
) -> int:
    first, second = 257 + _peek(data, bit, 5), 1 + _peek(data, bit + 5, 5)
    require(first <= USED_LENGTHS and second <= USED_DISTANCES)
    precode, stated = listed[SYMBOLS : SYMBOLS + _PRECODE], 4 + _peek(data, bit + 10, 4)
    for index in range(_PRECODE):
        precode[_ORDER[index]] = _peek(data, bit + 14 + 3 * index, 3) if index < stated else 0
    bit += 14 + 3 * stated

    symbols, codes = room[: 1 << _LONGEST_PRECODE], room[1 << _LONGEST_PRECODE :]
    assign_codes(precode, codes)
    filled = 0
    for symbol in range(_PRECODE):
        if precode[symbol]:
            for index in range(codes[symbol], len(symbols), 1 << precode[symbol]):
                symbols[index] = symbol
                filled += 1
    require(filled == len(symbols))

    at = 0
    while at < first + second:
        symbol = symbols[_peek(data, bit, _LONGEST_PRECODE)]
        bit += precode[symbol]
        length, count = symbol, 1
        if symbol >= _REPEAT:
            require(at > 0 or symbol != _REPEAT)
            length = listed[at - 1] if symbol == _REPEAT else 0
            count = (11 if symbol == _MANY_ZEROS else 3) + _peek(data, bit, _EXTRA_BITS[symbol])
            bit += _EXTRA_BITS[symbol]
        require(at + count <= first + second)
        for _ in range(count):
            listed[at] = length
            at += 1
    for index in range(at):
        lengths[index if index < first else DISTANCES + index - first] = listed[index]
    require(lengths[END_OF_BLOCK] > 0)
    return bit


@kernel
def write_lengths(
    counts: Ints32, style: int, out: OutBytes, listed: OutBytes, items: OutInts32, room: OutInts64
) -> int:
    longest = LONGEST_CODE - int(style == _LIBDEFLATE)
    build_lengths(counts[:USED_LENGTHS], longest, style, listed[:USED_LENGTHS], room)
    first = _without_last_zeros(listed[:USED_LENGTHS])
    distances = listed[first : first + USED_DISTANCES]
    build_lengths(counts[DISTANCES:][:USED_DISTANCES], LONGEST_CODE, style, distances, room)
    second = _without_last_zeros(distances)

    tally, codes = items[SYMBOLS:][:_PRECODE], items[SYMBOLS + _PRECODE :]
    count = _run_lengths(listed[: first + second], first if style == _ZLIB else 0, items, tally)
    precode = listed[SYMBOLS : SYMBOLS + _PRECODE]
    build_lengths(tally, _LONGEST_PRECODE, style, precode, room)
    assign_codes(precode, codes)
    stated = _PRECODE
    while stated > 4 and precode[_ORDER[stated - 1]] == 0:
        stated -= 1

    bit = _put(out, 0, first - 257 | second - 1 << 5 | stated - 4 << 10, 14)
    for index in range(stated):
        bit = _put(out, bit, precode[_ORDER[index]], 3)
    for index in range(count):
        symbol, extra = items[index] & 31, items[index] >> 5
        size = precode[symbol]
        bit = _put(out, bit, codes[symbol] | extra << size, size + _EXTRA_BITS[symbol])
    return bit


@helper
def _without_last_zeros(lengths: Bytes) -> int:
    count = len(lengths)
    while lengths[count - 1] == 0:
        count -= 1
    return count


@helper
def _run_lengths(lengths: Bytes, border: int, items: OutInts32, tally: OutInts32) -> int:
    """List the precode's symbols, each below its extra bits. No run crosses `border`."""
    for symbol in range(_PRECODE):
        tally[symbol] = 0
    at = count = 0
    while at < len(lengths):
        symbol, run, extra = lengths[at], 1, 0
        end = border if at < border else len(lengths)
        while at + run < end and run < 138 and lengths[at + run] == symbol:
            run += 1
        if symbol == 0 and run >= 11:
            symbol, extra = _MANY_ZEROS, run - 11
        elif symbol == 0 and run >= 3:
            symbol, extra = _FEW_ZEROS, run - 3
        elif run >= 3 and at != 0 and at != border and lengths[at - 1] == symbol:
            run = min(run, 6)
            symbol, extra = _REPEAT, run - 3
        else:
            run = 1
        items[count] = extra << 5 | symbol
        tally[symbol] += 1
        at, count = at + run, count + 1
    return count
