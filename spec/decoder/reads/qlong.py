"""Codec 30 (reads.md)."""

from collections.abc import Iterator, Sequence

from ..core.reader import Reader
from .qtree import read_body

NO_LETTER = 63, 0


def pairs_of(letters: bytes) -> Iterator[tuple[int, int]]:
    """Give the pair for each of a section's letters, and then the one for its end."""
    codes = [0, 0, *(((c >> 1) ^ (c >> 2)) % 4 for c in letters), 0, 0]
    for at in range(2, 2 + len(letters)):
        b = {k: codes[at + k] for k in range(-2, 3)}
        e = {k: int(b[k] == b[k + 1]) for k in range(-2, 2)}
        yield 16 * b[0] + 4 * b[-1] + b[1], 8 * e[-1] + 4 * e[0] + 2 * e[-2] + e[1]
    yield NO_LETTER


def qlong(payload: bytes, n: int, guide: Sequence[bytes] = ()) -> bytes:
    """Decode codec 30. The guide is the letters of each section, if there are any."""
    pairs = [pair for letters in guide for pair in pairs_of(letters)]
    reader = Reader(payload, "a qlong payload")
    return read_body(reader, n, lambda i: pairs[i] if i < len(pairs) else NO_LETTER)
