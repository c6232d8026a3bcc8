"""Cut reads into segments that align with a draft, and mark their bases.

All of a read's seeds are looked up first. Hits on the diagonals with the most hits are tried
first, so a read goes to its own place and not to another copy of a repeat in it.
"""

from array import array
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from dnafmt.buffers import Buffer, allocate, scratch
from dnafmt.codecs.reads.long.banded import COLUMN_SIZE, sweep, sweep_back, trace
from dnafmt.codecs.reads.long.marks import (
    ADDRESS,
    ERRORS,
    LENGTH,
    SEGMENT_SIZE,
    SHORTEST,
    SPAN,
    START,
    is_allowed,
    unpack_unmarked,
    unpack_unmarked_from,
)
from dnafmt.codecs.reads.long.seeds import (
    AHEAD,
    BUCKET_SIZE,
    WINDOW,
    SeedTable,
    address_in,
    bucket_of,
    is_entry_of,
    list_seeds,
    room_for_seeds,
)
from dnafmt.codecs.toolkit.arithmetic_coder import hashed_slot
from dnafmt.native.loader import helper, kernel
from dnafmt.native.primitives import Bytes, Ints64, OutBytes, OutInts32, OutInts64, prefetch

_LEAST_GAIN = 80  # of a segment
_DIAGONAL_BITS, _TALLY_BITS = 8, 14  # hits this near a diagonal support each other; their table
_SURE = 1 << 9  # hits, beyond which more say nothing


class Target(NamedTuple):
    """What reads are aligned with. No segment crosses one of its `bounds`."""

    packed: Buffer
    bounds: "array[int]"
    table: SeedTable


class MappedReads(NamedTuple):
    marked: memoryview
    segments: memoryview  # in order, and placed among the marked bases


def in_windows(starts: Sequence[int]) -> "array[int]":
    """The starts of reads and the last one's end, with any that is too long cut up."""
    cuts = (at for start, end in pairwise(starts) for at in range(start, end, WINDOW))
    return array("q", [*cuts, starts[-1]])


def map_reads(packed: Buffer, starts: "array[int]", target: Target) -> MappedReads:
    """`starts` are positions in `packed`, as `in_windows` gives them."""
    marked = allocate(starts[-1] - starts[0])
    unpack_unmarked(packed, starts[0], marked)
    segments = allocate(8 * SEGMENT_SIZE * (len(marked) // SHORTEST + 1)).cast("q")
    hits = scratch("long reads' hits", 16 * BUCKET_SIZE * WINDOW)
    work = room_for_seeds(), hits, bytearray(4 << _TALLY_BITS), room_for_columns()
    source, bounds, table = target
    count = _map_reads(packed, starts, source, bounds, *table, *work, marked, segments)
    return MappedReads(marked, segments[:count])


def room_for_columns() -> memoryview:
    return scratch("long reads' columns", 8 * COLUMN_SIZE * 2 * WINDOW)


@kernel
def _map_reads(
    packed: Bytes,
    starts: Ints64,
    source: Bytes,
    bounds: Ints64,
    slots: Ints64,
    k: int,
    sparseness: int,
    seeds: OutInts64,
    hits: OutInts64,
    tallies: OutInts32,
    columns: OutInts64,
    marked: OutBytes,
    segments: OutInts64,
) -> int:
    count, origin = 0, starts[0]
    for read in range(len(starts) - 1):
        start, end = starts[read], starts[read + 1]
        listed = list_seeds(packed, start, end, k, sparseness, seeds)
        found = hits[: _look_up(seeds[:listed], slots, k, hits)]
        _weigh(found, start, tallies)
        own, new = marked[start - origin : end - origin], segments[count:]
        added = _align_hits(packed, start, found, k, source, bounds, columns, own, new)
        for at in range(0, added, SEGMENT_SIZE):
            new[at + START] += start - origin
        count += added
    return count


@helper
def _look_up(seeds: Ints64, slots: Ints64, k: int, hits: OutInts64) -> int:
    """Give each hit's position and address, the last first."""
    count = 0
    for i in range(len(seeds) - 2, -1, -2):
        prefetch(slots, bucket_of(slots, seeds[max(i - AHEAD, 0)]))
        bucket = bucket_of(slots, seeds[i])
        for slot in range(bucket, bucket + BUCKET_SIZE):
            hits[count + 1], hits[count] = address_in(slots[slot], seeds[i], k), seeds[i + 1]
            count += 2 * int(is_entry_of(slots[slot], seeds[i]))
    return count


@helper
def _tally_of(position: int, address: int) -> int:
    return hashed_slot(address - position >> _DIAGONAL_BITS, _TALLY_BITS)


@helper
def _weigh(hits: OutInts64, start: int, tallies: OutInts32) -> None:
    """Count positions from `start`, and put above each the hits on its diagonal."""
    for i in range(0, len(hits), 2):
        hits[i] -= start
        tallies[_tally_of(hits[i], hits[i + 1])] += 1
    for i in range(0, len(hits), 2):
        hits[i] += WINDOW * tallies[_tally_of(hits[i], hits[i + 1])]
    for i in range(0, len(hits), 2):
        tallies[_tally_of(hits[i] % WINDOW, hits[i + 1])] = 0


@helper
def _align_hits(
    packed: Bytes,
    start: int,
    hits: OutInts64,
    k: int,
    source: Bytes,
    bounds: Ints64,
    columns: OutInts64,
    marked: OutBytes,
    segments: OutInts64,
) -> int:
    """Find the segments of the read at `start`, and return the count of their numbers."""
    count, left, support = 0, len(hits), _SURE
    while left:
        kept = most = place = low = high = 0
        for i in range(0, left, 2):
            at, address = hits[i] % WINDOW, hits[i + 1]
            if not low <= at < high:
                place, low, high = _stretch_around(segments[:count], at, len(marked))
            if place < 0 or at + k > high:
                continue
            if hits[i] // WINDOW < support:
                hits[kept], hits[kept + 1], kept = hits[i], address, kept + 2
                most = max(most, hits[i] // WINDOW)
                continue
            first, last = _bounds_around(bounds, address)
            # Hits come last first, so the end is near, and only the sweep back is long.
            ahead, beyond, _ = sweep(
                packed, start + at, high - at, source, address, last - address, columns
            )
            at, address = at + ahead, address + beyond
            length, span, gain = sweep_back(
                packed, start + at, at - low, source, address, address - first, columns
            )
            if gain < _LEAST_GAIN:
                continue
            at, address = at - length, address - span
            length, span, errors = trace(
                packed, start + at, length, source, address, span, columns, marked[at:]
            )
            if not is_allowed(length, span):
                unpack_unmarked_from(packed, start + at, marked[at : at + length])
            else:
                for j in range(count - 1, place - 1, -1):
                    segments[j + SEGMENT_SIZE] = segments[j]
                new, count = segments[place:], count + SEGMENT_SIZE
                new[START], new[LENGTH], new[ADDRESS], new[SPAN] = at, length, address, span
                new[ERRORS], high = errors, 0
        left, support = kept, most - most // 4
    return count


@helper
def _stretch_around(segments: Ints64, at: int, size: int) -> tuple[int, int, int]:
    """Where a segment here would go in the list, and the gap's edges; or -1 and a segment's."""
    place = low = 0
    while place < len(segments) and segments[place + START] <= at:
        low = segments[place + START] + segments[place + LENGTH]
        if at < low:
            return -1, segments[place + START], low
        place += SEGMENT_SIZE
    return place, low, segments[place + START] if place < len(segments) else size


@helper
def _bounds_around(bounds: Ints64, address: int) -> tuple[int, int]:
    """The first address of the fragment that holds this one, on its strand, and its end."""
    low, high = 0, len(bounds) - 1
    while high - low > 1:
        middle = low + high >> 1
        if bounds[middle] <= max(address, ~address):
            low = middle
        else:
            high = middle
    return (bounds[low], bounds[high]) if address >= 0 else (-bounds[high], -bounds[low])
