"""An anchor is one 64-bit number: a position, and below it a key that its scanner gives meaning."""

from array import array
from bisect import bisect_left
from collections.abc import Sequence
from typing import Protocol

from dnafmt.buffers import scratch
from dnafmt.native.loader import helper, kernel
from dnafmt.native.primitives import OutInts64

_KEY_BITS = 32
_LEAST_ROOM = 1 << 12


class Scanner(Protocol):
    """Whether a position has an anchor depends only on the letters within `reach` of it.

    Both strands are searched: where one has an anchor, the other has one at most a letter away.
    """

    reach: int

    def scan(self, letters: memoryview, out: memoryview) -> int:
        """Write the anchors in order, if all fit, and return their count. May change `letters`."""


@helper
def make_anchor(position: int, key: int) -> int:
    return position << _KEY_BITS | key


@helper
def position_of(anchor: int) -> int:
    return anchor >> _KEY_BITS


@helper
def key_of(anchor: int) -> int:
    return anchor & (1 << _KEY_BITS) - 1


def anchors_of(scanner: Scanner, letters: memoryview) -> memoryview:
    """The anchors, in memory that is valid until this thread's next scan."""
    room = max(len(letters) // 4, _LEAST_ROOM)
    while True:
        out = scratch("anchors", 8 * room).cast("q")
        count = scanner.scan(letters, out)
        if count <= room:
            return out[:count]
        room = count


def index_from(anchors: Sequence[int], position: int) -> int:
    """The index of the first anchor at or after a position."""
    return bisect_left(anchors, make_anchor(position, 0))


def append_moved(target: "array[int]", anchors: memoryview, positions: range, to: int) -> None:
    """Append the anchors at these positions, moved so that the first of those is at `to`."""
    part = anchors[index_from(anchors, positions.start) : index_from(anchors, positions.stop)]
    if part:
        target.frombytes(part.cast("B"))
        if to != positions.start:
            _move(memoryview(target)[-len(part) :], to - positions.start)


@kernel
def _move(anchors: OutInts64, distance: int) -> None:
    for i in range(len(anchors)):
        anchors[i] += make_anchor(distance, 0)
