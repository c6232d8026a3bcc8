"""Records as columns: their headers, bases and qualities, each one buffer with offsets."""

from array import array
from collections.abc import Iterator, Set
from typing import NamedTuple, Self

from dnafmt.buffers import Buffer
from dnafmt.tracks.kernels.column_offsets import copy_names, count_from_first, find_lines, is_ascii
from dnafmt.tracks.model import Kind

ALL_COLUMNS = frozenset({Kind.HEADERS, Kind.BASES, Kind.QUALITIES})
OFFSET_SIZE = 8  # since one record may have more than 2^32 bases


def wants_tags(wanted: Set[Kind]) -> bool:
    """A BAM's tags come if they are asked for, and with whole reads."""
    return Kind.TAGS in wanted or wanted >= ALL_COLUMNS


class StringColumn(NamedTuple):
    """Entry i is `data[offsets[i] : offsets[i + 1]]`. Headers and qualities end in LF there."""

    data: Buffer
    offsets: memoryview

    @classmethod
    def of_lines(cls, lines: Buffer, count: int, room: memoryview | None = None) -> Self:
        """`count` entries that each end in LF. The offsets go in `room`, if that is given."""
        offsets = _offsets(count, room)
        find_lines(lines, offsets)
        return cls(lines, offsets)

    @classmethod
    def of_tags(cls, rows: Buffer, count: int, room: memoryview | None = None) -> Self:
        """`count` entries that are each a read's tags as BAM stores them, and then a 0."""
        from dnafmt.codecs.reads.bamtags.transposing import find_rows

        offsets = _offsets(count, room)
        find_rows(rows, offsets)
        return cls(rows, offsets)

    @classmethod
    def of_letters(
        cls, letters: Buffer, starts: memoryview, room: memoryview | None = None
    ) -> Self:
        """An entry for each of the 32-bit `starts`, the first of which begins `letters`."""
        offsets = _offsets(len(starts), room)
        count_from_first(starts, offsets)
        offsets[-1] = len(letters)
        return cls(letters, offsets)

    @property
    def contents(self) -> memoryview:
        """All the entries, joined."""
        return memoryview(self.data)[self.offsets[0] : self.offsets[-1]]

    def size_of(self, row: int) -> int:
        return self.offsets[row + 1] - self.offsets[row]

    def line(self, row: int) -> bytes:
        """An entry that ends in LF, without that."""
        return bytes(self.data[self.offsets[row] : self.offsets[row + 1] - 1])

    def part(self, start: int, stop: int) -> "StringColumn":
        return StringColumn(self.data, self.offsets[start : stop + 1])

    def is_ascii(self) -> bool:
        return bool(is_ascii(self.contents))


ABSENT = StringColumn(b"", memoryview(b"").cast("q"))


class RecordColumns(NamedTuple):
    """Consecutive records. A column that was not asked for is `ABSENT`, as FASTA's qualities are.

    `ordinals` count from the start of the archive, or for a chunk's own sections from 0.
    Only reads from a BAM have `tags`.
    """

    ordinals: range
    headers: StringColumn = ABSENT
    bases: StringColumn = ABSENT
    qualities: StringColumn = ABSENT
    tags: StringColumn = ABSENT

    def part(self, start: int, stop: int) -> "RecordColumns":
        """The records in these rows, which share this one's buffers."""
        ordinals, columns = self.ordinals, self[1:]
        if not start and stop >= len(ordinals):
            return self
        return RecordColumns(ordinals[start:stop], *[each.part(start, stop) for each in columns])

    def in_parts(self, size: int) -> Iterator["RecordColumns"]:
        return (self.part(at, at + size) for at in range(0, len(self.ordinals), size))

    def names(self) -> StringColumn:
        """The first word of each header, with no LF."""
        names, offsets = bytearray(len(self.headers.contents)), _offsets(len(self.ordinals))
        copy_names(*self.headers, names, offsets)
        return StringColumn(names, offsets)


class HeldRecord:
    """A copy of one record, which outlasts its chunk's buffers and may go on in later chunks."""

    def __init__(self, record: RecordColumns) -> None:
        self._ordinals = record.ordinals
        self._data = [bytearray(each.contents) if each.offsets else None for each in record[1:]]

    def extend(self, lead: RecordColumns) -> None:
        """Add what comes before the first record of the next chunk."""
        header, bases, *_ = self._data
        if header is not None:
            header[-1:] = lead.headers.contents  # over the LF
        if bases is not None:
            bases += lead.bases.contents

    def take(self) -> RecordColumns:
        """The record, which is then no longer held here."""
        columns = [
            ABSENT if data is None else StringColumn(data, memoryview(array("q", [0, len(data)])))
            for data in self._data
        ]
        self._data = []
        return RecordColumns(self._ordinals, *columns)


def _offsets(count: int, room: memoryview | None = None) -> memoryview:
    size = OFFSET_SIZE * (count + 1)
    return (memoryview(bytearray(size)) if room is None else room[:size]).cast("q")
