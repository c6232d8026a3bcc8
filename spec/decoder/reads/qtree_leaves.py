"""The stream of codec 18: its alphabet, its leaves and their slots (reads.md)."""

from collections import defaultdict
from dataclasses import dataclass, field
from itertools import accumulate

from ..codecs.arithmetic import NumberModel, Stream, Tree
from ..core.reader import require

LF = 10
SLOTS = 32768
NEXT_LEAF = 4


@dataclass
class Leaf:
    """A range of each feature, and how the bytes share the slots in those contexts."""

    ranges: list[range]
    parent: "Leaf | None"
    levels: dict[int, int] = field(default_factory=dict)  # by byte, in rising order

    def holds(self, context: tuple[int, ...]) -> bool:
        """Say whether each of a context's features is in its range."""
        return all(value in its for value, its in zip(context, self.ranges, strict=True))

    def share_slots(self) -> tuple[list[int], list[int]]:
        """Return the bytes that have slots; and each one's first slot, and the last one's end."""
        weights = {byte: level * (2 * level - 1) for byte, level in self.levels.items() if level}
        if not weights:
            return [LF], [0, SLOTS]
        total = sum(weights.values())
        sums = accumulate(weights.values(), initial=0)
        return list(weights), [j + w * (SLOTS - len(weights)) // total for j, w in enumerate(sums)]


def read_stream(data: bytes) -> tuple[dict[int, int], list[Leaf]]:
    """Return the grade of each byte of the alphabet, and the leaves."""
    stream = Stream(data)
    alphabet = read_alphabet(stream)
    others = [byte for byte in alphabet if byte != LF]
    grades = {LF: 0} | {byte: 1 + 63 * r // max(len(others), 63) for r, byte in enumerate(others)}
    leaves = read_leaves(stream, max(grades.values()) + 1)
    read_levels(stream, leaves, alphabet)
    stream.finish()
    return grades, leaves


def read_alphabet(stream: Stream) -> list[int]:
    """Follow step 1."""
    trees = Tree(), Tree()
    alphabet = []
    bit = 0
    for byte in range(256):
        bit = trees[bit].read(stream, 1)
        if bit:
            alphabet.append(byte)
    require(LF in alphabet, "a qtree alphabet has no LF")
    return alphabet


def read_leaves(stream: Stream, grade_count: int) -> list[Leaf]:
    """Follow step 2."""
    features = Tree()
    limits: defaultdict[int, Tree] = defaultdict(Tree)
    leaves = [Leaf([range(grade_count), range(grade_count), range(64), range(16)], parent=None)]
    for leaf in leaves:  # which grows meanwhile
        while (f := features.read(stream, 3)) != NEXT_LEAF:
            require(f < NEXT_LEAF, f"unknown feature {f}")
            t = limits[f].read(stream, 6)
            whole = leaf.ranges[f]
            require(t in whole and t + 1 in whole, "a limit is outside its leaf")
            require(len(leaves) < 256, "a qtree payload has too many leaves")
            above = Leaf(leaf.ranges.copy(), parent=leaf)
            leaf.ranges[f], above.ranges[f] = range(whole.start, t + 1), range(t + 1, whole.stop)
            leaves.append(above)
    return leaves


def read_levels(stream: Stream, leaves: list[Leaf], alphabet: list[int]) -> None:
    """Follow step 3."""
    models: defaultdict[tuple[int, int], NumberModel] = defaultdict(NumberModel)
    for leaf in leaves:
        v = 0
        for byte in alphabet:
            u = leaf.parent.levels[byte] if leaf.parent else 0
            v = models[min(u.bit_length(), 4), min(v.bit_length(), 4)].read(stream)
            require(v <= 65535, "a level is too large")
            leaf.levels[byte] = v
