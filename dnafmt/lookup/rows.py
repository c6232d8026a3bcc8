"""Records as named tuples of strings, made from their columns with no step in Python for each."""

from collections.abc import Iterable, Iterator
from functools import partial
from itertools import chain, pairwise
from typing import TYPE_CHECKING, Any, NamedTuple, TypeVar

from dnafmt.lookup.record_columns import columns_of, read_columns
from dnafmt.lookup.view import ArchiveView
from dnafmt.tracks.columns import RecordColumns
from dnafmt.tracks.headers import as_text
from dnafmt.tracks.kernels.python_rows import fill_rows

if TYPE_CHECKING:
    from dnafmt.tracks.tags import Tags

# While names are found, the decoding threads can have the interpreter. That must be often, but for
# long enough that they wake in time.
_NAMED_AT_ONCE = 1024
_MADE_AT_ONCE = 128  # so that their strings are used while they are in the nearest caches
_TOO_FEW_FOR_A_BATCH = 2  # whose columns would take longer to set up than the rows to make


class Read(NamedTuple):
    """A read of FASTQ or BAM. `header` is its whole first line as FASTQ, without the "@"."""

    name: str
    header: str
    sequence: str
    quality: str

    @property
    def tags(self) -> "Tags":
        """Its tags by name: a BAM record's, or those that follow tabs in a header, as in SAM.

        Each is an int, a float, a str or an `array.array`. The dict is made anew on each use.
        """
        from dnafmt.tracks.tags import tags_in_header, tags_in_row

        row = getattr(self, "_row", None)
        return tags_in_header(self.header) if row is None else tags_in_row(row)


class BamRead(Read):
    """A `Read` that carries its tags beside its fields, which stay the same four."""

    _row: bytes

    def __repr__(self) -> str:
        return repr(Read(*self))

    def _replace(self, **fields: Any) -> "BamRead":
        return _with_tags(super()._replace(**fields), self._row)


def _with_tags(read: Iterable[str], row: bytes) -> BamRead:
    tagged = tuple.__new__(BamRead, read)
    tagged._row = row
    return tagged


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


def tags_at(view: ArchiveView, ordinal: int) -> "Tags":
    """One record's tags, as `Read.tags` gives them."""
    from dnafmt.tracks.tags import tags_in_header, tags_in_row

    row = _row_of_tags(view, ordinal)
    return tags_in_row(row) if row else tags_in_header(as_text(view.records.header(ordinal)))


def rows_in(kind: type[R], columns: RecordColumns) -> Iterator[R]:
    """A tuple for each record. They are made as they are taken, so `columns` must stay valid."""
    return chain.from_iterable(_lists_of_rows(kind, columns))


def _read_at(view: ArchiveView, ordinal: int) -> Read:
    quality = quality_at(view, ordinal)
    read, row = Read(*_fields_at(view, ordinal), quality), _row_of_tags(view, ordinal)
    return _with_tags(read, row) if row else read


def _row_of_tags(view: ArchiveView, ordinal: int) -> bytes:
    """Nothing, unless the record is from a BAM."""
    blocks = view.records.blocks
    if not (tags := blocks.tags(ordinal)).offsets:
        return b""
    row = ordinal - blocks.holding(ordinal).ordinals.start
    return bytes(tags.part(row, row + 1).contents)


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
        ordinals, headers, bases, qualities, tags = part
        names, is_ascii = part.names(), headers.is_ascii()
        for first in range(0, len(ordinals), _MADE_AT_ONCE):
            count = min(len(ordinals) - first, _MADE_AT_ONCE)
            fields, rows = [""] * (count * width), [blank] * count
            fill_rows(*names, *headers, *bases, *qualities, first, count, width, fields, rows)
            rows = rows if is_ascii else list(map(_with_header_as_text, rows))
            if tags.offsets and issubclass(kind, Read):
                edges = pairwise(tags.offsets[first : first + count + 1])
                own = (bytes(tags.data[start:end]) for start, end in edges)
                rows = list(map(_with_tags, rows, own))
            yield rows


def _with_header_as_text(row: R) -> R:
    """The kernel read the header as Latin-1, which keeps its bytes."""
    if row.header.isascii():
        return row
    name, header = as_text(row.name.encode("latin-1")), as_text(row.header.encode("latin-1"))
    return type(row)._make((name, header, *row[2:]))
