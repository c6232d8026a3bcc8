"""Codec 29 (reads.md). Its segments are in long_segments.py."""

from collections import defaultdict
from dataclasses import dataclass

from ..codecs.arithmetic import Counter, Stream, Tree, hash_slot
from ..codecs.mixing import Input, Weights, read_mixed_bit
from ..codecs.paths import Family
from ..core.reader import Reader, require
from .long_segments import read_segments

COPY, SUBSTITUTE, INSERT, SKIP = range(4)  # the kinds of step
LETTERS_TO_CODES = bytes.maketrans(b"ACGT", bytes(range(4)))


@dataclass
class Walk:
    """A segment's template, and what is remembered of its steps so far."""

    template: bytes
    used: int = 0
    steps: int = 0
    pace: int = 4096

    def bases(self, j: int, k: int) -> int:
        """Return T(j, k)."""
        number = 0
        for at in range(self.used + j, self.used + k + 1):
            number = 4 * number + (self.template[at] if 0 <= at < len(self.template) else 0)
        return number

    def take_in(self, kind: int) -> None:
        """Move on past a step."""
        self.used += kind != INSERT
        self.steps = (4 * self.steps + kind) % 2**32
        self.pace += ((65536 if kind != COPY else 0) - self.pace) >> 5
        require(self.steps != 2**32 - 1, "a segment skips 16 bases in a row")


class Outlook:
    """What is found before each step."""

    def __init__(self, walk: Walk, history: int, bits: int) -> None:
        self.last = walk.steps % 4
        self.near = 16 * (history % 4) + walk.bases(0, 1)
        self.run = 0
        while self.run < 4 and (history >> (2 * self.run + 2)) % 4 == history % 4:
            self.run += 1
        self.level = min((walk.pace >> 9).bit_length() + (walk.pace > 12288), 7)
        self.slots = [
            hash_slot(8 * context + number + 1, bits) & ~15
            for number, context in enumerate(self.contexts(walk, history) if bits else ())
        ]

    def contexts(self, walk: Walk, history: int) -> list[int]:
        """Return the contexts of the eight inputs."""
        return [
            8 * (4 * (5 * self.near + self.run) + self.last) + self.level,
            64 * (walk.steps % 2**12) + self.near,
            1024 * (walk.pace >> 10) + walk.steps % 1024,
            16 * (256 * (history % 16) + walk.bases(0, 3)) + walk.steps % 16,
            4 * (64 * (history % 256) + walk.bases(0, 2)) + self.last,
            4 * walk.bases(-4, 4) + (self.last != 0),
            16 * walk.bases(-8, 5) + 4 * (history % 4) + self.last,
            64 * (64 * walk.bases(-6, 5) + history % 64) + walk.steps % 64,
        ]


class Model:
    """All that lasts for the second stream, and its bases so far."""

    def __init__(self, stream: Stream, bits: int) -> None:
        self.stream = stream
        self.bits = bits
        self.bases = bytearray()
        self.history = 0
        self.literal_trees: defaultdict[int, Tree] = defaultdict(Tree)
        self.trees: defaultdict[tuple[int, ...], Tree] = defaultdict(Tree)  # by node, and context
        self.counters: defaultdict[int, Counter] = defaultdict(Counter)
        # Each input has two weights, kept by (which of the two, node, input, what chooses it).
        self.weights: Weights = defaultdict(int)
        self.mixed = 0

    def give(self, base: int) -> None:
        """Add a base to the block, and take it into the history."""
        self.bases.append(base)
        self.history = (4 * self.history + base) % 4**8

    def read_literals(self, end: int) -> None:
        """Read literals until the block has so many bases."""
        while len(self.bases) < end:
            self.give(self.literal_trees[self.history % 64].read(self.stream, 2))

    def read_segment(self, template: bytes, length: int) -> None:
        """Read the steps of one segment."""
        walk, end = Walk(template), len(self.bases) + length
        while len(self.bases) < end:
            walk.take_in(self.read_step(walk))
        require(walk.used == len(template), "a segment does not end with its template")

    def read_step(self, walk: Walk) -> int:
        """Read a step, give its base if it has one, and return its kind."""
        outlook = Outlook(walk, self.history, self.bits)
        if not self.decide(0, outlook):
            self.give(walk.bases(0, 0))
            return COPY
        if self.decide(1, outlook):
            return SKIP
        kind, node = (INSERT, 6) if self.decide(2, outlook) else (SUBSTITUTE, 3)
        high = self.decide(node, outlook)
        self.give(2 * high + self.decide(node + 1 + high, outlook))
        return kind

    def decide(self, node: int, outlook: Outlook) -> int:
        """Read the decision at a node."""
        if self.bits:
            return self.mix(node, outlook)
        if node == 0:
            tree = self.trees[node, outlook.near, outlook.run, outlook.last, outlook.level]
        else:
            tree = self.trees[node, outlook.near, outlook.run > 0, outlook.last]
        return tree.read(self.stream, 1)

    def mix(self, node: int, outlook: Outlook) -> int:
        """Read a decision from the eight inputs."""
        inputs: list[Input] = []
        for number, slot in enumerate(outlook.slots):
            counter = self.counters[slot + node]
            first = 0, node, number, min((counter.k + 1).bit_length(), 8)
            inputs.append((counter, first, (1, node, number, outlook.last, outlook.level)))
        rate = 1 + 2**20 // (self.mixed + 2**15)
        self.mixed += 1
        return read_mixed_bit(self.stream, inputs, self.weights, rate)


def long(payload: bytes, n: int, families: defaultdict[int, Family]) -> bytes:
    """Decode codec 29 to pack2 codes."""
    require(n <= 2**24, "a block of long reads has too many bases")
    reader = Reader(payload, "a long payload")
    backbone = families[reader.number()].backbone
    bits, w, count = reader.u8(), reader.u8(), reader.u32()
    most_bits = min(max(n.bit_length() + 1, 12), 23)
    require(bits == 0 or 12 <= bits <= most_bits, "a long payload's table has a wrong size")
    require(w <= 36, "a long payload's addresses are too wide")
    require(count <= n // 16, "a long payload has too many segments")
    segments = read_segments(reader.take(reader.u32()), count, w, n)
    stream = Stream(reader.rest())
    model = Model(stream, bits)
    for position, length, address, span in segments:
        model.read_literals(position)
        model.read_segment(backbone.copy(address, span).translate(LETTERS_TO_CODES), length)
    model.read_literals(n)
    stream.finish()
    return bytes(model.bases)
