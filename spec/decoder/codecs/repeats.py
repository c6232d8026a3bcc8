"""Codecs 9 and 26, which store the same edits in two ways (codecs.md)."""

from collections import defaultdict
from itertools import accumulate

from ..core.reader import Reader, require
from ..core.simple_codecs import zstd
from .arithmetic import NumberModel, Stream, Tree
from .bits import Bits
from .order4 import read_bases

# The kinds of edit. Kinds 1 to 3 change a base.
JUMP, FROM_CURSOR, LITERAL, OFFSET = 0, 4, 5, 6

# Each class of length in codec 26.
EXTRA_BITS = [0] * 16 + [2] * 4 + [4] * 2 + [c - 16 for c in range(22, 36)]
BEGINNINGS = list(accumulate((1 << extra for extra in EXTRA_BITS), initial=1))


def base_at(bases: bytearray, address: int) -> int:
    """Return the base at an address; those below 0 read the reverse complement."""
    return bases[address] if address >= 0 else 3 - bases[-1 - address]


def copy(pool: bytearray, address: int, length: int) -> bytearray:
    """Return the bases at so many ascending addresses."""
    end = address + length
    require(-len(pool) <= address and end <= len(pool), "a copy leaves the pool")
    require(address >= 0 or end <= 0, "a copy goes from below 0 to 0")
    return bytearray(base_at(pool, a) for a in range(address, end))


def changed_copy(pool: bytearray, address: int, length: int, kind: int) -> bytearray:
    """Return the bases of an edit of kind 1, 2 or 3."""
    bases = copy(pool, address, length)
    bases[0] ^= kind
    return bases


def repeats(payload: bytes, n: int, pool: bytearray) -> bytes:
    """Decode codec 9 to pack2 codes."""
    require(n <= 2**22, "a block of repeats has too many bases")
    reader = Reader(payload, "a repeats payload")
    edit_count = reader.u32()
    require(edit_count <= n, "a block of repeats has too many edits")
    stream = Stream(reader.rest())

    base_trees: defaultdict[int, Tree] = defaultdict(Tree)
    kind_trees: defaultdict[int, Tree] = defaultdict(Tree)
    addresses = NumberModel()
    offsets = NumberModel()
    lengths: defaultdict[tuple[int, int], NumberModel] = defaultdict(NumberModel)

    bases = bytearray()
    cursor = addresses.read(stream)
    previous = expected = typical = 0
    for _ in range(edit_count):
        kind = kind_trees[previous].read(stream, 3)
        require(kind != 7, "an edit has the kind 7")
        context = min(typical // 12, 3), 1 if 1 <= kind <= 3 else kind
        length = lengths[context].read(stream) + 1
        require(len(bases) + length <= n, "a repeats payload gives too many bases")

        if kind == JUMP:
            expected = addresses.read_signed(stream)
            bases += copy(pool, expected, length)
        elif kind == FROM_CURSOR:
            bases += copy(pool, cursor, length)
            cursor += length
        elif kind == LITERAL:
            bases += read_bases(stream, base_trees, length)
        elif kind == OFFSET:
            expected += offsets.read_signed(stream)
            bases += copy(pool, expected, length)
        else:
            bases += changed_copy(pool, expected, length, kind)

        if kind not in (FROM_CURSOR, LITERAL):
            typical += length.bit_length() - (typical >> 2)
        expected += length
        previous = kind
    require(len(bases) == n, "a repeats payload gives too few bases")
    stream.finish()
    return bytes(bases)


def read_lists(reader: Reader, edit_count: int) -> list[Reader]:
    """Read the three lists of codec 26."""
    lengths = [reader.u32() for _ in range(3)]
    sizes = [reader.u32() for _ in range(3)]
    require(lengths[0] + lengths[1] == edit_count, "the lists do not have a byte for each edit")
    require(lengths[2] <= edit_count, "a block of rapid has more offsets than edits")
    return [
        Reader(zstd(reader.take(size), length), "a list of rapid")
        for length, size in zip(lengths, sizes, strict=True)
    ]


def rapid(payload: bytes, n: int, pool: bytearray) -> bytes:
    """Decode codec 26 to pack2 codes."""
    require(n <= 2**22, "a block of rapid has too many bases")
    reader = Reader(payload, "a rapid payload")
    edit_count, cursor, width = reader.u32(), reader.u32(), reader.u8()
    require(edit_count <= n, "a block of rapid has too many edits")
    require(1 <= width <= 40, "the width of an address is out of range")
    first_list, second_list, offsets = read_lists(reader, edit_count)
    plain = Bits(reader.rest(), 8)

    bases = bytearray()
    expected = 0
    its_list = second_list
    for _ in range(edit_count):
        kind, its_class = divmod(its_list.u8(), 36)
        require(kind != 7, "an edit has the kind 7")
        length = BEGINNINGS[its_class] + plain.take(EXTRA_BITS[its_class])
        require(len(bases) + length <= n, "a rapid payload gives too many bases")

        if kind == JUMP:
            expected = plain.take(width) - (1 << (width - 1))
            bases += copy(pool, expected, length)
        elif kind == FROM_CURSOR:
            bases += copy(pool, cursor, length)
            cursor += length
        elif kind == LITERAL:
            bases.extend(plain.take(2) for _ in range(length))
        elif kind == OFFSET:
            expected += offsets.u8() - 128
            bases += copy(pool, expected, length)
        else:
            bases += changed_copy(pool, expected, length, kind)

        expected += length
        its_list = second_list if kind in (FROM_CURSOR, LITERAL) else first_list
    require(len(bases) == n, "a rapid payload gives too few bases")
    for source in first_list, second_list, offsets, plain:
        source.finish()
    return bytes(bases)
