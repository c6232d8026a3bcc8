"""A table's batches, made from the records' columns with no step in Python for each row."""

from collections.abc import Generator, Iterator, Sequence

import numpy as np
import pyarrow as pa

from dnafmt.errors import ReadError, warn
from dnafmt.lookup.record_columns import columns_of
from dnafmt.lookup.tables import strings
from dnafmt.lookup.tables.schema import FOR_TAGS, RECORD_FIELDS
from dnafmt.lookup.tables.tag_arrays import TagListing
from dnafmt.lookup.view import ArchiveView
from dnafmt.tracks.columns import RecordColumns
from dnafmt.tracks.headers import as_text


class BatchMaker:
    """With `expects_all_tags`, it warns once if it meets a tag that the schema lacks."""

    def __init__(self, view: ArchiveView, schema: pa.Schema, *, expects_all_tags: bool) -> None:
        self._view, self._schema, self._expects_all_tags = view, schema, expects_all_tags
        self._tags = {field.name: field.type for field in schema if field.name not in RECORD_FIELDS}
        self._wanted = {kind for name in schema.names for kind in RECORD_FIELDS.get(name, FOR_TAGS)}
        self._chunk_lengths: tuple[int, strings.Positions] | None = None

    def batches(self, files: Sequence[range]) -> Generator[pa.RecordBatch]:
        """Each lies within one file, and has at most the records that begin in one chunk."""
        for ordinals in _joined(files):
            yield from map(self._batch, self._records(ordinals))

    def _records(self, ordinals: range) -> Iterator[RecordColumns]:
        if self._wanted:
            yield from columns_of(self._view, ordinals, self._wanted)
            return
        table = self._view.index.table
        while ordinals:
            stop = table.first_records[table.chunk_of_record(ordinals.start) + 1]
            yield RecordColumns(ordinals[: stop - ordinals.start])
            ordinals = ordinals[stop - ordinals.start :]

    def _batch(self, records: RecordColumns) -> pa.RecordBatch:
        tags = self._tag_arrays(records) if self._tags or self._expects_all_tags else {}
        arrays = [tags[n] if n in tags else self._array(n, records) for n in self._schema.names]
        return pa.RecordBatch.from_arrays(arrays, schema=self._schema)

    def _array(self, name: str, records: RecordColumns) -> pa.Array:
        count = len(records.ordinals)
        match name:
            case "member" if member := self._view.member_of(records.ordinals.start):
                text = as_text(member.encode("utf-8", "surrogateescape"))
                return pa.repeat(pa.scalar(text, strings.STRING), count)
            case "name":
                return strings.as_strings(records.names())
            case "description":
                return strings.description_strings(records.headers)
            case "length":
                lengths = pa.py_buffer(self._lengths(records))
                return pa.Array.from_buffers(pa.int64(), count, [None, lengths])
            case "sequence":
                return strings.sequence_strings(records.bases)
            case "quality" if records.qualities.offsets:
                return strings.quality_strings(records.qualities)
        return pa.nulls(count, strings.STRING)

    def _lengths(self, records: RecordColumns) -> strings.Positions:
        if records.bases.offsets:
            return np.diff(np.asarray(records.bases.offsets))
        table, ordinals = self._view.index.table, records.ordinals
        number = table.chunk_of_record(ordinals.start)
        if not self._chunk_lengths or self._chunk_lengths[0] != number:
            self._chunk_lengths = number, _lengths_in_chunk(self._view, number)
        return self._chunk_lengths[1][ordinals.start - table.first_records[number] :][
            : len(ordinals)
        ]

    def _tag_arrays(self, records: RecordColumns) -> dict[str, pa.Array]:
        listing, arrays = TagListing(records), {}
        if self._expects_all_tags and (others := set(listing.names()) - self._tags.keys()):
            self._expects_all_tags = False
            warn(
                f"{self._view.name}: the table lacks tags that the first records do not have, such "
                f"as {min(others)}; name them in `columns`, each with its type"
            )
        for name, column_type in self._tags.items():
            try:
                arrays[name] = listing.array(name, column_type)
            except (pa.ArrowInvalid, pa.ArrowNotImplementedError) as cause:
                first = records.ordinals.start - self._view.scope.start
                raise ReadError(
                    f"{self._view.name}: in record {first} or soon after, the tag {name} does not "
                    f"fit a column of {column_type} ({cause}); give another type in `columns`"
                ) from None
        return arrays


def _joined(files: Sequence[range]) -> list[range]:
    """Neighbouring files as one run, so that they share a pass."""
    runs: list[range] = []
    for own in files:
        start = runs.pop().start if runs and runs[-1].stop == own.start else own.start
        runs.append(range(start, own.stop))
    return runs


def _lengths_in_chunk(view: ArchiveView, number: int) -> strings.Positions:
    """Of the records that begin in it. No bases are read."""
    chunk = view.letters.chunk(number)
    with view.letters.within(number):
        starts = np.array(chunk.tracks.all_letter_starts(chunk.reader(view.source)), np.int64)
    origin = view.index.table.letter_offsets[number]
    starts[-1] = view.records.blocks.end_of_last_record(number) - origin
    return np.diff(starts[chunk.tracks.shape.continued_sections :])
