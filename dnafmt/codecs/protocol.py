"""The interface of a codec, and of the two kinds that need more than a block's own payload."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from typing import ClassVar, NamedTuple

from dnafmt.buffers import Buffer
from dnafmt.codecs.shared_data import Shared, Unit


class Rate(NamedTuple):
    """A fixed rate: each group of `symbols` takes `size` bytes, and can be decoded alone."""

    symbols: int
    size: int

    def size_of(self, symbols: int) -> int:
        return -(-symbols // self.symbols) * self.size


class Option(NamedTuple):
    default: int
    lowest: int
    highest: int


class OpenBlock(ABC):
    """A block opened for lookups."""

    size: int  # in memory

    @abstractmethod
    def read(self, start: int, out: memoryview) -> None:
        """Fill `out` from symbol `start`."""


class DecodedBlock(OpenBlock):
    def __init__(self, symbols: memoryview) -> None:
        self._symbols, self.size = symbols, len(symbols)

    def read(self, start: int, out: memoryview) -> None:
        out[:] = self._symbols[start : start + len(out)]


class Codec(ABC):
    """A pure, picklable pair of functions, safe to call from many threads."""

    name: str
    takes_any_bytes = False  # otherwise its symbols are the ASCII letters A, C, G and T
    rate: Rate | None = None
    block_size: int | None = None  # the bases that a lookup should have to decode; None for all
    options: ClassVar[Mapping[str, Option]] = {}

    @abstractmethod
    def encode(self, symbols: Buffer) -> Buffer:
        """Code one block, and return a payload that shares no memory with `symbols`."""

    @abstractmethod
    def decode(self, payload: Buffer, out: memoryview) -> None:
        """Fill `out`, whose length is the number of symbols, or raise DamagedError."""

    def working_memory(self, count: int) -> int:
        """The most that coding this many symbols takes, in bytes."""
        return 4 * count

    def decoding_memory(self, count: int) -> int:
        """The most that decoding this many symbols takes, beside the payload and the result."""
        return 0 if self.rate else 2 * count

    def decode_together(
        self, payloads: Buffer, edges: Sequence[int], symbol_edges: Sequence[int], out: memoryview
    ) -> bool:
        """Decode consecutive blocks more quickly than one by one, or else return False.

        So does one that meets a fault, for `decode` to name it. `payloads` starts at `edges[0]`.
        """
        return False

    def open(self, payload: Buffer, count: int) -> OpenBlock:
        symbols = memoryview(bytearray(count))
        self.decode(payload, symbols)
        return DecodedBlock(symbols)

    def using(self, shared: Shared) -> "Codec":
        """This codec, able to decode payloads that point into an archive's shared data."""
        return self


class Guide(NamedTuple):
    """The letters of a block's sections, and where each section starts and the last ends."""

    letters: Buffer = b""
    starts: Buffer = b""  # 32-bit positions, of which the first is that of `letters`


class GuidedCodec(Codec):
    """A codec for qualities that predicts them from their letters, and needs those to decode."""

    def __init__(self, guide: Guide | None = None) -> None:
        self.guide = guide or Guide()

    def guided_by(self, guide: Guide) -> Codec:
        return type(self)(guide)


class SharingCodec(Codec):
    """A codec whose payloads point into shared data. Its stage makes both, over many chunks."""

    def __init__(self, shared: Shared | None = None) -> None:
        self.shared = shared or Shared()

    def using(self, shared: Shared) -> Codec:
        return type(self)(shared)

    @abstractmethod
    def unit_of(self, payload: Buffer) -> Unit:
        """The shared data that a payload points into. Raises DamagedError if it names none."""

    @abstractmethod
    def renumbered(self, payload: Buffer, number: int) -> bytes:
        """The payload for an archive in which its unit has this number."""

    def encode(self, symbols: Buffer) -> Buffer:
        raise TypeError(f"{self.name} codes whole archives, not single blocks")

    def decode(self, payload: Buffer, out: memoryview) -> None:
        self.open(payload, len(out)).read(0, out)

    @abstractmethod
    def open(self, payload: Buffer, count: int) -> OpenBlock: ...
