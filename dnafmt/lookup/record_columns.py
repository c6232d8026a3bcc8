"""Any run of records, as columns. The iterators, `pairs` and `cat` take their records from here.

Many records come from a **pass**, which decodes whole chunks ahead on threads. A few come from
lookups, which decode only their blocks, and keep those in the cache.
"""

import os
from bisect import bisect_right
from collections.abc import Iterator, Set
from contextlib import closing

from dnafmt.errors import DamagedError, ReadError
from dnafmt.execution.workers import Workers, default_threads
from dnafmt.lookup.view import ArchiveView
from dnafmt.reading.chunk_decoder import WrongTextError
from dnafmt.reading.decoder import Decoder
from dnafmt.tracks.columns import ABSENT, ALL_COLUMNS, HeldRecord, RecordColumns, wants_tags
from dnafmt.tracks.kernels.column_offsets import count_usual_reads
from dnafmt.tracks.kernels.line_splitting import IN_HEADER
from dnafmt.tracks.model import Kind, Shape

_MOST_THREADS = 4  # by default. More would only wait for a caller that takes each record in Python
_FEW_RECORDS = 16
_LETTERS_AT_ONCE = 1 << 18  # by a lookup


def columns_of(
    view: ArchiveView,
    ordinals: range,
    wanted: Set[Kind] = ALL_COLUMNS,
    passes: int = 1,
    threads: int | None = None,
) -> Iterator[RecordColumns]:
    """The `wanted` columns of whole records, in order. Each batch is valid until the next is taken.

    `ordinals` count from the start of the archive. `passes` such iterators share its memory cap.
    Raises ReadError on reaching a read whose bases and qualities do not match.
    """
    if not _is_worth_a_pass(view, ordinals):
        yield from _by_lookups(view, ordinals, wanted)
        return
    with closing(_ChunkPass(view, wanted, passes, threads)) as chunk_pass:
        for own, chunks in _plan(view, ordinals):
            try:
                for columns in _by_pass(view, own, chunks, chunk_pass) if chunks else ():
                    yield from _checked(view, columns)
                    own = range(columns.ordinals.stop, own.stop)
                    del columns  # which may be a whole chromosome
            except DamagedError as error:
                # Lookups read less, and so may get further. But they would miss wrong text.
                if isinstance(error, WrongTextError) or not view.is_fastq(own.start):
                    raise
            yield from _by_lookups(view, own, wanted)


def read_columns(
    view: ArchiveView, ordinals: range, passes: int = 1, threads: int | None = None
) -> Iterator[RecordColumns]:
    """`columns_of` for FASTQ. Raises OptionError on reaching any other record."""
    if ordinals and view.is_fastq(ordinals.start):  # asked first, so as to decode no chromosome
        for columns in columns_of(view, ordinals, passes=passes, threads=threads):
            if not columns.qualities.offsets:
                break
            yield columns
            ordinals = ordinals[len(columns.ordinals) :]
    if ordinals:
        raise view.not_fastq(ordinals.start)


def _is_worth_a_pass(view: ArchiveView, ordinals: range) -> bool:
    """Whether the records are many, and a fair share of their chunks."""
    if len(ordinals) <= _FEW_RECORDS:
        return False
    table = view.index.table
    first, last = table.chunk_of_record(ordinals[0]), table.chunk_of_record(ordinals[-1])
    return 4 * len(ordinals) >= table.first_records[last + 1] - table.first_records[first]


def _plan(view: ArchiveView, ordinals: range) -> list[tuple[range, range]]:
    """Runs of the records, each with the chunks for a pass, or with none if lookups are quicker.

    Each file is judged by itself, and neighbouring files share a pass.
    """
    table, runs = view.index.table, list[tuple[range, range]]()
    while ordinals:
        first = table.chunk_of_record(ordinals.start)
        end = view.records.blocks.end_of_member(first)
        own = range(ordinals.start, min(ordinals.stop, table.first_records[end]))
        ordinals = ordinals[len(own) :]
        # The last record may go on as far as the chunk in which another begins.
        chunks = range(first, min(bisect_right(table.first_records, own.stop), end))
        if not _is_worth_a_pass(view, own):
            chunks = range(0)
        elif runs and runs[-1][1] and runs[-1][1].stop == first:
            earlier, their_chunks = runs.pop()
            own, chunks = range(earlier.start, own.stop), range(their_chunks.start, chunks.stop)
        runs.append((own, chunks))
    return runs


def _by_lookups(view: ArchiveView, ordinals: range, wanted: Set[Kind]) -> Iterator[RecordColumns]:
    blocks = view.records.blocks
    while ordinals:
        block = blocks.holding(ordinals.start)
        first, count = block.ordinals.start, len(block.ordinals)
        start = ordinals.start - first
        stop = block.stop_within(start, min(ordinals.stop - first, count), _LETTERS_AT_ONCE)
        qualities = blocks.qualities(first) if Kind.QUALITIES in wanted else ABSENT
        tags = blocks.tags(first) if wants_tags(wanted) else ABSENT
        yield from _checked(
            view,
            RecordColumns(
                ordinals[: stop - start],
                block.headers.part(start, stop) if Kind.HEADERS in wanted else ABSENT,
                block.bases(view.letters, start, stop) if Kind.BASES in wanted else ABSENT,
                qualities.part(start, stop),
                tags.part(start, stop),
            ),
        )
        ordinals = ordinals[stop - start :]


def _by_pass(
    view: ArchiveView, ordinals: range, chunks: range, chunk_pass: "_ChunkPass"
) -> Iterator[RecordColumns]:
    """A record that crosses chunks is put together, and comes as a batch of its own."""
    table, blocks = view.index.table, view.records.blocks
    held: HeldRecord | None = None
    for number, (shape, sections) in zip(chunks, chunk_pass.over(chunks), strict=True):
        first, stop = table.first_records[number : number + 2]
        lead, ends_file = shape.continued_sections, number + 1 == blocks.end_of_member(number)
        if held and lead and sections.ordinals:
            held.extend(sections.part(0, 1))
        if held and (first < stop or ends_file):
            yield held.take()
            held = None
        if own := range(max(first, ordinals.start), min(stop, ordinals.stop)):
            row, count = lead + own.start - first, len(own)
            records = sections.part(row, row + count)._replace(ordinals=own)
            has_more_letters = blocks.end_of_last_record(number) > table.letter_offsets[number + 1]
            goes_on = has_more_letters or shape.exit_state == IN_HEADER
            if own.stop == stop and goes_on and not ends_file:
                count -= 1
                held = HeldRecord(records.part(count, count + 1))
            if count:
                yield records.part(0, count)
        if stop >= ordinals.stop and not held:
            return


def _checked(view: ArchiveView, columns: RecordColumns) -> Iterator[RecordColumns]:
    """Give the records that come before any malformed read, and then raise ReadError for that."""
    ordinals, _, bases, qualities, _ = columns
    row = 0 if bases.offsets and qualities.offsets else len(ordinals)
    while row < len(ordinals):
        row += count_usual_reads(bases.offsets, qualities.offsets, row)
        if row == len(ordinals):
            break
        try:
            view.check_read(ordinals[row], bases.size_of(row), qualities.size_of(row) - 1)
        except ReadError:
            if row:
                yield columns.part(0, row)
            raise
        row += 1
    yield columns


class _ChunkPass:
    """Decodes runs of chunks, one after another, with one set of threads."""

    def __init__(
        self, view: ArchiveView, wanted: Set[Kind], passes: int, threads: int | None
    ) -> None:
        self._threads = threads or min(default_threads(), _MOST_THREADS)
        self._view, self._wanted, self._passes, self._process = view, wanted, passes, os.getpid()
        self._decoder: Decoder | None = None

    def over(self, chunks: range) -> Iterator[tuple[Shape, RecordColumns]]:
        """Each chunk's shape and the columns of its sections, valid until the next is taken."""
        while chunks:
            if self._decoder is None or self._process != os.getpid():
                workers = Workers(self._threads)
                if self._passes == 1:  # several would each leave a core to the one caller
                    workers.count_caller_in()
                self._decoder = self._view.decoder(workers, self._passes)
                self._process = os.getpid()
            self._decoder.go_to(chunks.start, len(chunks))
            for decoded in self._decoder.columns(self._wanted):
                yield decoded
                chunks = chunks[1:]
                if self._process != os.getpid():  # a fork left the threads behind
                    break

    def close(self) -> None:
        if self._decoder:
            self._decoder.close()
