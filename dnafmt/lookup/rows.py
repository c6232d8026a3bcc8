"""Records as named tuples of strings, made from their columns with no step in Python for each."""

from collections.abc import Iterator
from functools import partial
from itertools import chain
from typing import NamedTuple, TypeVar

from dnafmt.lookup.record_columns import columns_of, read_columns
from dnafmt.lookup.view import ArchiveView
from dnafmt.tracks.columns import RecordColumns
from dnafmt.tracks.headers import as_text
from dnafmt.tracks.kernels.python_rows import fill_rows

# While names are found, the decoding threads can have the interpreter. That must be often, but for
# long enough that they wake in time.
_NAMED_AT_ONCE = 1024
_MADE_AT_ONCE = 128  # so that their strings are used while they are in the nearest caches
_TOO_FEW_FOR_A_BATCH = 2  # whose columns would take longer to set up than the rows to make


class Read(NamedTuple):
    """A FASTQ record. `header` is its whole first line, without the "@"."""

    name: str
    header: str
    sequence: str
    quality: str


class Entry(NamedTuple):
    """A record, read whole. `header` is its whole first line, without the ">"."""

    name: str
    header: str
    sequence: str


R = TypeVar("R", Read, Entry)


def reads_of(view: ArchiveView, ordinals: range) -> Iterator[Read]:
    """The FASTQ records with these ordinals, which count from the start of the archive."""
    if len(ordinals) <= _TOO_FEW_FOR_A_BATCH:
        return (_read_at(view, ordinal) for ordinal in ordinals)
    return _rows_in_all(Read, read_columns(view, ordinals))


def sequences_of(view: ArchiveView, ordinals: range) -> Iterator[Entry]:
    """The records with these ordinals, which count from the start of the archive."""
    if len(ordinals) <= _TOO_FEW_FOR_A_BATCH:
        return (_entry_at(view, ordinal) for ordinal in ordinals)
    return _rows_in_all(Entry, columns_of(view, ordinals))


def quality_at(view: ArchiveView, ordinal: int) -> str:
    """One read's scores. Raises if the record is not FASTQ, or is malformed."""
    block = view.records.blocks.holding(ordinal)
    qualities = view.records.blocks.qualities(ordinal)
    if not qualities.offsets:
        raise view.not_fastq(ordinal)
    scores = qualities.line(ordinal - block.ordinals.start)
    view.check_read(ordinal, block.extent(ordinal)[1], len(scores))
    return scores.decode("latin-1")


def rows_in(kind: type[R], columns: RecordColumns) -> Iterator[R]:
    """A tuple for each record. They are made as they are taken, so `columns` must stay valid."""
    return chain.from_iterable(_lists_of_rows(kind, columns))


def _read_at(view: ArchiveView, ordinal: int) -> Read:
    quality = quality_at(view, ordinal)
    return Read(*_fields_at(view, ordinal), quality)


def _entry_at(view: ArchiveView, ordinal: int) -> Entry:
    if view.is_fastq(ordinal):
        quality_at(view, ordinal)  # which raises for a malformed read
    return Entry(*_fields_at(view, ordinal))


def _fields_at(view: ArchiveView, ordinal: int) -> tuple[str, str, str]:
    block = view.records.blocks.holding(ordinal)
    row, (start, length) = ordinal - block.ordinals.start, block.extent(ordinal)
    sequence = view.letters.string(start, start + length)
    return as_text(block.names[row]), as_text(block.headers.line(row)), sequence


def _rows_in_all(kind: type[R], batches: Iterator[RecordColumns]) -> Iterator[R]:
    lists = chain.from_iterable(map(partial(_lists_of_rows, kind), batches))
    return chain.from_iterable(lists)


def _lists_of_rows(kind: type[R], columns: RecordColumns) -> Iterator[list[R]]:
    blank, width = kind._make(kind._fields), len(kind._fields)
    for part in columns.in_parts(_NAMED_AT_ONCE):
        ordinals, headers, bases, qualities = part
        names, is_ascii = part.names(), headers.is_ascii()
        for first in range(0, len(ordinals), _MADE_AT_ONCE):
            count = min(len(ordinals) - first, _MADE_AT_ONCE)
            fields, rows = [""] * (count * width), [blank] * count
            fill_rows(*names, *headers, *bases, *qualities, first, count, width, fields, rows)
            yield rows if is_ascii else list(map(_with_header_as_text, rows))


def _with_header_as_text(row: R) -> R:
    """The kernel read the header as Latin-1, which keeps its bytes."""
    if row.header.isascii():
        return row
    name, header = as_text(row.name.encode("latin-1")), as_text(row.header.encode("latin-1"))
    return type(row)._make((name, header, *row[2:]))
