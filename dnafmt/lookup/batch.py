"""Many stretches of letters at once: cut at chunks' ends, sorted, and read in merged spans."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from dnafmt.buffers import scratch
from dnafmt.codecs.bases.pack2 import RATE
from dnafmt.lookup.letters import CHUNKS_AT_ONCE, LetterReader
from dnafmt.lookup.open_chunk import OpenChunk
from dnafmt.storage.base import Range, Source
from dnafmt.tracks.kernels.base_codes import restore_codes
from dnafmt.tracks.kernels.letter_restoring import plan_pieces, restore_strings

Ints = NDArray[np.int64]

_REACH = 1 << 16  # bases that cost less to read and drop than one more read does


class ChunkPieces:
    """The pieces of a batch that lie in one chunk."""

    def __init__(self, chunk: OpenChunk, pieces: slice, starts: Ints, ends: Ints) -> None:
        self.pieces, self._chunk = pieces, chunk
        self._starts, self._ends = starts.data[pieces], ends.data[pieces]
        self._base_starts = bytearray(self._starts.nbytes)
        edges = memoryview(bytearray(2 * self._starts.nbytes)).cast("q")
        runs, bulk = chunk.runs, chunk.tracks.bulk
        count = plan_pieces(
            runs.gaps, runs.removed, self._starts, self._ends, _REACH, self._base_starts, edges
        )
        group = bulk.rate.symbols if bulk.rate else 1
        self._spans = [(edges[i] - edges[i] % group, edges[i + 1]) for i in range(0, count, 2)]
        # A batch that needs most of a chunk is likely to be followed by another.
        needed = sum(end - start for start, end in self._spans)
        self._keeps_body = bulk.is_packed and needed > bulk.symbol_count // 2
        self._bases, self._is_packed = memoryview(b""), False

    def ranges(self) -> list[Range]:
        """What `read` will read."""
        ranges = [stored for span in self._spans for stored in self._chunk.bulk_ranges(*span)]
        return self._chunk.body_ranges() if ranges and self._keeps_body else ranges

    def read(self, source: Source) -> None:
        if self._keeps_body:
            self._chunk.keep_body(source)
        if (packed := self._chunk.packed_bases) is not None:
            self._bases, self._is_packed = packed, True
            return
        bulk = self._chunk.tracks.bulk
        self._bases, self._is_packed = scratch("bases", bulk.symbol_count), bulk.is_packed
        for start, end in self._spans:
            if bulk.is_packed:
                stored = self._chunk.reader(source)(*bulk.stored_range(start, end))
                self._bases[start // RATE.symbols :][: len(stored)] = stored
            else:
                self._chunk.read_bulk(source, start, self._bases[start:end])

    def write_codes(self, targets: Ints, out: memoryview) -> None:
        """After `read`, write the codes of each piece's letters to `out`, from its target on."""
        places = self._base_starts, self._starts, self._ends, targets.data
        restore_codes(*self._chunk.runs[:2], self._bases, self._is_packed, *places, out)

    def put(self, targets: Ints, longest: int, strings: list[str]) -> None:
        """After `read`, make each piece's letters the item of `strings` that is its target."""
        places = self._base_starts, self._starts, self._ends, targets.data
        spare = scratch("piece", longest)
        restore_strings(
            *self._chunk.runs[:4], self._bases, self._is_packed, *places, spare, strings
        )


class RegionBatch:
    """Stretches as pieces that each lie in one chunk, in the archive's order.

    Piece i is `sizes[i]` letters of stretch `stretches[i]`, after its first `skips[i]`.
    """

    def __init__(self, letters: LetterReader, starts: Ints, ends: Ints) -> None:
        offsets = np.frombuffer(letters.table.letter_offsets, np.int64)
        stretches = np.argsort(starts)
        stretches = stretches[starts[stretches] < ends[stretches]]
        firsts, lasts = starts[stretches], ends[stretches]
        chunks = np.searchsorted(offsets, firsts, "right") - 1
        counts = np.searchsorted(offsets, lasts) - chunks
        # A stretch that crosses chunks' ends is repeated, once for each chunk.
        chunks = np.repeat(chunks - np.cumsum(counts) + counts, counts) + np.arange(counts.sum())
        order = np.argsort(chunks, kind="stable")
        chunks, self.stretches = chunks[order], np.repeat(stretches, counts)[order]
        origins, firsts = offsets[chunks], starts[self.stretches]
        self._starts = np.maximum(firsts - origins, 0)
        self._ends = np.minimum(ends[self.stretches], offsets[chunks + 1]) - origins
        self.sizes, self.skips = self._ends - self._starts, self._starts + origins - firsts

        bounds = [*np.flatnonzero(np.diff(chunks, prepend=-1)).tolist(), len(chunks)]
        self._pieces = {int(chunks[start]): slice(start, end) for start, end in pairwise(bounds)}
        self._letters = letters

    def parts(self) -> Iterator[ChunkPieces]:
        """The pieces in each chunk, already read, and valid until the next are asked for."""
        letters, numbers = self._letters, list(self._pieces)
        for first in range(0, len(numbers), CHUNKS_AT_ONCE):
            chunks = letters.chunks(numbers[first : first + CHUNKS_AT_ONCE])
            parts = {
                number: ChunkPieces(chunk, self._pieces[number], self._starts, self._ends)
                for number, chunk in chunks.items()
            }
            source = letters.source.prefetch(r for part in parts.values() for r in part.ranges())
            for number, part in parts.items():
                with letters.within(number):
                    part.read(source)
                yield part
