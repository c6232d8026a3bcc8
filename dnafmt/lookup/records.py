"""Records by ordinal and by name, through whichever name index the archive has."""

from bisect import bisect_right
from collections.abc import Iterator
from functools import cached_property
from itertools import islice
from operator import add

from dnafmt.cache import Cache
from dnafmt.container.frame import FrameType
from dnafmt.container.index import Index, IndexPart, IndexSection
from dnafmt.container.name_hashes import hash_name
from dnafmt.container.name_index import groups_in_bucket, parse_directory, parse_listing
from dnafmt.errors import DamagedError, located
from dnafmt.lookup.letters import LetterReader
from dnafmt.lookup.record_blocks import RecordBlocks
from dnafmt.reading.frame_reader import place_of, read_frame
from dnafmt.storage.base import Source
from dnafmt.tracks.headers import as_text, spellings
from dnafmt.tracks.kernels.header_names import HEADER_LIMIT, find_name

_ENOUGH = 2  # matches that show a name to be ambiguous
_MOST_CHROMOSOMES = 1000


def open_records(index: Index, tail: Source, letters: LetterReader, cache: Cache) -> "Records":
    """`tail` is the source from which the index was read."""
    with located(place_of(tail.name, "the index", index.reference.offset)):
        if len(index.parts) > 1:
            return RecordsInParts(index, tail, letters, cache)
        return _open_part(
            index, index.parts[0], tail, RecordBlocks(letters, index.members, cache), cache
        )


def _open_part(
    index: Index, part: IndexPart, tail: Source, blocks: RecordBlocks, cache: Cache
) -> "Records":
    if IndexSection.LISTING in part.frame.sections:
        return ListedRecords(index, part, blocks)
    if IndexSection.DIRECTORY in part.frame.sections:
        return HashedRecords(part, blocks, tail, cache)
    return Records(part.records, blocks)


class Records:
    """The records of an archive with no name index, where a search reads every header."""

    is_indexed = False

    def __init__(self, ordinals: range, blocks: RecordBlocks) -> None:
        self._first, self.count, self.blocks = ordinals.start, len(ordinals), blocks

    def extent(self, ordinal: int) -> tuple[int, int]:
        """The start of a record among the archive's letters, and its length."""
        return self.blocks.holding(ordinal).extent(ordinal)

    def name(self, ordinal: int) -> str:
        block = self.blocks.holding(ordinal)
        return as_text(block.names[ordinal - block.ordinals.start])

    def header(self, ordinal: int) -> bytes:
        block = self.blocks.holding(ordinal)
        return block.header_lines[ordinal - block.ordinals.start][:HEADER_LIMIT]

    def line_width(self, ordinal: int) -> int:
        return self.blocks.first_line_width(ordinal, *self.extent(ordinal))

    def find(self, name: str, scope: range) -> list[int]:
        """The ordinals in `scope` of records of this name: none, the one, or two of several."""
        return list(islice(self.find_all(name, scope), _ENOUGH))

    def find_all(self, name: str, scope: range) -> Iterator[int]:
        """The ordinals in `scope` of records of this name; of one member's, perhaps only two."""
        return (found for raw in spellings(name) for found in self._matches(raw, scope))

    def named_as_number(self, number: int, scope: range) -> int | None:
        """The ordinal of a record whose name is `number`, which is itself a position in `scope`.

        Every lookup by ordinal asks this, so it must cost next to nothing. Numbered records come in
        runs, so the names around that position are compared first. The index is asked only if some
        of them are numbers, or if this one could be a chromosome's.
        """
        numbered = self.blocks.holding(scope[number]).numbered
        if not numbered and number >= _MOST_CHROMOSOMES:
            return None
        name = b"%d" % number
        if name in numbered:
            return numbered[name]
        if self.is_indexed:
            return next(self._matches(name, scope), None)
        # Names count from 1, so it may end the block before.
        return self.blocks.holding(scope[number - 1]).numbered.get(name) if numbered else None

    def _candidates(self, name: bytes) -> list[range]:
        return [range(self._first, self._first + self.count)]

    def _matches(self, name: bytes, scope: range) -> Iterator[int]:
        found, searched = memoryview(bytearray(4 * _ENOUGH)).cast("I"), scope.start
        for ordinals in self._candidates(name):
            for block in self.blocks.covering(
                range(max(ordinals.start, searched), min(ordinals.stop, scope.stop))
            ):
                searched = block.ordinals.stop
                for number in found[: find_name(block.headers.data, name, found)]:
                    yield block.ordinals.start + number


class HashedRecords(Records):
    is_indexed = True

    def __init__(self, part: IndexPart, blocks: RecordBlocks, tail: Source, cache: Cache) -> None:
        super().__init__(part.records, blocks)
        self._directory = parse_directory(part.frame.section(IndexSection.DIRECTORY))
        self._source, self._cache = tail, cache

    def _candidates(self, name: bytes) -> list[range]:
        geometry, name_hash = self._directory.geometry, hash_name(name)
        reference = self._directory.reference(geometry.bucket_of(name_hash))
        with located(place_of(self._source.name, "the name index", reference.offset)):
            if (bucket := self._cache.get(reference)) is None:
                bucket = read_frame(self._source, reference, FrameType.NAMES)
                self._cache.put(reference, bucket, reference.size)
            head, body = bucket
            groups = groups_in_bucket(geometry, head, body, name_hash)
        size, ordinals = 1 << geometry.group_shift, range(self._first, self._first + self.count)
        return [ordinals[group * size : (group + 1) * size] for group in groups]


class ListedRecords(Records):
    is_indexed = True

    def __init__(self, index: Index, part: IndexPart, blocks: RecordBlocks) -> None:
        super().__init__(part.records, blocks)
        self._listing = parse_listing(part.frame.section(IndexSection.LISTING), self.count)
        ends = map(add, self._listing.starts, self._listing.lengths)
        if max(ends, default=0) > index.table.totals.letter_offset:
            raise DamagedError("a listed record ends past the last letter")

    def extent(self, ordinal: int) -> tuple[int, int]:
        number = ordinal - self._first
        return self._listing.starts[number], self._listing.lengths[number]

    def name(self, ordinal: int) -> str:
        return as_text(self._listing.names[ordinal - self._first])

    def named_as_number(self, number: int, scope: range) -> int | None:
        name = b"%d" % number
        return next(self._matches(name, scope), None) if name in self._ordinals else None

    def _matches(self, name: bytes, scope: range) -> Iterator[int]:
        return (ordinal for ordinal in self._ordinals.get(name, ()) if ordinal in scope)

    @cached_property
    def _ordinals(self) -> dict[bytes, list[int]]:
        ordinals: dict[bytes, list[int]] = {}
        for ordinal, name in enumerate(self._listing.names, self._first):
            ordinals.setdefault(name, []).append(ordinal)
        return ordinals


class RecordsInParts(Records):
    """An archive that has grown in place has a name index for each part of its index."""

    def __init__(self, index: Index, tail: Source, letters: LetterReader, cache: Cache) -> None:
        super().__init__(
            range(index.table.totals.first_record), RecordBlocks(letters, index.members, cache)
        )
        parts = [part for part in index.parts if part.records]
        self.is_indexed, self._is_one_text = index.has_name_index, not index.members
        self._ends = [part.records.stop for part in parts]
        self._parts = [_open_part(index, part, tail, self.blocks, cache) for part in parts]

    def extent(self, ordinal: int) -> tuple[int, int]:
        number = bisect_right(self._ends, ordinal)
        if self._is_one_text and ordinal + 1 == self._ends[number]:  # it may have been carried on
            return super().extent(ordinal)
        return self._parts[number].extent(ordinal)

    def name(self, ordinal: int) -> str:
        return self._parts[bisect_right(self._ends, ordinal)].name(ordinal)

    def _matches(self, name: bytes, scope: range) -> Iterator[int]:
        for part, end in zip(self._parts, self._ends, strict=True):
            if scope.start < end and end - part.count < scope.stop:
                yield from part._matches(name, scope)
