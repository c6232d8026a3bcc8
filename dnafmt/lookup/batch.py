"""Many stretches of letters at once: sorted, cut at chunks' ends, and read in merged spans."""

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dnafmt.buffers import scratch
from dnafmt.kernels.restore import plan_pieces, restore_pieces
from dnafmt.lookup.chunk import OpenChunk
from dnafmt.lookup.letters import CHUNKS_AT_ONCE, Letters

Ints = NDArray[np.int64]

_REACH = 1 << 16  # bases that cost less to read and drop than one more read does


class _Pieces(NamedTuple):
    """Stretches within one chunk, in order, and where each goes in the output."""

    starts: memoryview
    ends: memoryview
    targets: memoryview


def read_many(letters: Letters, starts: Ints, ends: Ints, targets: Ints, out: memoryview) -> None:
    """Write the letters from each start to its end into `out`, from its target on."""
    by_chunk = _cut_at_chunks(letters, starts, ends, targets)
    numbers = list(by_chunk)
    for first in range(0, len(numbers), CHUNKS_AT_ONCE):
        chunks = letters.chunks(numbers[first : first + CHUNKS_AT_ONCE])
        plans = {number: _Plan(chunk, by_chunk[number]) for number, chunk in chunks.items()}
        source = letters.source.prefetch(
            stored
            for number, plan in plans.items()
            for span in plan.spans()
            for stored in chunks[number].bulk_ranges(*span)
        )
        for number, plan in plans.items():
            chunk = chunks[number]
            bases = scratch("bases", chunk.tracks.bulk.symbol_count)
            with letters.within(number):
                for start, end in plan.spans():
                    chunk.read_bulk(source, start, bases[start:end])
            restore_pieces(*chunk.runs[:4], bases, plan.base_starts, *by_chunk[number], out)


class _Plan:
    """Where the pieces' bases are in a chunk's large track."""

    def __init__(self, chunk: OpenChunk, pieces: _Pieces) -> None:
        self.base_starts = bytearray(pieces.starts.nbytes)
        edges = memoryview(bytearray(2 * pieces.starts.nbytes)).cast("q")
        runs, rate = chunk.runs, chunk.tracks.bulk.rate
        count = plan_pieces(
            runs.gaps, runs.removed, pieces.starts, pieces.ends, _REACH, self.base_starts, edges
        )
        self._edges, self._group = edges[:count], rate.symbols if rate else 1

    def spans(self) -> Iterator[tuple[int, int]]:
        for start, end in zip(self._edges[::2], self._edges[1::2], strict=True):
            yield start - start % self._group, end


def _cut_at_chunks(letters: Letters, starts: Ints, ends: Ints, targets: Ints) -> dict[int, _Pieces]:
    offsets = np.frombuffer(letters.table.letter_offsets, np.int64)
    first = np.searchsorted(offsets, starts, "right") - 1
    counts = np.where(starts < ends, np.searchsorted(offsets, ends) - first, 0)
    stretch = np.repeat(np.arange(len(starts)), counts)
    chunk = np.arange(len(stretch)) + (first - (np.cumsum(counts) - counts))[stretch]
    piece_starts = np.maximum(starts[stretch], offsets[chunk])
    piece_ends = np.minimum(ends[stretch], offsets[chunk + 1])

    order = np.flatnonzero(piece_starts < piece_ends)  # a chunk may have no letters
    order = order[np.argsort(piece_starts[order])]
    stretch, chunk, piece_starts = stretch[order], chunk[order], piece_starts[order]
    columns = (
        (piece_starts - offsets[chunk]).data,
        (piece_ends[order] - offsets[chunk]).data,
        (targets[stretch] + piece_starts - starts[stretch]).data,
    )
    bounds = [*np.flatnonzero(np.diff(chunk, prepend=-1)).tolist(), len(chunk)]
    return {
        int(chunk[start]): _Pieces(*(column[start:end] for column in columns))
        for start, end in pairwise(bounds)
    }
