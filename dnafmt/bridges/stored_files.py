"""The files that archives hold, each with its text and its records."""

from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from functools import reduce
from operator import and_
from typing import TypeVar

from dnafmt.api.archive import Archive
from dnafmt.api.handle import mode_of, view_of
from dnafmt.api.named_output import promise_of, room_to_compress
from dnafmt.bridges.archive_text import ArchiveText, TextPool
from dnafmt.buffers import scratch
from dnafmt.cache import DEFAULT_CACHE_SIZE, CacheBudget
from dnafmt.errors import OptionError, warn
from dnafmt.execution.workers import default_threads
from dnafmt.lookup.member_choice import choose_members
from dnafmt.lookup.view import ArchiveView
from dnafmt.reading.budget import ReadBudget, memory_of_index
from dnafmt.storage.places import Options, Place

_LEAST_CACHE_SIZE = 32 << 20  # for each of many archives, since a chunk's bases must fit
_PER_FILE = 700  # bytes

Files = TypeVar("Files", bound=Sequence["StoredFile"])


class StoredFile:
    """A member of a collection, or the one file of any other archive."""

    def __init__(
        self,
        stem: str,
        member: str | None,
        chunks: range,
        archive: Archive,
        text: ArchiveText,
        *,
        with_member: bool = False,
    ) -> None:
        self.member, self.chunks, self.archive, self.text = member, chunks, archive, text
        self.mode = mode_of(archive)
        self.path = stem if member is None else f"{stem}/{member}"  # as `decompress` would write it
        # What goes before its records' names in a stream. A space would end the name.
        self.name_prefix = "_".join((member or stem).split()) + ":" if with_member else ""
        self.label = archive.filename if member is None else f"{archive.filename}, member {member}"
        first, after = text.index.table.row(chunks.start), text.index.table.row(chunks.stop)
        self.start, self.size = first.text_offset, after.text_offset - first.text_offset
        self.record_count = after.first_record - first.first_record
        self._first_record, self._letters_end = first.first_record, after.letter_offset
        self._records: Archive | None = None
        self._is_fastq: bool | None = None

    # Not `cached_property`, which in Python 3.11 makes all the files' readers wait for one.

    @property
    def records(self) -> Archive:
        if self._records is None:
            self._records = (
                self.archive if self.member is None else self.archive.member(self.member)
            )
        return self._records

    @property
    def view(self) -> ArchiveView:
        return view_of(self.records)

    @property
    def is_fastq(self) -> bool:
        if self._is_fastq is None:
            first = self._first_record
            self._is_fastq = bool(self.record_count) and view_of(self.archive).is_fastq(first)
        return self._is_fastq

    @property
    def is_fasta(self) -> bool:
        return bool(self.record_count) and not self.is_fastq

    @property
    def letters(self) -> range:
        """Where its records lie among the archive's letters, which is after those of any title."""
        end, records = self._letters_end, view_of(self.archive).records
        return range(records.extent(self._first_record)[0] if self.record_count else end, end)

    def pieces(self, start: int = 0, end: int | None = None) -> Iterator[memoryview]:
        end = self.size if end is None else min(end, self.size)
        return self.text.pieces(self.start + start, self.start + end)

    def outline(self) -> Iterator[memoryview]:
        """FASTA's text with stand-ins for its bases, which are neither fetched nor decoded."""
        letters = view_of(self.archive).letters
        for number in self.chunks:
            chunk = letters.chunk(number)
            out = scratch("outline", chunk.tracks.shape.text_size)
            with letters.within(number):
                stand_ins = b"A" * chunk.tracks.bulk.symbol_count
                chunk.tracks.decode_text(chunk.reader(letters.source), out, stand_ins)
            yield out

    def read(self, offset: int, size: int) -> bytes:
        return b"".join(self.pieces(offset, offset + size))


@contextmanager
def open_files(
    archives: Sequence[tuple[str, Place]],
    options: Options,
    threads: int | None = None,
    budget: ReadBudget | None = None,
    *,
    with_member: bool = False,
) -> Iterator[list[StoredFile]]:
    """The files of these archives, each given with its name less ".dnx". Only indexes are read.

    The budget holds if the files are read `in_turn`.
    """
    budget = budget or ReadBudget.of(None)
    pool, files = TextPool(threads, CacheBudget(budget.room).text), list[StoredFile]()
    if len(archives) > 1:  # mates are then each in an archive of their own, with its own backbone
        budget = budget.one_of(budget.passes)._replace(passes=1)
    cache_size = max(DEFAULT_CACHE_SIZE // len(archives), _LEAST_CACHE_SIZE)
    with ExitStack() as cleanup:
        sources = cleanup.enter_context(ExitStack())
        cleanup.callback(pool.close)  # before them
        for stem, place in archives:
            archive = Archive(place, storage_options=options, cache_size=cache_size, memory=budget)
            sources.enter_context(archive)
            text = ArchiveText(view_of(archive), pool)
            members, chunks = text.index.members, range(text.index.table.chunk_count)
            parts: list[tuple[str | None, range]] = [(each.name, each.chunks) for each in members]
            for name, own in parts or [(None, chunks)]:
                files.append(StoredFile(stem, name, own, archive, text, with_member=with_member))
        views = dict.fromkeys(view_of(file.archive) for file in files)
        for_indexes = sum(memory_of_index(each.index) for each in views) + _PER_FILE * len(files)
        for view in views:
            view.reserve(for_indexes - memory_of_index(view.index))
        yield files


def budget_beside(output: str, memory: int | None) -> tuple[ReadBudget, int]:
    """What `memory` leaves for reading, and the threads that may compress the output."""
    return room_to_compress(promise_of(output), ReadBudget.of(memory), default_threads())


def in_turn(groups: Sequence[Files]) -> Iterator[Files]:
    """Give each group, and then free what was decoded for it and is not needed for the next."""
    for number, group in enumerate(groups, 1):
        yield group
        following = [file.text for later in groups[number : number + 1] for file in later]
        for file in group:
            file._records = None
            if file.text not in following:
                file.text.release()


def narrowest_mode(files: list[StoredFile]) -> int | None:
    """The permissions that all of their archives give, as far as those have any."""
    modes = [file.mode for file in files if file.mode is not None]
    return reduce(and_, modes) if modes else None


def sequence_files(files: list[StoredFile], patterns: Sequence[str]) -> list[StoredFile]:
    """Those with records among the members that `patterns` choose, or among all the files."""
    if patterns:
        names = list(dict.fromkeys(file.member for file in files if file.member is not None))
        ranks = {name: rank for rank, name in enumerate(choose_members(names, patterns))}
        if unknown := ranks.keys() - names:
            files[0].archive.member(min(unknown))  # raises, with any near match
        order = {text: rank for rank, text in enumerate(dict.fromkeys(f.text for f in files))}
        files = [file for file in files if file.member in ranks]
        files.sort(key=lambda file: (order[file.text], ranks[file.member or ""]))
    others = [file for file in files if file.size and not file.record_count]
    files = [file for file in files if file.record_count]
    if others and not files:
        others[0].records[0]  # raises, saying why there are none
    if others:
        more = f", as are {len(others) - 1:,} more such files" * (len(others) > 1)
        warn(f"{others[0].label}: it is not sequence, so it is left out{more}")
    by_kind = {file.is_fastq: file for file in reversed(files)}
    if len(by_kind) > 1:
        raise OptionError(
            f"one stream cannot hold both FASTA ({by_kind[False].label}) and FASTQ "
            f"({by_kind[True].label}); choose among the members with --member"
        )
    return files
