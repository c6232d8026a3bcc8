"""Give back a chunk that release 0.1.0 coded against a wrong pool.

When it added text to a single file, it took some of the pool's old segments for all A. The archive
does not say which. But a match can have got into such a segment only at one of its ends, and only
as far as a run of A or T goes. So the segments that a chunk reaches least far into are blanked, in
one combination after another, until its text has the checksum of the original.
"""

from bisect import bisect_right
from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import combinations

from dnafmt.buffers import allocate
from dnafmt.codecs.bases.repeats.edits import LITERAL, OP_SIZE
from dnafmt.codecs.bases.repeats.pool import Pool
from dnafmt.codecs.shared_data import ALL_FRAMES, Shared
from dnafmt.reading.chunk_decoder import StoredChunk, WrongTextError

_DEEPEST = 2048  # bases: more than any run of A in a genome
_MOST_COMBINED, _MOST_BLANKED = 8, 64  # segments, so there are at most about 320 trials


class _TrialPool(Pool):
    """Its first use notes in `depths` how far from an end each segment is read."""

    def __init__(self, shared: Shared) -> None:
        super().__init__(shared)
        self.depths: dict[int, int] = {}
        self.blanked: Sequence[int] = ()
        self._kept: dict[int, bytes] = {}

    def holding(
        self, ops: memoryview, skip: int, size: int, usable: int = ALL_FRAMES
    ) -> memoryview:
        memory = super().holding(ops, skip, size, usable)
        if not self.blanked:
            self._note_depths(ops)
        return memory

    def blank(self, segments: Sequence[int]) -> None:
        """Make these all A, and restore any others."""
        starts, self.blanked = self.segment_starts(), segments
        for segment in {*segments, *self._kept}:
            place = slice(starts[segment] // 4, starts[segment + 1] // 4)
            true = self._kept.setdefault(segment, bytes(self.memory[place]))
            self.memory[place] = bytes(len(true)) if segment in segments else true

    def _note_depths(self, ops: memoryview) -> None:
        starts, depths = self.segment_starts(), self.depths
        for kind, address, length in zip(*(ops[i::OP_SIZE] for i in range(OP_SIZE)), strict=True):
            first = address if address >= 0 else -address - length
            end, segment = first + length, bisect_right(starts, first) - 1
            while kind != LITERAL and starts[segment] < end:
                depth = min(end - starts[segment], starts[segment + 1] - first)
                depths[segment] = max(depths.get(segment, 0), depth)
                segment += 1


def text_with_blank_segments(chunk: StoredChunk) -> memoryview | None:
    """The text of a chunk that has raised WrongTextError, or None if that had another cause."""
    shared, text = Shared(), allocate(chunk.head.shape.text_size)
    shared.entries, shared.loaders = chunk.shared.entries, chunk.shared.loaders
    pool = shared.once(Pool, lambda: _TrialPool(shared))
    chunk = chunk._replace(shared=shared)
    with suppress(WrongTextError):
        chunk.decode(text)
    suspects = sorted((depth, n) for n, depth in pool.depths.items() if depth <= _DEEPEST)
    for segments in _guesses([segment for _, segment in suspects[:_MOST_BLANKED]]):
        pool.blank(segments)
        with suppress(WrongTextError):
            return chunk.decode(text)
    return None


def _guesses(suspects: list[int]) -> Iterator[Sequence[int]]:
    for count in range(1, len(suspects) + 1):
        yield suspects[:count]
    for count in range(1, _MOST_COMBINED):
        yield from combinations(suspects[:_MOST_COMBINED], count)
