"""Codecs 18 and 32 (reads.md). Their leaves are in qtree_leaves.py."""

from bisect import bisect_right
from collections.abc import Callable
from functools import cache
from typing import NamedTuple

from ..core.reader import Reader, require
from .qtree_leaves import LF, SLOTS, read_stream

LANES = 4

Pairs = Callable[[int], tuple[int, int]]  # features 2 and 3, by the symbol's number


class History(NamedTuple):
    """What a lane remembers of its line."""

    g1: int = 0
    g2: int = 0
    g3: int = 0
    unrest: int = 0
    p: int = 0

    def after(self, g: int) -> "History":
        """Return the history after a byte of this grade, which is 0 only for LF."""
        if g == 0:
            return History()
        jump = 16 * abs(g - self.g1) if self.g1 else 0
        unrest = self.unrest - ((self.unrest + 15) >> 4) + jump
        return History(g, self.g1, self.g2, unrest, self.p + 1)

    def context(self, usual_length: int) -> tuple[int, ...]:
        """Return the four features."""
        if self.p >= usual_length - 2:
            place = min(62 + self.p - usual_length, 63)
        elif self.p < 16:
            place = self.p
        else:
            place = 16 + 44 * (self.p - 16) // (usual_length - 18)
        return self.g1, max(self.g2, self.g3), place, self.unrest.bit_length()


class Cycles:
    """What a lane of `qtile` remembers of its lines."""

    def __init__(self, highest_grade: int) -> None:
        self.top = max(highest_grade, 1)
        self.levels = [8064] * 1024
        self.drift = 0

    def features(self, p: int) -> tuple[int, int]:
        """Return features 2 and 3 at this position."""
        return self.levels[min(p, 1023)] >> 8, min(max((self.drift >> 9) + 8, 0), 15)

    def teach(self, p: int, g: int) -> None:
        """Learn from a byte of this grade, at this position."""
        d = 16128 * g // self.top - self.levels[min(p, 1023)]
        self.levels[min(p, 1023)] += d >> 4
        self.drift = self.drift + ((d - self.drift) >> 3) if g else 0


def read_body(
    reader: Reader, count: int, pairs: Pairs | None = None, *, has_cycles: bool = False
) -> bytes:
    """Return the bytes that a body gives. Only `qlong` has pairs, and only `qtile` cycles."""
    usual_length = reader.u16()
    require(usual_length <= 1023, "a qtree payload's usual length is too large")
    grades, leaves = read_stream(reader.take(reader.u32()))

    @cache
    def slots_in(context: tuple[int, ...]) -> tuple[list[int], list[int]]:
        return next(leaf for leaf in leaves if leaf.holds(context)).share_slots()

    states = [reader.u64() for _ in range(LANES)]
    require(max(states) < 2**62, "a lane's first state is too large")
    histories = [History()] * LANES
    cycles = [Cycles(max(grades.values())) for _ in range(LANES * has_cycles)]
    given = [bytearray() for _ in range(LANES)]
    for lane in [*range(LANES)] * (count // LANES) + [LANES - 1] * (count % LANES):
        context = histories[lane].context(usual_length)
        if pairs:
            context = context[:2] + pairs(lane * (count // LANES) + len(given[lane]))
        elif cycles:
            context = context[:2] + cycles[lane].features(histories[lane].p)
        symbols, starts = slots_in(context)
        slot = states[lane] % SLOTS
        j = bisect_right(starts, slot) - 1
        state = (starts[j + 1] - starts[j]) * (states[lane] >> 15) + slot - starts[j]
        states[lane] = state * 2**32 + reader.u32() if state < 2**30 else state
        if cycles:
            cycles[lane].teach(histories[lane].p, grades[symbols[j]])
        histories[lane] = histories[lane].after(grades[symbols[j]])
        given[lane].append(symbols[j])
    reader.finish()
    require(states == [2**30] * LANES, "a lane's last state is wrong")
    return b"".join(given)


def qtile(payload: bytes, n: int) -> bytes:
    """Decode codec 32."""
    return read_body(Reader(payload, "a qtile payload"), n, has_cycles=True)


def ungroup(group: int, bins: bytes) -> bytes:
    """Return the symbols that a group stands for."""
    if group == LF:
        return b"\n"
    base = len(bins) + 1
    digits = group - LF
    require(1 <= digits < base**3, "a group is out of range")
    symbols = bytearray()
    while digits:
        digits, d = divmod(digits, base)
        require(d != 0, "a group has the digit 0")
        symbols.append(bins[d - 1])
    return bytes(symbols)


def qtree(payload: bytes, n: int) -> bytes:
    """Decode codec 18."""
    reader = Reader(payload, "a qtree payload")
    bins = reader.take(reader.u8())
    require(len(bins) <= 5, "a qtree payload has too many bins")
    if not bins:
        return read_body(reader, n)
    group_count = reader.u32()
    require(group_count <= n, "a qtree payload has too many groups")
    symbols = b"".join(ungroup(group, bins) for group in read_body(reader, group_count))
    require(len(symbols) == n, "a qtree payload gives the wrong number of symbols")
    return symbols
