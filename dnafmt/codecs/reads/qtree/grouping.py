"""Binned scores, three to a byte, so that there are fewer steps to code.

A group's byte is LF plus a number whose digits are its scores' ranks among the bins, from 1. The
latest score is the highest digit, as it says most about the next. A short group has zeros there.
"""

from functools import lru_cache

from dnafmt.native.bytewise import LF
from dnafmt.native.loader import kernel
from dnafmt.native.primitives import Bytes, OutBytes, load_word, require, store_word

MOST_BINS = 5
_GROUP = 3


def digits_of(bins: bytes) -> bytes:
    return bytes(bins.find(byte) + 1 for byte in range(256))


@lru_cache(maxsize=16)
def spellings_of(bins: bytes) -> bytes:
    """Eight bytes for each byte: the scores that it stands for, and last how many they are."""
    base, spellings = len(bins) + 1, [b""] * LF + [b"\n"]
    for group in range(1, base**_GROUP):
        digits = [group // base**i % base for i in range(_GROUP) if group >= base**i]
        spellings.append(bytes(bins[digit - 1] for digit in digits) if all(digits) else b"")
    table = b"".join(scores.ljust(7, b"\0") + bytes([len(scores)]) for scores in spellings)
    return table.ljust(8 * 256, b"\0")


@kernel
def group_scores(scores: Bytes, digits: Bytes, base: int, groups: OutBytes) -> int:
    """Put scores into groups of up to three, and return how many. An LF is one by itself."""
    require(len(digits) == 256)
    at = count = 0
    while at < len(scores):
        word = load_word(scores, at)
        first, second = digits[word >> 56 & 0xFF], digits[word >> 48 & 0xFF]
        third, size = digits[word >> 40 & 0xFF], _GROUP
        if first * second * third == 0 or at + _GROUP > len(scores):
            second, third = second if first and at + 1 < len(scores) else 0, 0
            size = 2 if second else 1
        groups[count] = LF + first + base * (second + base * third)
        at, count = at + size, count + 1
    return count


@kernel
def spell_groups(groups: Bytes, spellings: Bytes, scores: OutBytes) -> None:
    """Fill `scores` with those that the groups stand for."""
    at = 0
    for i in range(len(groups)):
        word = load_word(spellings, 8 * groups[i])
        require(0 < word & 0xFF <= len(scores) - at)
        store_word(scores, at, word)
        at += word & 0xFF
    require(at == len(scores))
