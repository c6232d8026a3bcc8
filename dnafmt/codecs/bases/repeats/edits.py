"""The ops that make a block's bases from the pool: coding them, and carrying them out.

An op is three numbers: its kind, an address as in `packed_words`, and its number of bases.
"""

from dnafmt.codecs.toolkit.arithmetic_coder import (
    NUMBER_COUNTERS,
    code_bases,
    code_number,
    code_signed,
    code_symbol,
    finish,
    start,
)
from dnafmt.codecs.toolkit.packed_words import WORD_BASES, strand_bases_at
from dnafmt.codecs.toolkit.packing import base_letter, unpack_from
from dnafmt.native.loader import helper, kernel
from dnafmt.native.primitives import (
    LANES,
    Bytes,
    Ints64,
    OutBytes,
    OutInts32,
    OutInts64,
    bit_length,
    require,
    store_word,
)

OP_SIZE = 3
# Kinds 1 to 3 go on from the op before, with the first base changed by that exclusive or.
MATCH = 0  # from anywhere in the pool
FRESH = 4  # from where the last such op ended: bases that entered the pool for this block
LITERAL = 5  # stored among the ops; the address is a position in the block's own packed bases
NEAR_MATCH = 6  # only in the stream: a MATCH close to where the last would have gone on
_NEAR = 1 << 12

_KINDS_AT = 4 * 4**4  # after the counters of literal bases, which are of order 4
_NUMBERS_AT = _KINDS_AT + 8 * 8
_OFFSETS, _ADDRESSES, _LENGTHS = (_NUMBERS_AT + n * NUMBER_COUNTERS for n in range(3))
COUNTERS = _LENGTHS + 7 * 4 * NUMBER_COUNTERS


@helper
def put_op(ops: OutInts64, count: int, kind: int, address: int, length: int) -> int:
    ops[OP_SIZE * count], ops[OP_SIZE * count + 1], ops[OP_SIZE * count + 2] = kind, address, length
    return count + 1


@kernel
def code_ops(
    state: OutInts64,
    stream: OutBytes,
    counters: OutInts32,
    ops: OutInts64,
    cursor: int,
    literals: OutBytes,
    size: int,
) -> int:
    """Code the ops of `size` bases in place. `cursor` is where the first FRESH op starts."""
    coder = start(state, stream, counters)
    cursor = code_number(coder, _ADDRESSES, cursor)
    done = previous = expected = typical = 0
    for i in range(len(ops) // OP_SIZE):
        kind, address, length = ops[OP_SIZE * i], ops[OP_SIZE * i + 1], ops[OP_SIZE * i + 2]
        if kind == MATCH and abs(address - expected) < _NEAR:
            kind = NEAR_MATCH
        kind = code_symbol(coder, _KINDS_AT + 8 * previous, 3, kind)
        require(kind <= NEAR_MATCH)
        is_substitution = MATCH < kind < FRESH
        # The lengths of late, as a logarithm, tell a close relative from a distant one.
        context = 4 * (1 if is_substitution else kind) + min(typical // 12, 3)
        first = _LENGTHS + context * NUMBER_COUNTERS
        length = 1 + code_number(coder, first, max(length - 1, 0))
        require(length <= size - done)
        if kind == LITERAL:
            address = done
            code_bases(coder, 0, 4, literals, done, length)
        elif kind == FRESH:
            address = cursor
            cursor += length
        else:
            if kind == MATCH:
                expected = code_signed(coder, _ADDRESSES, address)
            elif kind == NEAR_MATCH:
                expected += code_signed(coder, _OFFSETS, address - expected)
            address = expected
            require(address >= 0 or address + length <= 0)
            typical += bit_length(length) - (typical >> 2)
        put_op(ops, i, MATCH if kind == NEAR_MATCH else kind, address, length)
        done, expected, previous = done + length, expected + length, kind
    require(done == size)
    return finish(coder)


@kernel
def op_ends(ops: Ints64, ends: OutInts32) -> None:
    end = 0
    for i in range(len(ends)):
        end = ends[i] = end + ops[OP_SIZE * i + 2]


@helper
def _segment_of(starts: Ints64, position: int) -> int:
    low, high = 0, len(starts) - 1
    while high - low > 1:
        middle = (low + high) >> 1
        low, high = (middle, high) if starts[middle] <= position else (low, middle)
    return low


@kernel
def mark_segments(ops: Ints64, skip: int, size: int, starts: Ints64, needed: OutBytes) -> None:
    """Mark the pool's segments that hold `size` bases of these ops, after their first `skip`.

    `starts` ends with the pool's size.
    """
    at, segment = -skip, 0
    for i in range(len(ops) // OP_SIZE):
        kind, address, length = ops[OP_SIZE * i], ops[OP_SIZE * i + 1], ops[OP_SIZE * i + 2]
        if at >= size:
            break
        first, end = address + max(-at, 0), address + min(length, size - at)
        at += length
        if kind == LITERAL:
            continue
        if address < 0:
            first, end = -end, -first
        require(end <= starts[len(starts) - 1])
        if not starts[segment] <= first < starts[segment + 1]:
            segment = _segment_of(starts, first)
        needed[segment] = 1
        while starts[segment + 1] < end:
            segment += 1
            needed[segment] = 1


@kernel
def apply_ops(ops: Ints64, skip: int, pool: Bytes, literals: Bytes, out: OutBytes) -> None:
    """Fill `out` with the bases of these ops after their first `skip`."""
    at = -skip
    for i in range(len(ops) // OP_SIZE):
        kind, address, length = ops[OP_SIZE * i], ops[OP_SIZE * i + 1], ops[OP_SIZE * i + 2]
        if at >= len(out):
            break
        first, end, origin = max(at, 0), min(at + length, len(out)), address - at
        if address >= 0:  # whole vectors are quicker, and the next op overwrites the excess
            source = literals if kind == LITERAL else pool
            count = min(end - first + LANES, 4 * len(source) - origin - first)
            unpack_from(source, origin + first, out[first : first + count])
        else:
            for word_at in range(first, end, 16):
                count = min(end - word_at, 16)
                word = strand_bases_at(pool, origin + word_at, count)
                for k in range(count):
                    out[word_at + k] = base_letter(word >> 2 * (count - 1 - k) & 3)
        if MATCH < kind < FRESH and at >= 0:
            out[at] = base_letter(strand_bases_at(pool, address, 1) ^ kind)
        at += length


@kernel
def apply_ops_packed(
    ops: Ints64, skip: int, pool: Bytes, literals: Bytes, size: int, out: OutBytes
) -> None:
    """As `apply_ops`, for `size` bases that stay packed. Spare bases are A."""
    at, last = -skip, 0  # `last` is the bases of the byte that is not yet full, in its high bits
    for i in range(len(ops) // OP_SIZE):
        kind, address, length = ops[OP_SIZE * i], ops[OP_SIZE * i + 1], ops[OP_SIZE * i + 2]
        if at >= size:
            break
        source, end = literals if kind == LITERAL else pool, min(at + length, size)
        for first in range(max(at, 0), end, WORD_BASES):
            count, kept = min(end - first, WORD_BASES), 2 * (first & 3)
            word = strand_bases_at(source, address + first - at, count)
            word ^= kind * (first == at and kind < FRESH) << 2 * count - 2
            word = last | word << 64 - 2 * count - kept
            store_word(out, first >> 2, word)
            last = word << (2 * count + kept & ~7)
        at += length
