"""The hashes of a place."""

from collections.abc import Callable
from functools import lru_cache

from .text import word

Hash = Callable[[bytes, int], int]


def shifted(text: bytes, q: int, shift: int) -> int:
    """Return the three bytes at a place, laid over one another."""
    a, b, c = text[q : q + 3].ljust(3, b"\0")
    return a << 2 * shift ^ b << shift ^ c


@lru_cache(maxsize=2**16)
def stirred(w: int) -> int:
    """Return w after the 32 rounds of the hashes F and G."""
    for _ in range(32):
        w = (w >> 1) ^ (0x82F63B78 if w % 2 else 0)
    return w


def hash_of_three(text: bytes, q: int) -> int:
    """Return the hash C, with w taken mod 2^24."""
    return (word(text, q, 3) * 0x1E35A7BD % 2**32) >> 17


def short_hash(text: bytes, q: int) -> int:
    """Return the hash for the short table of `repeats`."""
    return HASHES["E"](text, q) >> 1


def long_hash(text: bytes, q: int) -> int:
    """Return the hash for the long table of `repeats`."""
    return ((word(text, q, 8) << 8) * 0xCF1BBCDCBFA563 % 2**64) >> 49


HASHES: dict[str, Hash] = {
    "A": lambda text, q: shifted(text, q, 5) % 2**15,
    "B": lambda text, q: shifted(text, q, 6) % 2**16,
    "C": lambda text, q: (word(text, q, 4) * 0x1E35A7BD % 2**32) >> 17,
    "D": lambda text, q: (word(text, q, 4) * 0x1E35A7BD % 2**32) >> 16,
    "E": lambda text, q: (word(text, q, 4) * 0x9E3779B1 % 2**32) >> 16,
    "F": lambda text, q: stirred(word(text, q, 4)) % 2**13,
    "G": lambda text, q: stirred(word(text, q, 4)) % 2**15,
}
