"""Codec 9 (codecs.md)."""

from collections import defaultdict

from ..reader import Reader, require
from .arithmetic import NumberModel, Stream, Tree
from .order4 import read_bases

# The kinds of edit. Kinds 1 to 3 change a base.
JUMP, FROM_CURSOR, LITERAL, OFFSET = 0, 4, 5, 6


def base_at(bases: bytearray, address: int) -> int:
    """Return the base at an address; those below 0 read the reverse complement."""
    return bases[address] if address >= 0 else 3 - bases[-1 - address]


def copy(pool: bytearray, address: int, length: int) -> bytearray:
    """Return the bases at so many ascending addresses."""
    end = address + length
    require(-len(pool) <= address and end <= len(pool), "a copy leaves the pool")
    require(address >= 0 or end <= 0, "a copy goes from below 0 to 0")
    return bytearray(base_at(pool, a) for a in range(address, end))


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
            changed = copy(pool, expected, length)
            changed[0] ^= kind
            bases += changed

        if kind not in (FROM_CURSOR, LITERAL):
            typical += length.bit_length() - (typical >> 2)
        expected += length
        previous = kind
    require(len(bases) == n, "a repeats payload gives too few bases")
    stream.finish()
    return bytes(bases)
