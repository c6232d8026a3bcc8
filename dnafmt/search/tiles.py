"""Share a search among threads, a tile of letters at a time, and give its hits in order."""

from bisect import bisect_right
from collections.abc import Generator, Iterable, Iterator
from functools import partial
from typing import NamedTuple

from dnafmt.codecs.shared_data import SharedKind
from dnafmt.execution.workers import Workers
from dnafmt.lookup.strands import reverse_complement
from dnafmt.lookup.view import ArchiveView
from dnafmt.search.anchors import index_from, position_of
from dnafmt.search.hit import Hit
from dnafmt.search.letter_scan import LetterScan
from dnafmt.search.matches import AnchoredRecord, Finder, Match

TILE = 1 << 22  # letters
_MARGINS_PER_TILE = 4  # at least, so that a long query does not have all scanned many times
_BYTES_PER_LETTER = 4  # of a tile that is being searched
_BATCH_SIZE, _HIT_SIZE = 1 << 18, 256  # bytes


class SearchedFile(NamedTuple):
    """A member, or with no name the one file of an archive."""

    member: str | None
    chunks: range


class _Tile(NamedTuple):
    """It reports the hits that start in `own`. `letters` and `records` are all its member's."""

    member: str | None
    own: range
    letters: range
    records: range


class _RecordMatches(NamedTuple):
    tile: _Tile
    name: str
    origin: int  # from which the positions count, among the archive's letters
    start: int
    matches: Iterable[Match]


class TiledSearch:
    def __init__(self, view: ArchiveView, finder: Finder) -> None:
        self._view, self._finder, self._table = view, finder, view.index.table
        self._size = max(TILE, _MARGINS_PER_TILE * finder.margin)
        has_families = any(e.kind == SharedKind.BACKBONE for _, e in view.index.shared_rows)
        self._scan = LetterScan(view.letters, finder.scanner, has_families=has_families)

    def batches(
        self, files: Iterable[SearchedFile], workers: Workers, *, with_sequence: bool
    ) -> Generator[list[Hit], None, None]:
        """The hits, file by file and then by position. It closes `workers` when it ends."""
        with workers:
            self._view.fit_pass(workers, _BYTES_PER_LETTER * (self._size + 2 * self._finder.margin))
            tasks = (partial(self._search, tiles) for tiles in self._tasks(files))
            for records in workers.map(tasks):
                batch, size = [], 0
                for record in records:
                    for hit in self._named(record, with_sequence):
                        batch.append(hit)
                        size += _HIT_SIZE + len(hit.sequence)
                        if size >= _BATCH_SIZE:
                            yield batch
                            batch, size = [], 0
                if batch:
                    yield batch

    def _tasks(self, files: Iterable[SearchedFile]) -> Iterator[list[_Tile]]:
        """A task is one whole tile, or those of several small files."""
        batch, size = list[_Tile](), 0
        for member, chunks in files:
            letters, records = (
                range(sums[chunks.start], sums[chunks.stop])
                for sums in (self._table.letter_offsets, self._table.first_records)
            )
            for at in range(0, len(letters) if records else 0, self._size):
                batch.append(_Tile(member, letters[at : at + self._size], letters, records))
                size += len(batch[-1].own)
                if 2 * size >= self._size:
                    yield batch
                    batch, size = [], 0
        if batch:
            yield batch

    def _search(self, tiles: list[_Tile]) -> list[_RecordMatches]:
        return [record for tile in tiles for record in self._search_tile(tile)]

    def _search_tile(self, tile: _Tile) -> Iterator[_RecordMatches]:
        records, margin = self._view.records, self._finder.margin
        origin = max(tile.own.start - margin, tile.letters.start)
        wanted = range(origin, min(tile.own.stop + margin, tile.letters.stop))
        anchors = self._scan.anchors(wanted, tile.letters)

        def read(start: int, end: int) -> memoryview:
            return self._view.letters.read(origin + start, origin + end)

        ordinal = tile.records.start
        while anchors:
            ordinal = self._record_at(origin + position_of(anchors[0]), ordinal)
            start, length = records.extent(ordinal)
            start, end = start - origin, start + length - origin
            # Letters before the first record, such as a title's, belong to none.
            own = anchors[index_from(anchors, start) : index_from(anchors, end)]
            anchors = anchors[max(index_from(anchors, end), 1) :]
            if own and origin + end > tile.own.start and origin + start < tile.own.stop:
                matches = self._finder.matches(AnchoredRecord(own, start, end, read))
                if matches:
                    yield _RecordMatches(tile, records.name(ordinal), origin, start, matches)

    def _record_at(self, position: int, least: int) -> int:
        """The last record that starts at or before a letter, and is not before `least`."""
        number = bisect_right(self._table.letter_offsets, position) - 1
        first, stop = self._table.first_records[number : number + 2]
        extent = self._view.records.extent
        after = bisect_right(range(stop), position, max(first, least), key=lambda n: extent(n)[0])
        return max(after - 1, least)

    def _named(self, record: _RecordMatches, with_sequence: bool) -> Iterator[Hit]:
        tile, name, origin, first, matches = record
        for start, end, query, is_reverse, differences, columns, coverage in matches:
            if origin + start not in tile.own:
                continue
            letters = (
                self._view.letters.string(origin + start, origin + end) if with_sequence else ""
            )
            yield Hit(
                name,
                start - first,
                end - first,
                self._finder.names[query],
                "-" if is_reverse else "+",
                tile.member,
                differences,
                100 * (columns - differences) / columns,
                coverage,
                reverse_complement(letters) if is_reverse else letters,
            )
