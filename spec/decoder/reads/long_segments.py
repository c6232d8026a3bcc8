"""The first stream of codec 29: its segments (reads.md)."""

from collections import defaultdict
from typing import NamedTuple

from ..codecs.arithmetic import NumberModel, Stream, Tree, hash_slot
from ..core.reader import require

FROM_END, FROM_STARTS, IN_FULL = range(3)  # the forms


class Segment(NamedTuple):
    """So many of the block's bases from a position, which are edits of a template."""

    position: int
    length: int
    address: int
    span: int


class Templates:
    """The tables and models that say where each segment's template is."""

    def __init__(self, stream: Stream, w: int) -> None:
        self.stream = stream
        self.w = w
        self.starts: defaultdict[int, int] = defaultdict(int)
        self.ends: defaultdict[int, int] = defaultdict(int)
        self.end = self.form = 0
        self.form_trees: defaultdict[int, Tree] = defaultdict(Tree)
        self.ending_trees: defaultdict[int, Tree] = defaultdict(Tree)
        self.address_tree = Tree()
        self.step_model, self.start_model = NumberModel(), NumberModel()
        self.end_model, self.span_model = NumberModel(), NumberModel()

    def read_address(self) -> int:
        """Follow step 2."""
        i = hash_slot(self.end >> 5, 14)
        self.form = self.form_trees[self.form].read(self.stream, 2)
        if self.form == FROM_END:
            address = self.end + self.step_model.read_signed(self.stream)
        elif self.form == FROM_STARTS:
            address = self.starts[i] + self.start_model.read_signed(self.stream)
        else:
            require(self.form == IN_FULL, f"unknown form of segment {self.form}")
            modelled = min(self.w + 1, 14)
            x = self.address_tree.read(self.stream, modelled)
            for _ in range(self.w + 1 - modelled):
                x = 2 * x + self.stream.read_bit(32768)
            address = x - 2**self.w
        require(abs(address) <= 2**self.w, "a segment's address is out of range")
        self.starts[i] = address
        return address

    def read_span(self, address: int) -> int:
        """Follow steps 3 and 4."""
        j = hash_slot(address >> 5, 14)
        if self.ending_trees[self.form].read(self.stream, 1):
            self.end = self.ends[j] + self.end_model.read_signed(self.stream)
        else:
            self.end = address + self.span_model.read(self.stream)
        self.ends[j] = self.end
        require(1 <= self.end - address < 2**17, "a segment's span is out of range")
        require(not address < 0 < self.end, "a template goes from below 0 to 0")
        return self.end - address


def read_segments(data: bytes, count: int, w: int, n: int) -> list[Segment]:
    """Return the segments of a block of n bases."""
    stream = Stream(data)
    templates, gap_model = Templates(stream, w), NumberModel()
    drift_models: defaultdict[int, NumberModel] = defaultdict(NumberModel)
    segments = []
    position = 0
    for _ in range(count):
        position += gap_model.read(stream)
        address = templates.read_address()
        span = templates.read_span(address)
        length = span + drift_models[span.bit_length()].read_signed(stream)
        require(length >= 16 and 2 * length >= span, "a segment is too short")
        require(position + length <= n, "a segment ends beyond its block")
        segments.append(Segment(position, length, address, span))
        position += length
    stream.finish()
    return segments
