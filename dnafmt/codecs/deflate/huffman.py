"""Canonical Huffman codes, and their lengths as each writer works them out."""

from dnafmt.codecs.deflate.steps import Codes
from dnafmt.native.loader import helper
from dnafmt.native.primitives import (
    Bytes,
    Ints32,
    OutBytes,
    OutInts32,
    OutInts64,
    require,
    reverse_bits,
    stay_apart,
    top_bits,
)

LONGEST_CODE = 15
_NODES = 1024  # leaves are numbered by their symbols, and the other nodes from half of this
ROOM = 4 * _NODES  # items that `build_lengths` works in
_ZLIB, _ISAL = int(Codes.ZLIB), int(Codes.ISAL)


@helper
def assign_codes(lengths: Bytes, codes: OutInts32) -> None:
    """Give each symbol its code, with the first bit lowest.

    The codes must be complete, unless there are none, or just one of one bit.
    """
    stay_apart()
    code = used = 0
    for length in range(1, LONGEST_CODE + 1):
        code *= 2
        for symbol in range(len(lengths)):
            if lengths[symbol] == length:
                codes[symbol] = top_bits(reverse_bits(code), length)
                code, used = code + 1, used + 1
        if code == 1 << length:
            for symbol in range(len(lengths)):
                require(lengths[symbol] <= length)
            return
    require(used < 2 and code == used << LONGEST_CODE - 1)


@helper
def build_lengths(
    counts: Ints32, longest: int, style: int, lengths: OutBytes, room: OutInts64
) -> None:
    """Huffman's algorithm. The writers differ only in how they break ties.

    An item of the heap is a weight, above ten bits that break ties, above ten for its node.
    """
    stay_apart()
    heap, parents = room[:_NODES], room[_NODES : 2 * _NODES]
    taken, depths = room[2 * _NODES : 3 * _NODES], room[3 * _NODES :]
    size = 0
    for symbol in range(len(counts)):
        lengths[symbol] = 0
        if counts[symbol]:
            size += 1
            heap[size] = counts[symbol] << 20 | (0 if style == _ZLIB else symbol) << 10 | symbol
    if size < 2:
        lengths[0] = lengths[max(heap[1] % _NODES if size else 0, 1)] = 1
        return
    for parent in range(size // 2, 0, -1):
        _sift(heap, size, parent)

    joins = size - 1
    for join in range(joins):
        first, heap[1] = heap[1], heap[size]
        size -= 1
        _sift(heap, size, 1)
        second, node = heap[1], _NODES // 2 + join
        taken[2 * join], taken[2 * join + 1] = first % _NODES, second % _NODES
        parents[first % _NODES] = parents[second % _NODES] = node
        tie = _NODES - 1 - join if style == _ISAL else node
        if style == _ZLIB:
            tie = max(first >> 10 & 1023, second >> 10 & 1023) + 1
        heap[1] = (first >> 20) + (second >> 20) << 20 | tie << 10 | node
        _sift(heap, size, 1)

    depths[_NODES // 2 + joins - 1] = 0
    for index in range(2 * joins - 1, -1, -1):
        node = taken[index]
        depths[node] = depths[parents[node]] + 1
        if node < len(lengths):
            lengths[node] = min(depths[node], longest)
    _limit(lengths, longest, taken[: 2 * joins], heap)


@helper
def _sift(heap: OutInts64, size: int, parent: int) -> None:
    item = heap[parent]
    while 2 * parent <= size:
        child = 2 * parent
        if child < size and heap[child + 1] >> 10 <= heap[child] >> 10:
            child += 1
        if item >> 10 <= heap[child] >> 10:
            break
        heap[parent], parent = heap[child], child
    heap[parent] = item


@helper
def _limit(lengths: OutBytes, longest: int, taken: OutInts64, tally: OutInts64) -> None:
    """Make room for codes that were cut to `longest`. The rarest symbols get the longest codes."""
    for length in range(longest + 1):
        tally[length] = 0
    excess = -1 << longest
    for symbol in range(len(lengths)):
        if lengths[symbol]:
            tally[lengths[symbol]] += 1
            excess += 1 << longest - lengths[symbol]
    if excess == 0:
        return
    for _ in range(excess):
        length = longest - 1
        while tally[length] == 0:
            length -= 1
        tally[length] -= 1
        tally[length + 1] += 2
        tally[longest] -= 1
    length = longest
    for index in range(len(taken)):
        if taken[index] < len(lengths):
            while tally[length] == 0:
                length -= 1
            tally[length] -= 1
            lengths[taken[index]] = length
