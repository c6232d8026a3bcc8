"""The table of a large backbone's even seeds, which all the workers fill together.

The seeds of each **slice** of the bases are first put in **bins**, one for each part of the table.
Each part is then filled from its own bins, in order. So the table does not depend on the threads.
"""

from collections import deque
from functools import partial

from dnafmt.buffers import Buffer, allocate
from dnafmt.codecs.bases.paths.alignment.seeds import (
    AHEAD,
    BASES_PER_SEED,
    BUCKET_SIZE,
    EVEN,
    SEED,
    SMALLEST_TABLE,
    bucket_of,
    enter_seed,
    next_seed,
    seed_at,
)
from dnafmt.codecs.reads.placed.scripting import MatchTarget
from dnafmt.codecs.stage import TaskMapper
from dnafmt.native.loader import kernel
from dnafmt.native.primitives import Bytes, Ints64, OutInts64, prefetch

_MOST_LOAD, _GAP_STEP = 55, 4  # per cent of the slots; bases
_SLICE, _PARTS, _MOST_SLICES = 1 << 18, 16, 64
_BINS_TAKE_LESS = 8  # times, than the table may
# A bin is a count, and then seeds with their positions. Only a tandem repeat overfills one.
_BIN = 3 * _SLICE // BASES_PER_SEED // _PARTS + 1


def table_shape(bases: int, memory: int) -> tuple[int, int]:
    """The slots and the sparseness of a table for so many bases."""
    slots = min(2 << (bases // BASES_PER_SEED).bit_length(), memory // 8)
    slots = max(slots - slots % (BUCKET_SIZE * _PARTS), SMALLEST_TABLE)
    gap = max(100 * bases // (_MOST_LOAD * slots) - BASES_PER_SEED, 0)
    return slots, EVEN + gap + -gap % _GAP_STEP


def indexed(packed: Buffer, size: int, memory: int, run: TaskMapper) -> MatchTarget:
    """`size` packed bases, with a new table of at most `memory` bytes."""
    slots, sparseness = table_shape(size, memory)
    empty = MatchTarget(packed, 0, allocate(8 * slots).cast("q"), sparseness)
    return extended(empty, size, memory, run)


def extended(target: MatchTarget, size: int, memory: int, run: TaskMapper) -> MatchTarget:
    """Enter the seeds of a target whose bases have grown to `size`. `memory` is the table's."""
    packed, start, table, sparseness = target
    firsts, each = range(start, size, _SLICE), _PARTS * _BIN
    at_once = min(memory // _BINS_TAKE_LESS // (8 * each) + 1, _MOST_SLICES)
    room = allocate(8 * each * min(at_once, len(firsts))).cast("q")
    for wave in (firsts[at : at + at_once] for at in range(0, len(firsts), at_once)):
        bins = room[: each * len(wave)]
        sort = partial(_sort_seeds, packed, size, sparseness, table)
        deque(run(partial(sort, at, bins[n * each :]) for n, at in enumerate(wave)), 0)
        deque(run(partial(_fill_part, bins, part, table) for part in range(_PARTS)), 0)
    return target._replace(size=size)


@kernel
def _sort_seeds(
    packed: Bytes, size: int, sparseness: int, table: Ints64, start: int, bins: OutInts64
) -> None:
    for part in range(_PARTS):
        bins[part * _BIN] = 0
    end = min(start + _SLICE, size - SEED + 1)
    at = next_seed(packed, start, end, sparseness)
    while at < end:
        seed = seed_at(packed, at)
        first = bucket_of(table, seed) // (len(table) // _PARTS) * _BIN
        if bins[first] < _BIN - 1:
            bins[first + bins[first] + 1], bins[first + bins[first] + 2] = seed, at
            bins[first] += 2
        at = next_seed(packed, at + 1 + sparseness - EVEN, end, sparseness)


@kernel
def _fill_part(bins: Ints64, part: int, table: OutInts64) -> None:
    for first in range(part * _BIN, len(bins), _PARTS * _BIN):
        end = first + 1 + bins[first]
        for i in range(first + 1, end, 2):
            prefetch(table, bucket_of(table, bins[min(i + 2 * AHEAD, end - 2)]))
            enter_seed(table, bins[i], bins[i + 1])
