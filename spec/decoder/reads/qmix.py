"""Codec 19 (reads.md)."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import accumulate, pairwise

from ..codecs.arithmetic import Counter, Stream, Tree, hash_slot
from ..codecs.mixing import Input, Weights, read_mixed_bit
from ..core.reader import Reader, require

LF = 10
CLASSES = dict(zip(b"ACGTUacgtu", (0, 1, 2, 3, 3) * 2, strict=True))


@dataclass
class Line:
    """A line's letters, and what is remembered of its ranks so far."""

    letters: bytes
    p: int = 0
    r1: int = 0
    r2: int = 0
    r3: int = 0
    unrest: int = 0
    jumps: int = 0
    mean: int = 0
    peak: int = 0

    def class_at(self, position: int) -> int:
        """Return the class of the letter at a position, which may be outside the letters."""
        if position < 0:
            return 0
        return CLASSES.get(self.letters[position], 4) if position < len(self.letters) else 5

    def classes(self, j: int, k: int) -> int:
        """Return B(j, k)."""
        number = 0
        for position in range(self.p + j, self.p + k + 1):
            number = 8 * number + self.class_at(position)
        return number

    def contexts(self, m: int) -> list[int]:
        """Return the contexts of the eight inputs."""
        u = self.unrest.bit_length()
        c = min(self.p, 1023)
        return [
            65536 * self.r3 + 256 * self.r2 + self.r1,
            256 * (16 * self.peak + (16 * self.jumps // (self.p + 1)).bit_length()) + self.r1,
            16 * c + u // 3,
            256 * (64 * c + self.classes(-1, 0)) + self.r1,
            256 * self.classes(-2, 1) + self.r1,
            8 * self.classes(-3, 2) + 8 * self.r1 // (m + 1),
            16 * self.classes(-5, 1) + u // 4,
            16 * (256 * self.classes(-2, 0) + (self.mean >> 8)) + u // 2,
        ]

    def take_in(self, r: int) -> None:
        """Move on past a rank."""
        if self.r1 == 0:
            self.mean = 256 * r
        else:
            self.unrest += 16 * abs(r - self.r1) - ((self.unrest + 15) >> 4)
            self.jumps += abs(r - self.r1)
            self.mean += (256 * r - self.mean) >> 3
        self.peak = max(self.peak, r)
        self.r1, self.r2, self.r3 = r, self.r1, self.r2
        self.p += 1


class Model:
    """The forks, counters and weights of one payload."""

    def __init__(self, stream: Stream, rank_weights: bytes, n: int) -> None:
        self.stream = stream
        self.m = len(rank_weights)
        self.sums = list(accumulate((1 << weight for weight in rank_weights), initial=0))
        self.bits = min(max(n.bit_length() + 3, 12), 22)
        self.counters: defaultdict[int, Counter] = defaultdict(Counter)
        # Each input has two weights, kept by (which of the two, fork, input, what chooses it).
        self.weights: Weights = defaultdict(int)

    def fork(self, low: int, high: int) -> int:
        """Return the fork among the ranks above low and up to high."""
        s = self.sums
        return min(range(low + 1, high), key=lambda f: abs(2 * s[f] - s[low] - s[high]))

    def read_rank(self, i: int, line: Line) -> int:
        """Choose the rank of symbol i."""
        require(self.m != 0, "a qmix payload has a symbol but no alphabet")
        slots = [
            hash_slot(8 * context + number + 1, self.bits)
            for number, context in enumerate(line.contexts(self.m))
        ]
        low, high = 0, self.m
        while high > low + 1:
            f = self.fork(low, high)
            low, high = (f, high) if self.read_bit(i, f, slots, line.r1) else (low, f)
        return high

    def read_bit(self, i: int, f: int, slots: list[int], r1: int) -> int:
        """Read the bit at a fork."""
        inputs: list[Input] = []
        for number, slot in enumerate(slots):
            counter = self.counters[slot + f]
            confidence = min((counter.k + 1).bit_length(), 8)
            inputs.append((counter, (0, f, number, confidence), (1, f, number, min(r1, 63))))
        return read_mixed_bit(self.stream, inputs, self.weights, rate=1 + 2**21 // (i + 2**16))


def qmix(payload: bytes, n: int, guide: Sequence[bytes] = ()) -> bytes:
    """Decode codec 19. The guide is the letters of each line that has any."""
    reader = Reader(payload, "a qmix payload")
    alphabet = reader.take(reader.u8())
    require(all(a < b for a, b in pairwise(alphabet)), "a qmix alphabet is out of order")
    require(LF not in alphabet, "a qmix alphabet has LF")
    weights = reader.take(len(alphabet))
    require(all(weight <= 31 for weight in weights), "a qmix weight is over 31")
    stream = Stream(reader.rest())
    model = Model(stream, weights, n)
    end_trees: defaultdict[tuple[bool, bool], Tree] = defaultdict(Tree)

    letters = iter(guide)
    line = Line(next(letters, b""))
    length_before = 0
    symbols = bytearray()
    for i in range(n):
        if end_trees[line.p >= len(line.letters), line.p == length_before].read(stream, 1):
            symbols.append(LF)
            length_before = line.p
            line = Line(next(letters, b""))
        else:
            r = model.read_rank(i, line)
            symbols.append(alphabet[r - 1])
            line.take_in(r)
    stream.finish()
    return bytes(symbols)
