"""`rapid`: the edits of `repeats`, a little larger, and several times as quick to decode.

Each edit is one byte, its kind and the class of its length, which zstd's Huffman coder shrinks.
What is as good as random goes among plain bits: addresses, bases, and the low bits of lengths.
"""

from array import array
from itertools import accumulate
from struct import Struct

from dnafmt.buffers import allocate
from dnafmt.codecs.bases.repeats.edits import FRESH, LITERAL, MATCH, NEAR_MATCH, OP_SIZE, put_op
from dnafmt.codecs.bases.repeats.repeats_codec import Repeats
from dnafmt.codecs.general.zstd import Zstd
from dnafmt.codecs.toolkit.packed_words import base_at, put_base
from dnafmt.errors import DamagedError
from dnafmt.native.loader import helper, kernel
from dnafmt.native.primitives import (
    Bytes,
    Ints32,
    Ints64,
    OutBytes,
    OutInts64,
    load_word,
    require,
    store_word,
    top_bits,
)

# The edits, the cursor, the bits of an address; then three lists' lengths, and their stored sizes.
_HEAD = Struct("<IIB3I3I")
_EXTRA_BITS = bytes([0] * 16 + [2] * 4 + [4] * 2 + [*range(6, 20)])  # of each class of lengths
_CLASSES = len(_EXTRA_BITS)
_SHORTEST = array("I", accumulate((1 << bits for bits in _EXTRA_BITS), initial=1))
_HUFFMAN = Zstd(1, shortest_match=7)


class Rapid(Repeats):
    name = "rapid"

    def decode_ops(
        self, payload: memoryview, ops: bytearray, literals: bytearray, count: int
    ) -> None:
        if len(payload) < _HEAD.size:
            raise DamagedError("the edits are cut short")
        op_count, cursor, address_bits, *sizes = _HEAD.unpack_from(payload)
        rest, lists = payload[_HEAD.size :], []
        if sizes[0] + sizes[1] != op_count or sizes[2] > op_count or not 0 < address_bits <= 40:
            raise DamagedError("the lists of edits are malformed")
        for length, stored in zip(sizes[:3], sizes[3:], strict=True):
            lists.append(memoryview(bytearray(length)))
            _HUFFMAN.decode(rest[:stored], lists[-1])
            rest = rest[stored:]
        after_copy, after_new, offsets = lists
        layout = _EXTRA_BITS, _SHORTEST, cursor, address_bits
        read_ops(after_copy, after_new, offsets, rest, *layout, count, ops, literals)


def encode_rapidly(ops: bytes, cursor: int, packed: bytes, count: int) -> bytes:
    """Make the `rapid` payload of a block, from the same arguments as `encode_edits`."""
    op_count, address_bits = len(ops) // (8 * OP_SIZE), (cursor + count).bit_length() + 1
    after_copy, after_new, offsets = (bytearray(op_count) for _ in range(3))
    bits, classes = allocate(8 * op_count + len(packed) + 8), (_EXTRA_BITS, _SHORTEST)
    *lengths, size = write_ops(
        ops, packed, *classes, address_bits, after_copy, after_new, offsets, bits
    )
    lists = zip((after_copy, after_new, offsets), lengths, strict=True)
    stored = [_HUFFMAN.encode(items[:length]) for items, length in lists]
    head = _HEAD.pack(op_count, cursor, address_bits, *lengths, *map(len, stored))
    return b"".join([head, *stored, bits[:size]])


@helper
def _put_bits(bits: OutBytes, at: int, value: int, count: int) -> int:
    store_word(bits, at >> 3, load_word(bits, at >> 3) | value << 63 - count - (at & 7) << 1)
    return at + count


@helper
def _get_bits(bits: Bytes, at: int, count: int) -> tuple[int, int]:
    require(at + count <= 8 * len(bits))
    return top_bits(load_word(bits, at >> 3) << (at & 7), 56) >> 56 - count, at + count


@kernel
def write_ops(
    ops: Ints64,
    packed: Bytes,
    extra_bits: Bytes,
    shortest: Ints32,
    address_bits: int,
    after_copy: OutBytes,
    after_new: OutBytes,
    offsets: OutBytes,
    bits: OutBytes,
) -> tuple[int, int, int, int]:
    """Sort ops into three lists and zeroed `bits`. Return the bytes used of each of the four."""
    copies = news = nears = at = expected = 0
    previous = FRESH
    for i in range(len(ops) // OP_SIZE):
        kind, address, length = ops[OP_SIZE * i], ops[OP_SIZE * i + 1], ops[OP_SIZE * i + 2]
        if kind == MATCH and -128 <= address - expected < 128:
            kind, offsets[nears], nears = NEAR_MATCH, address - expected + 128, nears + 1
        rank = min(length - 1, 15)
        while shortest[rank + 1] <= length:
            rank += 1
        if FRESH <= previous <= LITERAL:
            after_new[news], news = _CLASSES * kind + rank, news + 1
        else:
            after_copy[copies], copies = _CLASSES * kind + rank, copies + 1
        at = _put_bits(bits, at, length - shortest[rank], extra_bits[rank])
        if kind == MATCH:
            at = _put_bits(bits, at, address + (1 << address_bits - 1), address_bits)
        for position in range(address, address + length * (kind == LITERAL)):
            at = _put_bits(bits, at, base_at(packed, position), 2)
        expected, previous = length + (expected if FRESH <= kind <= LITERAL else address), kind
    return copies, news, nears, at + 7 >> 3


@kernel
def read_ops(
    after_copy: Bytes,
    after_new: Bytes,
    offsets: Bytes,
    bits: Bytes,
    extra_bits: Bytes,
    shortest: Ints32,
    cursor: int,
    address_bits: int,
    size: int,
    ops: OutInts64,
    literals: OutBytes,
) -> None:
    """Fill `ops` and `literals`, as `code_ops` would."""
    copies = news = nears = at = expected = done = 0
    kind = FRESH
    for i in range(len(ops) // OP_SIZE):
        if FRESH <= kind <= LITERAL:
            require(news < len(after_new))
            token, news = after_new[news], news + 1
        else:
            require(copies < len(after_copy))
            token, copies = after_copy[copies], copies + 1
        kind, rank = token // _CLASSES, token % _CLASSES
        length, at = _get_bits(bits, at, extra_bits[rank])
        length += shortest[rank]
        require(kind <= NEAR_MATCH and length <= size - done)
        if kind == LITERAL:
            address = done
            for position in range(done, done + length):
                base, at = _get_bits(bits, at, 2)
                put_base(literals, position, base)
        elif kind == FRESH:
            address, cursor = cursor, cursor + length
        else:
            if kind == MATCH:
                expected, at = _get_bits(bits, at, address_bits)
                expected -= 1 << address_bits - 1
            elif kind == NEAR_MATCH:
                require(nears < len(offsets))
                expected, nears = expected + offsets[nears] - 128, nears + 1
            address = expected
            require(address >= 0 or address + length <= 0)
        put_op(ops, i, MATCH if kind == NEAR_MATCH else kind, address, length)
        done, expected = done + length, expected + length
    require(done == size and nears == len(offsets) and at + 7 >> 3 == len(bits))
