"""Follow a script's ops, to give the bases of its reads."""

from dnafmt.codecs.bases.paths.variants import STRIP_BITS
from dnafmt.codecs.reads.placed.ops import (
    END,
    INSERT,
    KIND_BITS,
    OP_SIZE,
    PARENT,
    SKIP,
    SUBSTITUTE,
    append_bases,
    given_by,
)
from dnafmt.codecs.toolkit.extension import room_from
from dnafmt.codecs.toolkit.packed_words import base_at, put_base
from dnafmt.codecs.toolkit.packing import unpack_from
from dnafmt.native.loader import kernel
from dnafmt.native.primitives import Bytes, Ints64, OutBytes, OutInts32, prefetch, require

_NONE, _BACKBONE, _READS = range(3)  # sources
_AHEAD = 16 * OP_SIZE


@kernel
def find_reads(ops: Ints64, firsts: OutInts32) -> tuple[int, int]:
    """Fill in where each read's ops begin and the last's end.

    Return how many ops name a parent, and how many name the backbone.
    """
    read = parents = places = 0
    for i in range(0, len(ops), OP_SIZE):
        parents += ops[i] & 7 == PARENT
        places += ops[i] & 7 > PARENT
        if ops[i] & 7 == END:
            read += 1
            firsts[read] = i + OP_SIZE
    return parents, places


@kernel
def replay(
    ops: Ints64,
    first: int,
    end: int,
    literals: Bytes,
    backbone: Bytes,
    ready: Bytes,
    packed: OutBytes,
) -> tuple[int, int]:
    """Write the reads whose ops lie from `first` to `end` to their positions in `packed`.

    `ready` marks the backbone's strips that are decoded. Return where the ops of the first read
    that is not done begin, and the strip that it needs.
    """
    at = origin = ops[first - OP_SIZE] >> KIND_BITS if first else 0
    source, address = _NONE, 0
    for i in range(first, end, OP_SIZE):
        ahead = ops[min(i + _AHEAD, end - OP_SIZE) + 1]
        prefetch(backbone, max(ahead, ~ahead) >> 2)
        kind, stop, value = ops[i] & 7, ops[i] >> KIND_BITS, ops[i + 1]
        count = stop - at + (kind == SUBSTITUTE)
        if count and source == _READS:
            require(0 <= address <= origin - count)
            append_bases(packed, at, packed, address, count)
        elif count:
            low = address if address >= 0 else -address - count
            require(source == _BACKBONE and count <= room_from(address, len(ready) << STRIP_BITS))
            require(low + count <= len(ready) << STRIP_BITS)
            for strip in range(low >> STRIP_BITS, (low + count - 1 >> STRIP_BITS) + 1):
                if not ready[strip]:
                    return first, strip
            append_bases(packed, at, backbone, address, count)
        address += count
        if kind == END:
            source, origin, first = _NONE, stop, i + OP_SIZE
        elif kind == SUBSTITUTE:
            put_base(packed, stop, base_at(packed, stop) ^ value)
        elif kind == INSERT:
            append_bases(packed, stop, literals, stop, value)
        elif kind == SKIP:
            address += value
        else:
            source, address = _READS if kind == PARENT else _BACKBONE, value
        at = stop + given_by(kind, value)
    return end, 0


@kernel
def spell(packed: Bytes, first: int, letters: OutBytes) -> None:
    unpack_from(packed, first, letters)
