"""Scan for short patterns with substitutions, at 64 places at once."""

from array import array
from collections.abc import Sequence
from itertools import accumulate

from dnafmt.native.loader import helper, kernel
from dnafmt.native.primitives import (
    LANES,
    Bytes,
    Ints32,
    OutBytes,
    OutInts64,
    Vector,
    add_words,
    equal,
    first_lane,
    first_lanes,
    flip,
    load,
    local_bytes,
    splat,
    store,
    table,
    within,
    without_first,
)
from dnafmt.search.alphabet import IUPAC, base_sets
from dnafmt.search.anchors import make_anchor

MOST_MISMATCHES = 200  # they are counted in bytes

_COUNT_BITS = 8
_LETTER_OF_SET = table(b"\0" + IUPAC.encode())
_CASE_BIT = 0x20
_LOWER_A, _LOWER_Z, _T, _U = b"azTU"


class PatternScanner:
    """An anchor is at the middle of each place that is within so many mismatches of a pattern.

    The patterns must include each one's reverse complement.
    """

    def __init__(self, patterns: Sequence[str], mismatches: int) -> None:
        self._sets, self._mismatches = base_sets("".join(patterns)), mismatches
        self._edges = array("I", accumulate(map(len, patterns), initial=0))
        self.reach = max(map(len, patterns)) // 2

    def scan(self, letters: memoryview, out: memoryview) -> int:
        return _scan_for_patterns(letters, self._sets, self._edges, self._mismatches, out)


def pattern_and_mismatches(key: int) -> tuple[int, int]:
    """What an anchor's key says: the number of its pattern, and how many letters differ."""
    return divmod(key, 1 << _COUNT_BITS)


@kernel
def _scan_for_patterns(
    letters: OutBytes, sets: Bytes, edges: Ints32, most: int, out: OutInts64
) -> int:
    for at in range(0, len(letters), LANES):
        vector = load(letters, at)
        vector = flip(vector, within(vector, _LOWER_A, _LOWER_Z), _CASE_BIT)
        store(letters, at, flip(vector, equal(vector, _U), _T ^ _U))
    count, tallies = 0, local_bytes()
    for at in range(0, len(letters), LANES):
        for number in range(len(edges) - 1):
            pattern = sets[edges[number] : edges[number + 1]]
            lanes = first_lanes(max(len(letters) - len(pattern) + 1 - at, 0))
            wrong, done = splat(0), 0
            while lanes and done < len(pattern):
                stop = min(done + 4, len(pattern))
                for i in range(done, stop):
                    differing = lanes & ~_matching(load(letters, at + i), pattern[i])
                    wrong = add_words(wrong, flip(splat(0), differing, 1))
                lanes, done = lanes & within(wrong, 0, most), stop
            if lanes:
                store(tallies, 0, wrong)
            while lanes:
                lane = first_lane(lanes)
                key = number << _COUNT_BITS | tallies[lane]
                if count < len(out):
                    _insert(out, count, make_anchor(at + lane + len(pattern) // 2, key))
                count, lanes = count + 1, without_first(lanes)
    return count


@helper
def _matching(letters: Vector, bases: int) -> int:
    """The lanes whose letter stands for some of these bases, and for no other."""
    lanes, subset = equal(letters, _LETTER_OF_SET[bases]), bases - 1 & bases
    while subset:
        lanes |= equal(letters, _LETTER_OF_SET[subset])
        subset = subset - 1 & bases
    return lanes


@helper
def _insert(anchors: OutInts64, count: int, anchor: int) -> None:
    while count and anchors[count - 1] > anchor:
        anchors[count] = anchors[count - 1]
        count -= 1
    anchors[count] = anchor
