"""Following a script's ops to its bases, and codec 23 (reads.md)."""

from ..codecs.paths import Backbone
from ..core.reader import require
from .scripts import INSERT, PARENT, SUBSTITUTE, Read, read_script

LETTERS_TO_CODES = bytes.maketrans(b"ACGT", bytes(range(4)))


def spell(reads: list[Read], n: int, backbone: Backbone) -> bytes:
    """Return the n bases of a script's reads, as pack2 codes."""
    require(reads[-1].end() == n, "a script has the wrong number of bases")
    block = bytearray()
    for read in reads:
        source = None  # the kind of the op that chose it
        for kind, position, gap, values in read.ops:
            # A substituted base is read as the end of the copy.
            length = gap + (kind == SUBSTITUTE)
            if length and source == PARENT:
                require(0 <= position <= read.start - length, "a copy leaves the earlier reads")
                block += block[position : position + length]
            elif length:
                require(source is not None, "a read copies before it has a source")
                below = min(max(-position, 0), length)  # a copy is split at address 0
                for address, count in ((position, below), (position + below, length - below)):
                    block += backbone.copy(address, count).translate(LETTERS_TO_CODES)

            if kind == SUBSTITUTE:
                block[-1] ^= values[0]
            elif kind == INSERT:
                block += values
            elif kind >= PARENT:
                source = kind
    return bytes(block)


def alike(payload: bytes, n: int) -> bytes:
    """Decode codec 23 to pack2 codes."""
    return spell(read_script(payload), n, Backbone())
