"""Write the script for a block of reads: at each break, go on from the source that gains most."""

from dnafmt.codecs.reads.placed.ops import (
    END,
    FARTHEST_MATE,
    FRESH,
    INSERT,
    JUMP,
    KIND_BITS,
    MATE,
    NO_PLACE,
    OP_SIZE,
    PARENT,
    SKIP,
    put_op,
)
from dnafmt.codecs.reads.placed.parents import enter_read, find_parents
from dnafmt.codecs.reads.placed.read_alignment import PENALTY, seek, walk
from dnafmt.codecs.toolkit.packed_words import append_bases
from dnafmt.native.loader import helper, kernel
from dnafmt.native.primitives import Bytes, Ints32, Ints64, OutBytes, OutInts32, OutInts64, prefetch

UNPAIRED = -1

# Where reads are alike, another parent is seldom far, so a base is worth far less than two bits.
_STRICT_PENALTY, _STRICT_JUMP, _LENIENT_STRETCH = 40, 56, 24
_JUMP = 30
_GOOD_ENOUGH = 16  # the loss below which nothing else is tried
_NEAR = 200  # a jump this short is a skip
_AHEAD = 8  # reads
_STAY, _HINT, _SEEDED = range(3)  # the choices before the parents


@helper
def _put_literals(ops: OutInts64, first: int, count: int, at: int, size: int) -> int:
    last = count - OP_SIZE
    if last >= first and ops[last] == (at - ops[last + 1]) << KIND_BITS | INSERT:
        ops[last + 1] += size
        return count
    return put_op(ops, count, at, INSERT, size)


@helper
def _match_read(
    reads: Bytes,
    starts: Ints32,
    read: int,
    hint: int,
    partner: int,
    backbone: Bytes,
    size: int,
    seeds: Ints64,
    sparseness: int,
    parents: Ints64,
    found: OutInts64,
    ops: OutInts64,
    count: int,
) -> tuple[int, int]:
    """Write the ops of one read. Return the new count of `ops`, and the read's place."""
    first, origin, end = count, starts[read], starts[read + 1]
    at, place, source, address = origin, NO_PLACE, END, 0
    seeded, is_strict, may_stay = (0, origin - 1, 0), len(parents) > 0, False
    parent_count = 0
    while at < end:
        penalty, jump = (_STRICT_PENALTY, _STRICT_JUMP) if is_strict else (PENALTY, _JUMP)
        stop = end if is_strict or not len(parents) else min(end, at + _LENIENT_STRETCH)
        best_gain, best, choice, is_settled = 0, -1, _STAY if may_stay else _HINT, False
        while True:  # try each choice, and then the best again for its ops
            kind, target, cost = source, address, 0
            if choice == _HINT:
                kind, target = JUMP, hint >> 1
                cost = -_GOOD_ENOUGH * (hint & 1) - jump // 4
                kind = kind if at == origin and target != NO_PLACE else END
            elif choice == _SEEDED:
                if seeded[1] < at:
                    seeded = seek(reads, at, end, backbone, size, seeds, sparseness)
                if is_strict and not is_settled:
                    parent_count = find_parents(reads, starts, read, at, parents, found)
                kind, target = JUMP if seeded[1] == at else END, seeded[2]
            elif choice > _SEEDED:
                kind, target = PARENT, found[choice - _SEEDED - 1]
            cost += jump if choice != _STAY and at > origin else 0
            gain, reached, exit_, after = 0, at, 0, count
            if kind != END:
                text, limit = (reads, origin) if kind == PARENT else (backbone, size)
                begin = count + OP_SIZE * (choice != _STAY)
                gain, reached, exit_, after = walk(
                    reads, at, stop, text, target, limit, penalty, ops, begin
                )
                if is_settled or gain - cost >= 2 * (end - at) - _GOOD_ENOUGH:
                    best = choice
                    break
                if gain - cost > best_gain:
                    best_gain, best = gain - cost, choice
            choice += 1
            if choice > _SEEDED + parent_count:
                if best < 0:
                    break
                choice, is_settled = best, True
        if best < 0 and is_strict:
            is_strict = False
            continue
        is_strict = len(parents) > 0
        if best < 0:
            skipped = 1 if is_strict else max(seeded[1] - at, 1)
            count, at = _put_literals(ops, first, count, at, skipped), at + skipped
            may_stay = False
            continue
        if best != _STAY:
            if kind == source == JUMP and abs(target - address) <= _NEAR:
                put_op(ops, count, at, SKIP, target - address)
            elif kind == JUMP and place == NO_PLACE:
                place, way = target - (at - origin), JUMP
                if best == _HINT and hint & 1:
                    way = FRESH
                if -FARTHEST_MATE <= -place - partner < FARTHEST_MATE:
                    way = MATE
                put_op(ops, count, at, way, target)
            else:
                put_op(ops, count, at, kind, target)
        at, source, address, count = reached, kind, exit_, after
        may_stay = is_strict and address != 0  # there the strands meet, which no copy may cross
    return put_op(ops, count, end, END, 0), place


@kernel
def match_reads(
    reads: Bytes,
    starts: Ints32,
    hints: Ints64,
    partners: Ints64,
    phase: int,
    backbone: Bytes,
    size: int,
    seeds: Ints64,
    sparseness: int,
    parents: OutInts64,
    found: OutInts64,
    ops: OutInts64,
) -> int:
    """Write the reads' ops, and return the numbers used. Empty `parents` are not searched.

    A hint is twice a read's likely place, plus 1 if the read began a contig. The places of mates
    are in `partners`; or else, unless `phase` is `UNPAIRED`, pairs begin with that read.
    """
    count, place = 0, NO_PLACE
    for read in range(len(starts) - 1):
        if read + _AHEAD < len(hints):
            ahead = hints[read + _AHEAD] >> 1
            prefetch(backbone, max(ahead, ~ahead) >> 2)
        hint = hints[read] if len(hints) else 2 * NO_PLACE
        partner = place if phase != UNPAIRED and (read - phase) & 1 else NO_PLACE
        partner = partners[read] if len(partners) else partner
        first = count
        count, place = _match_read(
            reads, starts, read, hint, partner,
            backbone, size, seeds, sparseness, parents, found, ops, count,
        )  # fmt: skip
        if len(parents):
            enter_read(reads, starts, read, ops, first, count, parents)
    return count


@kernel
def cut_block(reads: Bytes, starts: Ints64, packed: OutBytes, own_starts: OutInts32) -> None:
    """Copy the reads with these starts, so that the first begins at 0."""
    append_bases(packed, 0, reads, starts[0], starts[len(starts) - 1] - starts[0])
    for i in range(len(starts)):
        own_starts[i] = starts[i] - starts[0]
