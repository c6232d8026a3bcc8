"""A genome with a human's share of repeats, and paired reads of it as a stream of any length."""

from collections.abc import Callable, Iterator
from typing import Any, TypeVar, cast

import numba
import numpy as np

Array = Any
F = TypeVar("F", bound=Callable[..., Any])

READ = 150
_PAIRS_AT_ONCE = 20_000
_BACKGROUND = 0.295, 0.205, 0.205, 0.295
# Families of repeats: their share of the genome, their number, their length, and how far copies
# have diverged. They stand for Alu, L1, and the many older kinds.
_FAMILIES = [
    (0.10, 12, 300, (0.03, 0.16)),
    (0.17, 12, 6000, (0.02, 0.22)),
    (0.18, 400, 1200, (0.15, 0.30)),
]
_DUPLICATIONS, _SATELLITES = 0.05, 0.03


def genome_of(size: int, seed: int) -> Array:
    """Bases as the numbers 0 to 3."""
    rng = np.random.default_rng(seed)
    letters = np.repeat(
        np.arange(4, dtype=np.uint8), (np.array(_BACKGROUND) * 200).round().astype(int)
    )
    genome = np.empty(size, np.uint8)
    for part in np.array_split(genome, size >> 24 or 1):
        part[:] = letters[rng.integers(0, len(letters), len(part), np.uint8)]
    _seed(seed)
    for share, count, length, (least, most) in reversed(_FAMILIES):
        ancestor = rng.integers(0, 4, length, np.uint8)
        for _ in range(count):
            source = rng.integers(0, 4, length, np.uint8)
            if count < 100:  # subfamilies of one ancestor
                source = np.where(rng.random(length) < 0.04, source, ancestor)
            _scatter(genome, source, share * size / count, min(length, 280), length, least, most)
    for _ in range(200):
        tandem = np.resize(rng.integers(0, 4, rng.choice([1, 2, 3, 4, 5, 17, 171]), np.uint8), 3000)
        _scatter(genome, tandem, _SATELLITES * size / 200, 20, 200, 0.0, 0.1)
    _scatter(genome, genome, _DUPLICATIONS * size, 1000, 20_000, 0.005, 0.08)
    return genome


def reads_of(genome: Array, pairs: int, mate: int) -> Iterator[memoryview]:
    """The FASTQ of the first (0) or the second (1) mates, with errors where qualities are low."""
    text = np.empty(_PAIRS_AT_ONCE * (2 * READ + 80), np.uint8)
    for first in range(0, pairs, _PAIRS_AT_ONCE):
        count = min(_PAIRS_AT_ONCE, pairs - first)
        rng = np.random.default_rng(first)
        sizes = np.maximum(rng.normal(350, 60, count).astype(np.int64), READ)
        starts, strands = rng.integers(0, len(genome) - sizes), rng.integers(0, 2, count) ^ mate
        columns = rng.integers(1000, 32_000, count)
        _seed(2 * first + mate)
        yield text[: _write(genome, first, mate, starts, sizes, strands, columns, text)].data


def _compiled(function: F) -> F:
    return cast(F, numba.njit(nogil=True)(function))


@_compiled
def _seed(seed: int) -> None:
    np.random.seed(seed)


@_compiled
def _scatter(
    genome: Array,
    source: Array,
    total: float,
    shortest: int,
    longest: int,
    least: float,
    most: float,
) -> None:
    """Lay mutated pieces of `source` over the genome, until they come to `total` bases."""
    while total > 0:
        length, rate = np.random.randint(shortest, longest + 1), np.random.uniform(least, most)
        start = np.random.randint(0, len(source) - length + 1)
        piece = source[start : start + length].copy()
        for _ in range(int(rate * length * 4 / 3)):
            piece[np.random.randint(0, length)] = np.random.randint(0, 4)
        at = np.random.randint(0, len(genome) - length)
        genome[at : at + length] = piece if np.random.random() < 0.5 else piece[::-1] ^ np.uint8(3)
        total -= length


@_compiled
def _put(text: Array, at: int, words: bytes, number: int) -> int:
    """Write these words and then a number."""
    for byte in words:
        text[at], at = byte, at + 1
    digits = 1
    while number >= 10**digits:
        digits += 1
    for i in range(digits):
        text[at + digits - 1 - i], number = 48 + number % 10, number // 10
    return at + digits


@_compiled
def _write(
    genome: Array,
    first: int,
    mate: int,
    starts: Array,
    sizes: Array,
    strands: Array,
    columns: Array,
    text: Array,
) -> int:
    at = 0
    for i in range(len(starts)):
        at = _put(text, at, b"@A00100:7:HXYZ2DSX3:1:", 1101 + (first + i) // 20_000)
        at = _put(text, at, b":", columns[i])
        at = _put(text, at, b":", 1000 + (first + i) % 20_000 // 12 * 16)
        at = _put(text, at, b" ", mate + 1)
        for byte in b":N:0:GATCAGTC\n":
            text[at], at = byte, at + 1
        scores, start, last = at + READ + 3, starts[i], starts[i] + sizes[i] - 1
        for j in range(READ):
            text[at + j] = b"TGCA"[genome[last - j]] if strands[i] else b"ACGT"[genome[start + j]]
            text[scores + j] = ord("F")
        j = int(np.random.exponential(1 / 0.06))
        while j < READ:
            is_poor = np.random.random() < 1 / 3
            text[scores + j] = ord(",") if is_poor else ord(":")
            if np.random.random() < (0.1 if is_poor else 0.004):
                text[at + j] = b"ACGT"[np.random.randint(0, 4)]
            j += 1 + int(np.random.exponential(1 / 0.06))
        text[scores - 3], text[scores - 2], text[scores - 1] = ord("\n"), ord("+"), ord("\n")
        text[scores + READ], at = ord("\n"), scores + READ + 1
    return at
