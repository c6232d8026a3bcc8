"""The archive's letters as one long string, read by position."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterable
from contextlib import AbstractContextManager

from dnafmt.cache import Cache
from dnafmt.codecs.shared_data import Shared
from dnafmt.container.chunk_table import ChunkTable
from dnafmt.container.frame import SMALL_PAGE_BITS
from dnafmt.errors import DamagedError, UnsupportedError, located
from dnafmt.lookup.open_chunk import OpenChunk, front_range
from dnafmt.native.primitives import LOCAL_SIZE
from dnafmt.reading.frame_reader import place_of
from dnafmt.storage.base import Source

CHUNKS_AT_ONCE = 32  # bounds the replies held in memory


class LetterReader:
    """Reads letters by their position in the archive, and keeps the chunks that it opens."""

    def __init__(self, source: Source, table: ChunkTable, shared: Shared, cache: Cache) -> None:
        self.source, self.table, self._cache = source, table, cache
        self._offsets, self._shared = table.letter_offsets.tolist(), shared

    def chunk(self, number: int, source: Source | None = None) -> OpenChunk:
        chunk: OpenChunk | None = self._cache.get(number)
        if chunk is None:
            with self.within(number):
                chunk = OpenChunk(
                    source or self.source, self.table, number, self._shared, self._cache
                )
            self._cache.put(number, chunk, chunk.size)
        return chunk

    def chunks(self, numbers: Iterable[int]) -> dict[int, OpenChunk]:
        """Open several chunks, with their requests side by side."""
        opened = {number: self._cache.get(number) for number in numbers}
        missing = [number for number, chunk in opened.items() if chunk is None]
        source = self.source.prefetch(front_range(self.table.row(number)) for number in missing)
        return opened | {number: self.chunk(number, source) for number in missing}

    def within(self, number: int) -> AbstractContextManager[None]:
        """Name this chunk in errors."""
        return located(self._place(number))

    def string(self, start: int, end: int) -> str:
        """The letters from `start` to `end`, as a string. Short ones take a quicker way."""
        offsets, size = self._offsets, end - start
        number = bisect_right(offsets, start) - 1
        if 0 < size <= LOCAL_SIZE and end <= offsets[number + 1]:
            chunk, result = self._cache.get(number), [""]
            if chunk and chunk.put_short:
                chunk.put_short(start - offsets[number], size, result)
                if result[0]:
                    return result[0]
        return str(self.read(start, end), "latin-1")

    def read(self, start: int, end: int) -> memoryview:
        """The letters from `start` to `end`, which must be in order and in range."""
        out, offsets = memoryview(bytearray(end - start)), self._offsets
        if start == end:
            return out
        number = bisect_right(offsets, start) - 1
        if end <= offsets[number + 1]:
            self._read_from(self.source, number, start, out)
            return out
        stop = bisect_left(offsets, end)
        for first in range(number, stop, CHUNKS_AT_ONCE):
            group = range(first, min(first + CHUNKS_AT_ONCE, stop))
            source = self._prefetch(group, start, end) if self.source.is_remote else self.source
            for number in group:
                at = max(start, offsets[number])
                self._read_from(source, number, at, out[at - start : offsets[number + 1] - start])
        return out

    def _read_from(self, source: Source, number: int, start: int, out: memoryview) -> None:
        chunk = self._cache.get(number) or self.chunk(number, source)
        try:  # not `within`: a `with` block would be a third of a small lookup
            chunk.read_letters(source, start - self._offsets[number], out)
        except (DamagedError, UnsupportedError) as error:
            error.at(self._place(number))
            raise

    def _prefetch(self, group: range, start: int, end: int) -> Source:
        """What a read across these chunks needs: the end of the first, to the start of the last."""
        rows = [self.table.row(number) for number in group]
        ranges = [(row.frame_offset, row.frame_size) for row in rows]
        if end < self._offsets[group.stop]:
            # Its head is not known yet, but packed bases take at most two bits a letter.
            last = rows[-1]
            size = last.front_size + (end - last.letter_offset) // 4 + (2 << SMALL_PAGE_BITS)
            ranges[-1] = last.frame_offset, min(size, last.frame_size)
        if start > rows[0].letter_offset:
            chunk = self.chunk(group.start)
            bases = chunk.runs.base_range(
                start - rows[0].letter_offset, chunk.tracks.shape.letter_count
            )
            ranges[:1] = chunk.bulk_ranges(*bases)
        return self.source.prefetch(ranges)

    def _place(self, number: int) -> str:
        return place_of(self.source.name, f"chunk {number}", self.table.row(number).frame_offset)
