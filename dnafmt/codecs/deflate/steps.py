"""The steps that write a piece of a `.gz` file, and their form in a recipe."""

from collections.abc import Iterator
from enum import IntEnum
from itertools import islice
from typing import NamedTuple

from dnafmt.buffers import Buffer
from dnafmt.codecs.toolkit.numbers import pack_numbers, parse_numbers
from dnafmt.errors import DamagedError

MOST_STEPS = 1 << 13


class Codes(IntEnum):
    """Where a block's Huffman codes come from. The last three are built from its tokens."""

    FIXED = 0
    GIVEN = 1
    ZLIB = 2
    LIBDEFLATE = 3
    ISAL = 4


class Verbatim(NamedTuple):
    """Bits that are written as they are."""

    bits: int
    given: bytes


class WriterRun(NamedTuple):
    """The start of text whose matches the writer chose in one go, up to an end or a flush."""

    size: int
    history: int  # the bytes before it that the writer knew
    is_resumed: int  # whether it had deflated them, and was not given them as a dictionary
    model: int = 0


class HuffmanBlock(NamedTuple):
    """A block with fixed or dynamic codes. A very long one is divided among pieces."""

    tokens: int  # or 0 for all that are left in the run
    is_final: int
    has_start: int
    has_end: int
    codes: int
    given: bytes  # the header of dynamic codes, if they are not predicted


class StoredBlock(NamedTuple):
    size: int
    is_final: int
    padding: int


class GzipTrailer(NamedTuple):
    """The end of a member. Its sums are given only if the member began in an earlier piece."""

    padding: int
    is_bgzf: int  # so that the member's size goes into its header
    given: bytes


DeflateStep = Verbatim | WriterRun | HuffmanBlock | StoredBlock | GzipTrailer

# Each kind of step, in the order of their numbers, with the highest value of each field.
_KINDS: dict[type[DeflateStep], tuple[int, ...]] = {
    Verbatim: (1 << 26, 1 << 23),
    WriterRun: (1 << 23, 1 << 16, 1, 255),
    HuffmanBlock: (1 << 23, 1, 1, 1, max(Codes), 1 << 10),
    StoredBlock: (0xFFFF, 1, 127),
    GzipTrailer: (127, 1, 8),
}


def pack_steps(steps: list[DeflateStep]) -> tuple[bytes, bytes]:
    """A list of numbers, and all the given bytes. A field of bytes is listed as its size."""
    kinds, numbers, given = list(_KINDS), [], []
    for step in steps:
        numbers.append(kinds.index(type(step)))
        for field in step:
            if isinstance(field, bytes):
                given.append(field)
            numbers.append(len(field) if isinstance(field, bytes) else field)
    return pack_numbers(numbers), b"".join(given)


def parse_steps(listed: Buffer, given: Buffer) -> list[DeflateStep]:
    steps = list(islice(_steps_in(iter(parse_numbers(listed)), given), MOST_STEPS + 1))
    if len(steps) > MOST_STEPS:
        raise DamagedError("a recipe has too many steps")
    return steps


def _steps_in(numbers: Iterator[int], given: Buffer) -> Iterator[DeflateStep]:
    kinds, used = list(_KINDS.items()), 0
    for number in numbers:
        if not 0 <= number < len(kinds):
            raise DamagedError("a recipe has an unknown step")
        kind, highest = kinds[number]
        values = [next(numbers, -1) for _ in highest]
        if not all(0 <= value <= most for value, most in zip(values, highest, strict=True)):
            raise DamagedError("a step of a recipe is cut short, or out of range")
        fields: list[int | bytes] = [*values]
        if "given" in kind._fields:
            fields[-1] = bytes(given[used : used + values[-1]])
            used += values[-1]
            if used > len(given):
                raise DamagedError("a recipe lacks bytes that its steps need")
        yield kind._make(fields)
    if used < len(given):
        raise DamagedError("a recipe has bytes that no step needs")
