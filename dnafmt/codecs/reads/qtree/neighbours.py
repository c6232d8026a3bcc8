"""What `qlong` knows of each score: the bases around it.

An instrument that reads single molecules is unsure in runs of one base, and after certain others.
"""

from dnafmt.buffers import scratch_ints
from dnafmt.codecs.protocol import Guide
from dnafmt.codecs.toolkit.packing import base_code
from dnafmt.native.loader import kernel
from dnafmt.native.primitives import Bytes, Ints32, OutInts32

_LINE_END = 63  # three times T, and yet no two alike


def neighbours_of(guide: Guide, count: int) -> memoryview:
    """For each of `count` scores and line ends, its last two features; in scratch memory."""
    _describe(*guide, neighbours := scratch_ints("score neighbours", count))
    return neighbours


@kernel
def _describe(letters: Bytes, starts: Ints32, out: OutInts32) -> None:
    at = 0
    for read in range(len(starts) - 1):
        own = letters[starts[read] - starts[0] : starts[read + 1] - starts[0]]
        count, bases = min(len(own), len(out) - at), 0
        for i in range(-2, count):
            bases = (bases << 2 | (base_code(own[i + 2]) if i + 2 < len(own) else 0)) & 0x3FF
            if i >= 0:
                changes = bases ^ bases >> 2
                alike = ~(changes | changes >> 1)
                runs = alike >> 1 & 8 | alike & 4 | alike >> 5 & 2 | alike & 1
                out[at + i] = runs << 6 | bases & 0x30 | bases >> 4 & 0xC | bases >> 2 & 3
        at += count
        if at < len(out):
            out[at] = _LINE_END
            at += 1
    for i in range(at, len(out)):
        out[i] = _LINE_END
