"""Extend an alignment with indels, greedily, as Zhang, Schwartz, Wagner and Miller (2000) do.

For each number of differences in turn, it finds how far each diagonal gets. So the time follows
the differences, and a close match costs little more than comparing the letters.
"""

from dnafmt.buffers import scratch
from dnafmt.native.loader import helper, kernel
from dnafmt.native.primitives import Bytes, OutInts64
from dnafmt.search.seeds import STORED_SETS

# A score is the letters taken from both sequences, less this for each difference.
_PENALTY = 6
_MOST_LOSS = 200  # from the best score, at which a diagonal is given up
_END_BONUS = 24  # so that a few differences near the end of a gene do not cut it short
_DIAGONALS = 1 << 10  # that are kept, around the best ones
_COUNT_BITS = 32
_LOST = -1 << 62


# The bases and the letters that are aligned, the differences, and the alignment's columns.
Extension = tuple[int, int, int, int]


def extend(bases: memoryview, letters: bytes, step: int) -> Extension:
    """Align a query's sets of bases with letters, from their starts, or with -1 from their ends."""
    return _extend(bases, letters, step, scratch("diagonals", 8 * _DIAGONALS).cast("q"))


@kernel
def _extend(bases: Bytes, letters: Bytes, step: int, ends: OutInts64) -> Extension:
    # On diagonal d, the letters taken are the bases plus d. Its entry in `ends` has the bases
    # above, and below them the letters that were inserted.
    mask = _DIAGONALS - 1
    low = high = differences = best = highest = 0
    result = 0, 0, 0, 0
    ends[0] = 0
    while True:
        first, last = high + 1, low - 1
        for diagonal in range(low, high + 1):
            entry = ends[diagonal & mask]
            taken, inserted = entry >> _COUNT_BITS, entry & (1 << _COUNT_BITS) - 1
            ends[diagonal & mask] = _LOST
            if taken < 0 or taken > len(bases) or taken + diagonal > len(letters):
                continue
            taken = _end_of_agreement(bases, letters, step, taken, diagonal)
            score = 2 * taken + diagonal - _PENALTY * differences
            if score < highest - _MOST_LOSS:
                continue
            highest = max(highest, score)
            is_at_end = taken == len(bases) or taken + diagonal == len(letters)
            if score + _END_BONUS * is_at_end > best:
                best = score + _END_BONUS * is_at_end
                result = taken, taken + diagonal, differences, taken + inserted
            if not is_at_end:
                ends[diagonal & mask] = taken << _COUNT_BITS | inserted
                first, last = min(first, diagonal), diagonal
        differences += 1
        most_letters = len(bases) + min(len(letters), len(bases) + last + 1)
        # It ends too when no diagonal could do better, even if all the rest were to match.
        if first > last or most_letters + _END_BONUS - _PENALTY * differences <= best:
            return result
        low, high = first - 1, min(last + 1, first + _DIAGONALS - 4)
        ends[low & mask] = ends[high & mask] = ends[high + 1 & mask] = below = _LOST
        for diagonal in range(low, high + 1):
            own, one = ends[diagonal & mask], 1 << _COUNT_BITS
            entry = max(own, ends[diagonal + 1 & mask]) + one  # a substitution, or a deletion
            ends[diagonal & mask] = below + 1 if below > (entry | one - 1) else entry
            below = own


@helper
def _end_of_agreement(bases: Bytes, letters: Bytes, step: int, taken: int, diagonal: int) -> int:
    stop = min(len(bases), len(letters) - diagonal)
    base = 0 if step > 0 else len(bases) - 1
    letter = diagonal if step > 0 else len(letters) - 1 - diagonal
    while taken < stop:
        if STORED_SETS[letters[letter + step * taken]] & ~bases[base + step * taken]:
            break
        taken += 1
    return taken
