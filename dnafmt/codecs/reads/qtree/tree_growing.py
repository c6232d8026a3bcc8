"""Grow a tree from a sample of a block's events, always making the cut that saves most.

All of it is in integers, so that every machine grows the same tree.
"""

from array import array
from functools import cache

from dnafmt.buffers import scratch_ints
from dnafmt.codecs.reads.qtree.contexts import FEATURE_BITS, FEATURES, GRADES
from dnafmt.codecs.reads.qtree.leaves import DONE, MOST_CUTS, MOST_LEAVES
from dnafmt.codecs.toolkit.arithmetic_coder import hashed_slot
from dnafmt.native.loader import helper, kernel
from dnafmt.native.primitives import (
    Bytes,
    Ints32,
    Ints64,
    OutInts32,
    OutInts64,
    bit_length,
    require,
)

_SAMPLE_SIZE = 3 << 16
_FRACTION, _LOG_BITS = 24, 12  # logarithms have this many bits after the point, and 2**this entries

# A node is a stretch of the sample, its best cut and what that saves, and its first child if any.
_BEGIN, _END, _CUT, _SAVING, _CHILD, _NODE = range(6)
# The tallies are each grade's count by each value of each feature, in all, and below a limit.
_TOTALS = FEATURES * GRADES * GRADES
_BELOW = _TOTALS + GRADES
_TALLIES = _BELOW + GRADES


def grow(events: memoryview, grades: bytes) -> "array[int]":
    stride = max(len(events) // _SAMPLE_SIZE, 1)
    sample = scratch_ints("score sample", len(events) // stride)
    take_sample(events, grades, stride, sample)
    nodes, cuts = bytearray(8 * _NODE * MOST_CUTS), array("I", bytes(4 * MOST_CUTS))
    grow_nodes(sample, stride, max(grades) + 1, _logarithms(), bytearray(4 * _TALLIES), nodes)
    list_cuts(nodes, bytearray(4 * MOST_LEAVES), cuts)
    return cuts


@cache
def _logarithms() -> bytearray:
    logs = bytearray(8 * ((1 << _LOG_BITS) + 1))
    fill_logarithms(logs)
    return logs


@kernel
def fill_logarithms(logs: OutInts64) -> None:
    """Fill in logarithms to base 2. Each squaring of a number shows the next bit of its own."""
    for number in range(1, len(logs)):
        log = bit_length(number) - 1
        rest = number << 30 - log
        for _ in range(_FRACTION):
            rest = rest * rest >> 30
            log, rest = 2 * log + (rest >> 31), rest >> (rest >> 31)
        logs[number] = log


@kernel
def take_sample(events: Ints32, grades: Bytes, stride: int, sample: OutInts32) -> None:
    """Sample one event in each `stride`, unevenly so as not to keep step with the reads."""
    for i in range(len(sample)):
        event = events[i * stride + (hashed_slot(i, 16) * stride >> 16)]
        sample[i] = event & -256 | grades[event & 0xFF]


@helper
def _n_log_n(logs: Ints64, n: int) -> int:
    shift = max(bit_length(n) - _LOG_BITS, 0)
    low = logs[n >> shift]
    between = (logs[(n >> shift) + 1] - low) * (n & (1 << shift) - 1) >> shift
    return n * (low + between + (shift << _FRACTION))


@helper
def _feature(event: int, feature: int) -> int:
    return event >> 8 + FEATURE_BITS * feature & 63


@helper
def _choose_cut(
    sample: Ints32, stride: int, grade_count: int, logs: Ints64, tallies: OutInts32, node: OutInts64
) -> None:
    """Find the node's best cut. `tallies` are zeros before and after."""
    size = node[_END] - node[_BEGIN]
    for i in range(node[_BEGIN], node[_END]):
        event = sample[i]
        for feature in range(FEATURES):
            tallies[(feature << 6 | _feature(event, feature)) << 6 | event & 63] += 1
    used = 0
    for grade in range(grade_count):
        total = 0
        for value in range(grade_count):
            total += tallies[value << 6 | grade]
        tallies[_TOTALS + grade], used = total, used + int(total > 0)
    # A cut must save more bits than chance would, and pay for another leaf's odds.
    price = (used + 6 << _FRACTION) + (3 * used + 14 << _FRACTION) // stride
    for feature in range(FEATURES):
        cut, saving = _best_cut(feature, size, grade_count, logs, tallies)
        if saving - price > node[_SAVING]:
            node[_CUT], node[_SAVING] = cut, saving - price


@helper
def _best_cut(
    feature: int, size: int, grade_count: int, logs: Ints64, tallies: OutInts32
) -> tuple[int, int]:
    """Return a feature's best cut and what it saves, and clear that feature's tallies."""
    for grade in range(grade_count):
        tallies[_BELOW + grade] = 0
    cut, gained, moved, best, most = feature << 6, _n_log_n(logs, size), 0, 0, 0
    while moved < size:
        for grade in range(grade_count):
            count = tallies[cut << 6 | grade]
            if count:
                below, total = tallies[_BELOW + grade], tallies[_TOTALS + grade]
                gained += _split_n_log_n(logs, below + count, total) - _split_n_log_n(
                    logs, below, total
                )
                tallies[_BELOW + grade], tallies[cut << 6 | grade] = below + count, 0
                moved += count
        saving = gained - _split_n_log_n(logs, moved, size)
        if saving > most:
            best, most = cut, saving
        cut += 1
    return best, most


@helper
def _split_n_log_n(logs: Ints64, some: int, total: int) -> int:
    return _n_log_n(logs, some) + _n_log_n(logs, total - some)


@helper
def _divide(sample: OutInts32, begin: int, end: int, cut: int) -> int:
    """Move the events that are within the cut's limit to the front, and return where they end."""
    middle = begin
    for i in range(begin, end):
        event = sample[i]
        sample[i], sample[middle] = sample[middle], event
        middle += int(_feature(event, cut >> 6) <= cut & 63)
    return middle


@kernel
def grow_nodes(
    sample: OutInts32,
    stride: int,
    grade_count: int,
    logs: Ints64,
    tallies: OutInts32,
    nodes: OutInts64,
) -> None:
    """Grow the tree in `nodes`, reordering the sample. They and `tallies` must start as zeros."""
    require(len(tallies) == _TALLIES)
    nodes[_END], examined, made = len(sample), 0, _NODE
    while made < len(nodes):
        for at in range(examined, made, _NODE):
            _choose_cut(sample, stride, grade_count, logs, tallies, nodes[at:])
        best = 0
        for at in range(0, made, _NODE):
            if nodes[at + _SAVING] > nodes[best + _SAVING]:
                best = at
        node = nodes[best:]
        if node[_SAVING] == 0:
            break
        middle = _divide(sample, node[_BEGIN], node[_END], node[_CUT])
        nodes[made + _BEGIN], nodes[made + _END] = node[_BEGIN], middle
        nodes[made + _NODE + _BEGIN], nodes[made + _NODE + _END] = middle, node[_END]
        node[_SAVING], node[_CHILD] = 0, made
        examined, made = made, made + 2 * _NODE


@kernel
def list_cuts(nodes: Ints64, queue: OutInts32, cuts: OutInts32) -> None:
    """List the tree's cuts, as `leaves` describes them. `queue` must start as zeros."""
    leaf, count, at = 0, 1, 0
    while leaf < count:
        node = queue[leaf]
        child = nodes[node + _CHILD]
        if child:
            cuts[at], queue[leaf], queue[count] = nodes[node + _CUT], child, child + _NODE
            count += 1
        else:
            cuts[at], leaf = DONE, leaf + 1
        at += 1
