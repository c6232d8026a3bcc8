"""Codec 10 (codecs.md)."""

from collections import defaultdict

from .arithmetic import Stream, Tree


def read_bases(stream: Stream, trees: defaultdict[int, Tree], count: int) -> bytes:
    """Read each base from the tree of the four before it, which at first count as A."""
    bases = bytearray()
    context = 0
    for _ in range(count):
        base = trees[context].read(stream, 2)
        bases.append(base)
        context = (4 * context + base) % 256
    return bytes(bases)


def order4(payload: bytes, n: int) -> bytes:
    """Decode codec 10 to pack2 codes."""
    stream = Stream(payload)
    bases = read_bases(stream, defaultdict(Tree), n)
    stream.finish()
    return bases
