"""Arithmetic coding: the decoder, counters, trees and number models (codecs.md).

Python's >> and // round as the text's >> and / do, and int.bit_length is its len.
"""

from collections import defaultdict

from ..core.reader import Reader, require, signed


class Stream:
    """The arithmetic decoder."""

    def __init__(self, data: bytes) -> None:
        self.reader = Reader(data, "an arithmetic stream")
        self.low = 0
        self.high = 2**32 - 1
        self.code = int.from_bytes(self.reader.take(4), "big")

    def read_bit(self, p: int) -> int:
        """Read a bit whose chance of being 1 is p out of 65,536."""
        middle = self.low + (((self.high - self.low) * p) >> 16)
        if self.code <= middle:
            bit, self.high = 1, middle
        else:
            bit, self.low = 0, middle + 1
        while self.low >> 24 == self.high >> 24:
            self.low = self.low * 256 % 2**32
            self.high = (self.high * 256 + 255) % 2**32
            self.code = (self.code * 256 + self.reader.u8()) % 2**32
        return bit

    def finish(self) -> None:
        """Refuse bytes that were never taken."""
        self.reader.finish()


class Counter:
    """A chance c of 22 bits, and a count k."""

    def __init__(self) -> None:
        self.c = 2**21
        self.k = 0

    def chance(self) -> int:
        """Return the 16-bit chance."""
        return self.c >> 6

    def held_chance(self) -> int:
        """Return the 16-bit chance, held between 32 and 65,504."""
        return min(max(self.chance(), 32), 65504)

    def teach(self, bit: int) -> None:
        """Move the chance toward the bit."""
        rate = (self.k + (self.k >> 1) + 2).bit_length() - 1
        self.c += ((2**22 - 1) * bit - self.c) >> rate
        self.k = min(self.k + 1, 1023)


def hash_slot(key: int, bits: int) -> int:
    """Return which of 2^bits shared counters a key takes, in the codecs for reads."""
    return (key * 0x1E3779B97F4A7C15 % 2**64) >> (64 - bits)


class Tree:
    """A counter for each node."""

    def __init__(self) -> None:
        self.counters: defaultdict[int, Counter] = defaultdict(Counter)

    def read(self, stream: Stream, bits: int) -> int:
        """Read a symbol of so many bits."""
        node = 1
        for _ in range(bits):
            counter = self.counters[node]
            bit = stream.read_bit(counter.held_chance())
            counter.teach(bit)
            node = 2 * node + bit
        return node - (1 << bits)


class NumberModel:
    """One tree for lengths, and another for each length."""

    def __init__(self) -> None:
        self.lengths = Tree()
        self.trees: defaultdict[int, Tree] = defaultdict(Tree)

    def read_length(self, stream: Stream) -> tuple[int, int]:
        """Read e, and return it with how many of the e bits come from a tree."""
        e = self.lengths.read(stream, 6)
        require(e <= 48, "a number has too many bits")
        return e, min(e, 3)

    def read(self, stream: Stream) -> int:
        """Read a number."""
        e, modelled = self.read_length(stream)
        value = self.trees[e].read(stream, modelled)
        for _ in range(e - modelled):
            value = 2 * value + stream.read_bit(32768)
        return (1 << e) + value - 1

    def read_signed(self, stream: Stream) -> int:
        """Read a signed number."""
        return signed(self.read(stream))


class ShortNumberModel(NumberModel):
    """The number model of variant blocks."""

    def read_length(self, stream: Stream) -> tuple[int, int]:
        """Read e, and return it with how many of the e bits come from a tree."""
        e = self.lengths.read(stream, 5)
        return e, min(e, 2) if e <= 3 else 1
