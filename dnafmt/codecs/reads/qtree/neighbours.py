"""What `qlong` knows of each score: the bases around it.

An instrument that reads single molecules is unsure in runs of one base, and after certain others.
"""

from array import array
from functools import cache
from itertools import product

from dnafmt.buffers import scratch_ints
from dnafmt.codecs.protocol import Guide
from dnafmt.codecs.toolkit.packing import base_code
from dnafmt.native.loader import helper, kernel
from dnafmt.native.primitives import Bytes, Ints32, OutInts32, require

_LINE_END = 63  # three times T, and yet no two alike


def neighbours_of(guide: Guide, count: int) -> memoryview:
    """For each of `count` scores and line ends, its last two features; in scratch memory."""
    _describe(*guide, _features(), neighbours := scratch_ints("score neighbours", count))
    return neighbours


@cache
def _features() -> "array[int]":
    """By five bases, of which the middle one is the score's own."""
    return array(
        "I",
        (
            (8 * (b == c) + 4 * (c == d) + 2 * (a == b) + (d == e)) << 6 | 16 * c + 4 * b + d
            for a, b, c, d, e in product(range(4), repeat=5)
        ),
    )


@kernel
def _describe(letters: Bytes, starts: Ints32, features: Ints32, out: OutInts32) -> None:
    require(len(features) == 1024)
    at = 0
    for read in range(len(starts) - 1):
        own = letters[starts[read] - starts[0] : starts[read + 1] - starts[0]]
        room, bases = (
            out[at : min(at + len(own), len(out))],
            _code_at(own, 0) << 2 | _code_at(own, 1),
        )
        for i in range(len(room)):
            bases = bases << 2 & 0x3FF | _code_at(own, i + 2)
            room[i] = features[bases]
        at += len(room)
        if at < len(out):
            out[at] = _LINE_END
            at += 1
    for i in range(at, len(out)):
        out[i] = _LINE_END


@helper
def _code_at(letters: Bytes, at: int) -> int:
    return base_code(letters[at]) if at < len(letters) else 0
