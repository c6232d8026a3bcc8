"""The leaves of a tree: which contexts fall in each, its odds, and how both are stored.

A tree is a list of *cuts*, each a feature times 64 plus a limit. A cut moves the contexts of the
current leaf whose feature is above the limit to a new leaf. `DONE` moves on to the next leaf.
A leaf's odds are a *level* for each score, which grows as the square root of its count: that is
as exact as a count is worth stating.
"""

from array import array
from typing import Self

from dnafmt.buffers import Buffer
from dnafmt.codecs.reads.qtree.contexts import (
    EARLIER,
    FEATURES,
    GRADES,
    LAST,
    PLACE,
    UNREST,
    grades_of,
)
from dnafmt.codecs.reads.qtree.score_rans import BITS
from dnafmt.codecs.toolkit.arithmetic_coder import (
    NUMBER_COUNTERS,
    code_number,
    code_symbol,
    finish,
    start,
)
from dnafmt.codecs.toolkit.arithmetic_models import Model, decode_with, encode_with
from dnafmt.native.bytewise import LF
from dnafmt.native.loader import helper, kernel
from dnafmt.native.primitives import (
    Bytes,
    Ints32,
    OutBytes,
    OutInts32,
    OutInts64,
    bit_length,
    first_lanes,
    flip,
    load,
    require,
    splat,
    store,
)

MOST_LEAVES = 256
MOST_CUTS = 2 * MOST_LEAVES - 1
DONE = FEATURES << 6

_MOST_LEVEL = (1 << 16) - 1
_BOX = 2 * FEATURES  # each feature's least value in a leaf, and the one after its greatest

# Where each model's counters start.
_ALPHABET_AT, _FEATURES_AT, _LIMITS_AT, _LEVELS_AT = 0, 8, 16, 16 + 64 * FEATURES
_COUNTERS = _LEVELS_AT + 25 * NUMBER_COUNTERS


class Leaves:
    def __init__(self, alphabet: bytes, cuts: "array[int]") -> None:
        self._is_used = bytearray(byte in alphabet for byte in range(256))
        self._cuts, self._levels = cuts, array("I", bytes(4 * 256 * MOST_LEAVES))

    @classmethod
    def parse(cls, stream: Buffer) -> Self:
        leaves = cls(b"", array("I", bytes(4 * MOST_CUTS)))
        decode_with(leaves._model(), stream)
        return leaves

    @property
    def alphabet(self) -> bytes:
        return bytes(byte for byte in range(256) if self._is_used[byte])

    def fit(self, counts: "array[int]") -> bytes:
        """Take the odds from each leaf's count of each score. Return the stream for `parse`."""
        find_levels(counts, self._levels)
        most_bits = 256 + 9 * MOST_CUTS + 22 * MOST_LEAVES * sum(self._is_used)
        return encode_with(self._model(), most_bits)

    def map(self, room: memoryview) -> memoryview:
        """The leaf of each context that can occur."""
        grade_count = max(grades_of(self.alphabet)) + 1
        map_contexts(self._cuts, grade_count, bytearray(_BOX * MOST_LEAVES), room)
        return room

    def chances(self) -> "array[int]":
        """For each leaf and score: where its slots start, times 2**16, plus how many they are."""
        chances = array("I", bytes(4 * 256 * MOST_LEAVES))
        share_slots(self._levels, self._cuts.count(DONE), chances)
        return chances

    def _model(self) -> Model:
        counters, parents = bytearray(4 * _COUNTERS), bytearray(MOST_LEAVES)
        parts = self._is_used, self._cuts, self._levels
        return lambda state, stream: code_leaves(state, stream, counters, parents, *parts)


@kernel
def find_levels(counts: Ints32, levels: OutInts32) -> None:
    for i in range(len(counts)):
        level = int(counts[i] > 0)
        while 2 * level * level + level < counts[i]:
            level += 1
        levels[i] = level


@kernel
def code_leaves(
    state: OutInts64,
    stream: OutBytes,
    counters: OutInts32,
    parents: OutBytes,
    is_used: OutBytes,
    cuts: OutInts32,
    levels: OutInts32,
) -> int:
    """Code the alphabet (`is_used`), the `cuts` and the leaves' `levels` in place."""
    coder = start(state, stream, counters)
    bit = 0
    for byte in range(256):
        tree = _ALPHABET_AT + 2 * bit
        bit = is_used[byte] = code_symbol(coder, tree, 1, is_used[byte])
    require(is_used[LF] == 1)
    leaf, count, at = 0, 1, 0
    while leaf < count:
        feature, limit = code_symbol(coder, _FEATURES_AT, 3, cuts[at] >> 6), 0
        if feature == FEATURES:
            leaf += 1
        else:
            require(feature < FEATURES and count < MOST_LEAVES)
            tree = _LIMITS_AT + 64 * feature
            limit = code_symbol(coder, tree, 6, cuts[at] & 63)
            parents[count], count = leaf, count + 1
        cuts[at], at = feature << 6 | limit, at + 1
    for leaf in range(count):
        level = 0
        for byte in range(256):
            if is_used[byte]:
                above = levels[parents[leaf] << 8 | byte] if leaf else 0
                model = _LEVELS_AT + NUMBER_COUNTERS * (5 * _magnitude(above) + _magnitude(level))
                level = code_number(coder, model, levels[leaf << 8 | byte])
                require(level <= _MOST_LEVEL)
                levels[leaf << 8 | byte] = level
    return finish(coder)


@helper
def _magnitude(level: int) -> int:
    return min(bit_length(level), 4)


@kernel
def map_contexts(cuts: Ints32, grade_count: int, boxes: OutBytes, leaf_map: OutBytes) -> None:
    """Fill `leaf_map` with the leaf of each context. `boxes` must start as zeros."""
    boxes[2 * LAST + 1] = boxes[2 * EARLIER + 1] = grade_count
    boxes[2 * PLACE + 1], boxes[2 * UNREST + 1] = GRADES, 16
    _fill_box(boxes, 0, leaf_map)
    leaf, count, at = 0, 1, 0
    while leaf < count:
        box = boxes[_BOX * leaf :]
        if cuts[at] == DONE:
            if leaf:
                _fill_box(box, leaf, leaf_map)
            leaf += 1
        else:
            low, edge = 2 * (cuts[at] >> 6), (cuts[at] & 63) + 1
            require(box[low] < edge < box[low + 1])
            for i in range(_BOX):
                boxes[_BOX * count + i] = box[i]
            boxes[_BOX * count + low] = box[low + 1] = edge
            count += 1
        at += 1


@helper
def _fill_box(box: Bytes, leaf: int, leaf_map: OutBytes) -> None:
    """Map a box of contexts to a leaf. Leaf 0 clears its box, and any other must find it clear."""
    lanes = first_lanes(box[2 * LAST + 1]) & ~first_lanes(box[2 * LAST])
    for unrest in range(box[2 * UNREST], box[2 * UNREST + 1]):
        for place in range(box[2 * PLACE], box[2 * PLACE + 1]):
            for earlier in range(box[2 * EARLIER], box[2 * EARLIER + 1]):
                row = ((unrest << 6 | place) << 6 | earlier) << 6
                store(leaf_map, row, flip(load(leaf_map, row), lanes, leaf) if leaf else splat(0))


@helper
def _weight(level: int) -> int:
    return level * (2 * level - 1)


@kernel
def share_slots(levels: Ints32, leaf_count: int, chances: OutInts32) -> None:
    """Fill `chances`: each score that has a level gets one slot, and a share of the others."""
    for first in range(0, 256 * leaf_count, 256):
        total = used = 0
        for row in range(first, first + 256):
            total, used = total + _weight(levels[row]), used + int(levels[row] > 0)
        if used == 0:
            chances[first + LF] = 1 << BITS
        below = given = begin = 0
        for row in range(first, first + 256):
            if levels[row]:
                below, given = below + _weight(levels[row]), given + 1
                end = given + below * ((1 << BITS) - used) // total
                chances[row], begin = begin << 16 | end - begin, end
