"""What a codec is."""

from abc import ABC, abstractmethod
from typing import NamedTuple

from dnafmt.buffers import Buffer


class Rate(NamedTuple):
    """Each group of `symbols` takes exactly `size` bytes, so any group can be decoded alone."""

    symbols: int
    size: int

    def size_of(self, symbols: int) -> int:
        return -(-symbols // self.symbols) * self.size


class Codec(ABC):
    """A pure, picklable pair of functions, safe to call from many threads."""

    name: str
    takes_any_bytes = False  # otherwise its symbols are the ASCII letters A, C, G and T
    rate: Rate | None = None

    @abstractmethod
    def encode(self, symbols: Buffer) -> Buffer:
        """A payload that shares no memory with `symbols`."""

    @abstractmethod
    def decode(self, payload: Buffer, out: memoryview) -> None:
        """Fill `out`, whose length is the number of symbols, or raise DamagedError."""
