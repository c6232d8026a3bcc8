"""Mend a draft's fragments by the votes of the reads that lie on them.

A vote can move an indel by only a base or so. So the reads are aligned again with each result.
"""

from collections.abc import Iterable
from typing import NamedTuple

from dnafmt.buffers import Buffer, allocate
from dnafmt.codecs.reads.long.banded import sweep_back, trace
from dnafmt.codecs.reads.long.mapping import room_for_columns
from dnafmt.codecs.reads.long.marks import INSERTED, deleted_before, kind_of_mark, unpack_unmarked
from dnafmt.codecs.toolkit.packed_words import append_bases, base_at, put_base
from dnafmt.native.loader import helper, kernel
from dnafmt.native.primitives import Bytes, Ints32, OutBytes, OutInts32, OutInts64

# A position's votes: for each base there, for its deletion, and for each base inserted before it.
_DELETION, _INSERTION, _VOTES = 4, 5, 9
_SLACK = 16  # bytes, which whole words may spill into


class Voter(NamedTuple):
    """A stretch of a read, on the strand of the fragment in which it ends at `end`."""

    packed: Buffer
    address: int
    length: int
    end: int


class Fragment(NamedTuple):
    packed: Buffer
    size: int


def cut_out(source: Buffer, address: int, size: int) -> Fragment:
    packed = allocate(size // 4 + _SLACK)
    copy_bases(packed, 0, source, address, size)
    return Fragment(packed, size)


def mended(fragment: Fragment, voters: Iterable[Voter], rounds: int) -> Fragment:
    reads = [(cut_out(*voter[:3]), voter.end) for voter in voters]
    for _ in range(rounds):
        votes = allocate(4 * _VOTES * (fragment.size + 1))
        for read, end in reads:
            marked = bytearray(read.size)
            unpack_unmarked(read.packed, 0, marked)
            _vote(read.packed, fragment.packed, end, room_for_columns(), marked, votes)
        packed = allocate(fragment.size // 2 + _SLACK)
        moves = allocate(4 * (fragment.size + 1)).cast("I")
        _elect(fragment.packed, votes, packed, moves)
        fragment = Fragment(packed, moves[fragment.size])
        reads = [(read, moves[end]) for read, end in reads]
    return fragment


@kernel
def copy_bases(packed: OutBytes, at: int, source: Bytes, address: int, count: int) -> None:
    append_bases(packed, at, source, address, count)


@kernel
def _vote(
    read: Bytes, fragment: Bytes, end: int, columns: OutInts64, marked: OutBytes, votes: OutInts32
) -> None:
    length, span, _ = sweep_back(read, len(marked), len(marked), fragment, end, end, columns)
    first, at, inserted = len(marked) - length, end - span, 0
    length = trace(read, first, length, fragment, at, span, columns, marked[first:])[0]
    for i in range(first, first + length):
        base = marked[i] & 3
        for _ in range(deleted_before(marked[i])):
            votes[_VOTES * at + _DELETION] += 1
            at, inserted = at + 1, 0
        if kind_of_mark(marked[i]) == INSERTED:
            votes[_VOTES * at + _INSERTION + base] += ~inserted >> base & 1
            inserted |= 1 << base
        else:
            votes[_VOTES * at + base] += 1
            at, inserted = at + 1, 0


@helper
def _favourite(votes: Ints32, best: int) -> int:
    for base in range(4):
        if votes[base] > votes[best]:
            best = base
    return best


@kernel
def _elect(fragment: Bytes, votes: Ints32, packed: OutBytes, moves: OutInts32) -> None:
    """Write what the votes choose, and in `moves` where each old position goes."""
    count = 0
    for at in range(len(moves) - 1):
        own, moves[at] = votes[_VOTES * at :], count
        depth = own[0] + own[1] + own[2] + own[3] + own[_DELETION]
        inserted, base = _favourite(own[_INSERTION:], 0), _favourite(own, base_at(fragment, at))
        if 9 * own[_INSERTION + inserted] > 4 * depth + 2:
            put_base(packed, count, inserted)
            count += 1
        if own[_DELETION] <= own[base]:
            put_base(packed, count, base)
            count += 1
    moves[len(moves) - 1] = count
