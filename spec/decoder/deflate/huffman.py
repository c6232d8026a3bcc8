"""Prefix codes: their lengths from counts, and their bits from lengths."""

from collections import Counter
from dataclasses import dataclass

ZLIB, LIBDEFLATE, ISAL = 2, 3, 4

Code = dict[int, tuple[int, int]]  # each symbol's bits, the first lowest, and their number


@dataclass
class Node:
    """A leaf, or a parent with the symbols of all leaves below it."""

    weight: int
    tie: int
    symbols: list[int]

    @property
    def key(self) -> tuple[int, int]:
        """Return what the heap is ordered by."""
        return self.weight, self.tie


def sift(heap: list[Node], i: int) -> None:
    """Sift at i. The text counts from 1, so heap[0] is not used."""
    n = len(heap) - 1
    while 2 * i <= n:
        j = 2 * i + 1 if 2 * i + 1 <= n and heap[2 * i + 1].key <= heap[2 * i].key else 2 * i
        if heap[i].key <= heap[j].key:
            break
        heap[i], heap[j] = heap[j], heap[i]
        i = j


def leaf_depths(counts: Counter[int], codes: int) -> Counter[int]:
    """Return each symbol's depth, in the order in which the leaves were taken."""
    leaves = [Node(counts[s], 0 if codes == ZLIB else s, [s]) for s in sorted(counts)]
    heap = [Node(0, 0, []), *leaves]
    for i in range(len(leaves) // 2, 0, -1):
        sift(heap, i)
    depths: Counter[int] = Counter()
    for k in range(len(leaves) - 1):
        one = heap[1]
        heap[1] = heap.pop()
        sift(heap, 1)
        other = heap[1]
        tie = {ZLIB: 1 + max(one.tie, other.tie), LIBDEFLATE: 512 + k, ISAL: 1023 - k}[codes]
        heap[1] = Node(one.weight + other.weight, tie, one.symbols + other.symbols)
        depths.update(heap[1].symbols)
        sift(heap, 1)
    return depths


def build_lengths(counts: Counter[int], longest: int, codes: int) -> list[int]:
    """Return the lengths of a code, up to the last that is not 0."""
    lengths = leaf_depths(counts, codes) if len(counts) > 1 else Counter([0, max([1, *counts])])
    if max(lengths.values()) > longest:
        numbers = Counter(min(length, longest) for length in lengths.values())
        while sum(n << (longest - length) for length, n in numbers.items()) > 1 << longest:
            length = max(length for length in range(longest) if numbers[length] > 0)
            numbers.subtract([length, longest])
            numbers[length + 1] += 2
        longest_first = sorted(numbers.elements(), reverse=True)
        lengths = Counter(dict(zip(lengths, longest_first, strict=True)))
    return [lengths[symbol] for symbol in range(max(lengths) + 1)]


def is_complete(lengths: list[int]) -> bool:
    """Say whether every string of bits begins with exactly one symbol's."""
    return sum(2**15 >> length for length in lengths if length) == 2**15


def code_of(lengths: list[int]) -> Code:
    """Return the code that RFC 1951 gives these lengths."""
    code, value = {}, 0
    for length in range(1, 16):
        value *= 2
        for symbol in (s for s, its_length in enumerate(lengths) if its_length == length):
            code[symbol] = int(f"{value:0{length}b}"[::-1], 2), length
            value += 1
    return code
