"""Codec 13 (legacy.md)."""

from collections import defaultdict

from ..codecs.arithmetic import Stream, Tree


def quality(payload: bytes, n: int) -> bytes:
    """Decode codec 13."""
    stream = Stream(payload)
    trees: defaultdict[tuple[int, int, int], Tree] = defaultdict(Tree)
    symbols = bytearray()
    a = b = c = unrest = 0
    for _ in range(n):
        s = trees[a % 64, ((b + c) >> 3) % 16, min(unrest >> 5, 3)].read(stream, 8)
        symbols.append(s)
        unrest += 2 * abs(s - a) - ((unrest + 7) >> 3)
        a, b, c = s, a, b
    stream.finish()
    return bytes(symbols)
