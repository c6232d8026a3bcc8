"""The list of steps."""

from typing import NamedTuple

from ..core.reader import Reader, require
from .models import MODELS


class Bits(NamedTuple):
    """Bits that are written as they are given."""

    bit_count: int
    given: bytes


class Run(NamedTuple):
    """A fresh start of a model."""

    size: int
    history: int
    resumed: int
    model: int


class Block(NamedTuple):
    """A block of tokens, or a part of one."""

    tokens: int
    final: int
    start: int
    end: int
    codes: int
    given: bytes


class Stored(NamedTuple):
    """A stored block."""

    size: int
    final: int
    padding: int


class Trailer(NamedTuple):
    """The end of a member."""

    padding: int
    bgzf: int
    given: bytes


Step = Bits | Run | Block | Stored | Trailer


def read_steps(listed: bytes, given_bytes: bytes) -> list[Step]:
    """Return the steps, each with its given bytes."""
    numbers = Reader(listed, "a list of steps")
    given = Reader(given_bytes, "what a recipe is given")
    steps: list[Step] = []
    while numbers.left():
        require(len(steps) < 8192, "a recipe has too many steps")
        steps.append(read_step(numbers, given))
    given.finish()
    return steps


def read_step(numbers: Reader, given: Reader) -> Step:
    """Take a kind and its fields."""

    def field(most: int) -> int:
        value = numbers.number()
        require(0 <= value <= most, "a step's kind or field is out of range")
        return value

    kind = field(4)
    if kind == 0:
        return Bits(field(2**26), given.take(field(2**23)))
    if kind == 1:
        return Run(field(2**23), field(2**16), field(1), field(len(MODELS) - 1))
    if kind == 2:
        return Block(field(2**23), field(1), field(1), field(1), field(4), given.take(field(1024)))
    if kind == 3:
        return Stored(field(65535), field(1), field(127))
    return Trailer(field(127), field(1), given.take(field(8)))
