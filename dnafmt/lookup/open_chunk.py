"""One chunk, opened for lookups: its head and runs in memory, the rest read as it is needed."""

import weakref
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial
from itertools import count

from dnafmt.buffers import Buffer
from dnafmt.cache import Cache
from dnafmt.codecs.protocol import OpenBlock
from dnafmt.codecs.shared_data import Shared
from dnafmt.container.chunk_head import ChunkHead, parse_chunk_head
from dnafmt.container.chunk_table import ChunkTable, Row
from dnafmt.container.frame import parse_envelope, parse_prefix
from dnafmt.errors import DamagedError
from dnafmt.lookup import direct
from dnafmt.native.loader import bare
from dnafmt.reading.chunk_decoder import check_text
from dnafmt.reading.frame_reader import read_bundled, read_within
from dnafmt.storage.base import Range, Source
from dnafmt.tracks.kernels.letter_restoring import restore_letters, restore_string
from dnafmt.tracks.model import Kind, lay_out
from dnafmt.tracks.track_reader import ReadBody, TrackReader
from dnafmt.tracks.tracks_to_text import ChunkTracks

_LARGEST_FRONT = 112 << 10  # with two pages of bases, a small lookup stays within 128 kB
_OBJECT_SIZE = 4 << 10
_READS_WORTH_KEEPING = 128  # short ones, which cost about as much as reading the whole chunk


def front_range(row: Row) -> Range:
    return row.frame_offset, row.frame_size if row.is_bundled else min(
        row.front_size, _LARGEST_FRONT
    )


class OpenChunk:
    """A chunk opened for lookups. Methods take the source, which may be one that has prefetched."""

    def __init__(
        self, source: Source, table: ChunkTable, number: int, shared: Shared, cache: Cache
    ) -> None:
        self._number, self._cache = number, cache
        # Puts up to `LOCAL_SIZE` letters, by start and size, in a list of one; or leaves it.
        self.put_short: Callable[[int, int, list[str]], None] | None = None
        if table.row(number).is_bundled:
            head, body = read_bundled(source, table, number, cache)
            self._kept, self._body_size = memoryview(body), len(body)
            envelope_size = 0
        else:
            head = self._open_frame(source, table)
            envelope_size = self._envelope.prefix.envelope_size
        entries = head.tracks
        self.tracks = ChunkTracks(head.shape, entries, shared)
        if self.tracks.bulk.kind == Kind.TEXT:
            from dnafmt.tracks.text_to_tracks import lookup_tracks  # which is slow to import

            text = self.tracks.bulk.decode(self.reader(source))
            check_text(head, text)
            entries, body = lay_out(lookup_tracks(text, head.shape))
            self.tracks, self._kept = ChunkTracks(head.shape, entries, shared), memoryview(body)
        self._entries, self._shared = entries, shared
        self.runs = self.tracks.runs(self.reader(source))
        self.size = _OBJECT_SIZE + 8 * envelope_size + len(self._kept) + self.runs.size
        if not self._read_shorts_from_memory() and self.tracks.bulk.is_packed:
            self._read_shorts_from_file(source, cache.has_room_for(source.size))

    def _read_shorts_from_memory(self) -> bool:
        if (packed := self.packed_bases) is not None:
            self.put_short = partial(bare(restore_string), packed, *self.runs)
        return packed is not None

    def _read_shorts_from_file(self, source: Source, may_keep: bool) -> None:
        """Let a kernel read short regions from the file. With `may_keep`, many load the body."""
        if source.descriptor is None:
            return
        body = self._body_offset, self._body_size, self._envelope.prefix.page_bits
        checksums, offset = self._envelope.page_checksums, self.tracks.bulk.stored_range(0, 0)[0]
        read = partial(
            bare(direct.read_letters), source.descriptor, *body, checksums, offset, *self.runs
        )
        reads, chunk = count(1), weakref.proxy(self)  # a cycle would keep it when the cache did not

        def put_short(start: int, size: int, result: list[str]) -> None:
            if read(start, out := bytearray(size)):
                result[0] = out.decode("latin-1")
            if may_keep and next(reads) == _READS_WORTH_KEEPING:
                with suppress(DamagedError):  # which is for those who ask for the damaged part
                    chunk.keep_body(source)

        self.put_short = put_short

    def _open_frame(self, source: Source, table: ChunkTable) -> ChunkHead:
        row = table.row(self._number)
        front = read_within(source, *front_range(row))
        prefix = parse_prefix(front)
        if prefix.envelope_size > len(front):
            front = read_within(source, row.frame_offset, prefix.envelope_size)
        self._envelope = parse_envelope(prefix, front)
        head = parse_chunk_head(self._envelope)
        table.check_chunk(self._number, row.frame_offset, self._envelope, head)
        self._body_offset = row.frame_offset + prefix.envelope_size
        self._page_mask, self._body_size = (1 << prefix.page_bits) - 1, prefix.body_size
        # The start of the body that is checked and kept: whole pages, or all of it.
        kept = memoryview(front)[prefix.envelope_size :][: prefix.body_size]
        if len(kept) < prefix.body_size:
            kept = kept[: len(kept) & ~self._page_mask]
        self._envelope.check_pages(0, kept)
        self._kept = memoryview(bytes(kept))
        return head

    def reader(self, source: Source) -> ReadBody:
        return partial(self._read_body, source)

    def read_layout(self, source: Source) -> bytes:
        entry = next(entry for entry in self._entries if entry.kind == Kind.LAYOUT)
        return bytes(TrackReader(entry, self._shared).decode(self.reader(source)))

    def read_letters(self, source: Source, start: int, out: memoryview) -> None:
        """Fill `out` with the chunk's letters from `start`."""
        gaps, values, uracil, lowercase, _ = runs = self.runs
        bulk, (first, end) = self.tracks.bulk, runs.base_range(start, start + len(out))
        skip = first % bulk.rate.symbols if bulk.rate else 0
        if bulk.is_packed and first < end:  # the usual case goes from the page to `out` in one step
            bases = self._read_body(source, *bulk.stored_range(first, end))
        else:
            bases = memoryview(bytearray(end - first + skip))
            self.read_bulk(source, first - skip, bases)
        restore_letters(gaps, values, uracil, lowercase, bases, bulk.is_packed, skip, start, out)

    def read_bulk(self, source: Source, start: int, out: memoryview) -> None:
        """Fill `out` from symbol `start` of the large track: a group's first, if it has a rate."""
        bulk, read = self.tracks.bulk, partial(self._read_body, source)
        if not out:
            return
        if bulk.rate:
            bulk.decode_stretch(read, start, out)
            return
        for number in bulk.blocks_of(start, start + len(out)):
            first, end = (edge - start for edge in bulk.symbol_starts[number : number + 2])
            self.block(source, number).read(max(-first, 0), out[max(first, 0) : end])

    def block(self, source: Source, number: int) -> OpenBlock:
        """A block of the large track, which has no rate."""
        block: OpenBlock | None = self._cache.get((self._number, number))
        if block is None:
            block = self.tracks.bulk.open_block(self.reader(source), number)
            self._cache.put((self._number, number), block, block.size)
        return block

    @property
    def packed_bases(self) -> memoryview | None:
        """All the bases, if they are plainly packed and in memory."""
        bulk = self.tracks.bulk
        if not bulk.is_packed or len(self._kept) < self._body_size:
            return None
        offset, size = bulk.stored_range(0, bulk.symbol_count)
        return self._kept[offset : offset + size]

    def keep_body(self, source: Source) -> None:
        """Hold all of the body from now on, for as long as the cache has room."""
        if len(self._kept) < self._body_size:
            # `bytes` copies a view, which would keep all of a merged reply alive.
            self._kept = memoryview(bytes(self._read_body(source, 0, self._body_size)))
            self._cache.put(self._number, self, self.size + self._body_size)
            self._read_shorts_from_memory()

    def bulk_ranges(self, start: int, end: int) -> Iterator[Range]:
        """The ranges of the file that `read_bulk` would read for these symbols."""
        bulk = self.tracks.bulk
        stretches = [(start, end)] if start < end else []
        if stretches and not bulk.rate:
            missing = (
                n for n in bulk.blocks_of(start, end) if not self._cache.get((self._number, n))
            )
            stretches = [(bulk.symbol_starts[n], bulk.symbol_starts[n + 1]) for n in missing]
        for stretch in stretches:
            offset, size = bulk.stored_range(*stretch)
            if offset + size > len(self._kept):
                first, stop = self._pages_around(offset, size)
                yield self._body_offset + first, stop - first

    def body_ranges(self) -> list[Range]:
        """The range of the file that `keep_body` would read, if any."""
        return [(self._body_offset, self._body_size)] if len(self._kept) < self._body_size else []

    def _pages_around(self, offset: int, size: int) -> tuple[int, int]:
        mask = self._page_mask
        return offset & ~mask, min(offset + size + mask & ~mask, self._body_size)

    def _read_body(self, source: Source, offset: int, size: int) -> Buffer:
        if offset + size <= len(self._kept):
            return self._kept[offset : offset + size]
        first, stop = self._pages_around(offset, size)
        pages = memoryview(read_within(source, self._body_offset + first, stop - first))
        self._envelope.check_pages(first, pages)
        return pages[offset - first : offset - first + size]
