"""Tokens, and the text that they are found in."""

from typing import NamedTuple


class Token(NamedTuple):
    """A match, or with the distance 0 a literal."""

    length: int
    distance: int


LITERAL = Token(1, 0)


def word(text: bytes, q: int, size: int) -> int:
    """Return the little-endian integer at a place. Bytes past the end count as 0."""
    return int.from_bytes(text[q : q + size], "little")


def common(text: bytes, q: int, d: int, most: int) -> int:
    """Return the number of bytes from q, up to `most`, that equal those d before them."""
    n = 0
    while n < most and text[q + n] == text[q + n - d]:
        n += 1
    return n
