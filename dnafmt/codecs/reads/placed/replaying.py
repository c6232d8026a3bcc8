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
    given_by,
)
from dnafmt.codecs.toolkit.extension import agreeing
from dnafmt.codecs.toolkit.packed_words import append_bases, base_at, put_base
from dnafmt.codecs.toolkit.packing import unpack_from
from dnafmt.native.loader import helper, kernel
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


@helper
def copy_backbone(
    packed: OutBytes, at: int, backbone: Bytes, size: int, ready: Bytes, address: int, count: int
) -> int:
    """Copy bases from one strand. Return a strip that must be decoded first, or else -1."""
    low = address if address >= 0 else -address - count
    require(low + count <= size)
    for strip in range(low >> STRIP_BITS, (low + count - 1 >> STRIP_BITS) + 1):
        if not ready[strip]:
            return strip
    append_bases(packed, at, backbone, address, count)
    return -1


@kernel
def replay(
    ops: Ints64,
    first: int,
    end: int,
    literals: Bytes,
    backbone: Bytes,
    size: int,
    ready: Bytes,
    may_cross: int,
    packed: OutBytes,
) -> tuple[int, int]:
    """Write the reads whose ops lie from `first` to `end` to their positions in `packed`.

    `ready` marks the strips that are decoded, of a backbone of `size` bases. A copy that runs from
    address -1 on to 0 is refused, unless it `may_cross`. Return where the ops of the first read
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
            before = min(count, -address) if address < 0 else count  # the strands meet at 0
            require(source == _BACKBONE and (before == count or may_cross != 0))
            strip = copy_backbone(packed, at, backbone, size, ready, address, before)
            if strip < 0 and before < count:
                strip = copy_backbone(packed, at + before, backbone, size, ready, 0, count - before)
            if strip >= 0:
                return first, strip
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
def require_reads(replayed: Bytes, packed: Bytes, first: int, count: int) -> None:
    """Require the replayed bases to be those of `packed` from `first`."""
    require(agreeing(replayed, 0, packed, first, count) == count)


@kernel
def unpack_reads(packed: Bytes, first: int, letters: OutBytes) -> None:
    unpack_from(packed, first, letters)
