"""The table of short seeds that finds noisy reads in a draft.

A seed is a k-mer whose hash, the same on both strands, is a multiple of a power of two. Two reads
with 13% of errors each share few long k-mers, so seeds are as short as the draft's size allows.
"""

from typing import NamedTuple

from dnafmt.buffers import Buffer, allocate, scratch
from dnafmt.codecs.toolkit.packed_words import base_at, canonical_hash
from dnafmt.native.loader import helper, kernel
from dnafmt.native.primitives import Bytes, Ints64, OutInts64, prefetch

WINDOW = 1 << 16  # the bases whose seeds are listed at once
BUCKET_SIZE = 4
AHEAD = 32  # numbers in a list of seeds, which take about as long as a read from main memory

_PLACE_BITS, _CHECK = 40, (1 << 22) - 1  # an entry is a check, above 2 * (position + 1) + strand
_SHORTEST, _LONGEST = 12, 20
_DENSEST, _SPARSEST = 2, 8  # one k-mer in two to these powers


class SeedTable(NamedTuple):
    slots: memoryview
    k: int
    sparseness: int

    @classmethod
    def with_room(
        cls, bases: int, memory: int, *, is_noisy: bool, thinning: int = 0
    ) -> "SeedTable":
        """An empty table, in which a random k-mer is seldom found among so many bases."""
        k = min(max((bases.bit_length() + 5) // 2, _SHORTEST), _LONGEST) if is_noisy else _LONGEST
        most = 1 << (memory // 8).bit_length() >> 1
        sparseness = _DENSEST + thinning + 2 * (not is_noisy)
        sparseness = min(max(sparseness, (bases // most).bit_length()), _SPARSEST)
        slots = min(2 << (bases >> sparseness).bit_length(), most)
        return cls(allocate(8 * max(slots, BUCKET_SIZE)).cast("q"), k, sparseness)

    def enter(self, packed: Buffer, start: int, end: int) -> None:
        _enter_seeds(packed, start, end, *self, room_for_seeds())


def room_for_seeds() -> memoryview:
    return scratch("long reads' seeds", 16 * (WINDOW + 1)).cast("q")


@helper
def list_seeds(packed: Bytes, start: int, end: int, k: int, sparseness: int, out: OutInts64) -> int:
    """Give each seed's hash and position, and return the count of those numbers."""
    forward = backward = count = 0
    for at in range(start, end):
        base = base_at(packed, at)
        forward = (forward << 2 | base) & (1 << 2 * k) - 1
        backward = backward >> 2 | 3 - base << 2 * k - 2
        seed = canonical_hash(forward, backward, 61)
        out[count + 1], out[count] = at + 1 - k, seed
        count += 2 * (int(seed >> 62 - sparseness == 0) & int(at + 1 - k >= start))
    return count


@helper
def bucket_of(slots: Ints64, seed: int) -> int:
    return seed >> 21 & len(slots) - BUCKET_SIZE


@helper
def is_entry_of(entry: int, seed: int) -> bool:
    return entry != 0 and entry >> _PLACE_BITS == seed >> 1 & _CHECK


@helper
def address_in(entry: int, seed: int, k: int) -> int:
    """The address at which the draft reads like the seed."""
    position = (entry & (1 << _PLACE_BITS) - 1) // 2 - 1
    return position if entry & 1 == seed & 1 else -position - k


@kernel
def _enter_seeds(
    packed: Bytes, start: int, end: int, slots: OutInts64, k: int, sparseness: int, seeds: OutInts64
) -> None:
    for first in range(start, end, WINDOW):
        count = list_seeds(packed, first, min(first + WINDOW, end), k, sparseness, seeds)
        for i in range(0, count, 2):
            prefetch(slots, bucket_of(slots, seeds[min(i + AHEAD, count - 2)]))
            seed, bucket = seeds[i], bucket_of(slots, seeds[i])
            for slot in range(bucket, bucket + BUCKET_SIZE):
                if not slots[slot]:
                    place = 2 * (seeds[i + 1] + 1) + (seed & 1)
                    slots[slot] = (seed >> 1 & _CHECK) << _PLACE_BITS | place
                    break
