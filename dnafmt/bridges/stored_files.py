"""The files that archives hold, each with its text and its records."""

from collections.abc import Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager
from functools import cached_property, reduce
from operator import and_

from dnafmt.api.archive import Archive
from dnafmt.bridges.archive_text import ArchiveText, TextPool
from dnafmt.buffers import scratch
from dnafmt.errors import OptionError, warn
from dnafmt.lookup.member_choice import choose_members
from dnafmt.lookup.reads import is_fastq
from dnafmt.storage.places import Options, Place

_CACHE_SIZE = 256 << 20  # for text, and again for records, however many archives there are
_LEAST_CACHE_SIZE = 32 << 20  # a chunk's bases must fit


class StoredFile:
    """A member of a collection, or the one file of any other archive."""

    def __init__(
        self, stem: str, member: str | None, chunks: range, archive: Archive, text: ArchiveText
    ) -> None:
        self.member, self.chunks, self.archive, self.text = member, chunks, archive, text
        self.path = stem if member is None else f"{stem}/{member}"  # as `decompress` would write it
        self.label = archive.filename if member is None else f"{archive.filename}, member {member}"
        first, after = text.index.table.row(chunks.start), text.index.table.row(chunks.stop)
        self.start, self.size = first.text_offset, after.text_offset - first.text_offset
        self.record_count = after.first_record - first.first_record
        self.letter_count = after.letter_offset - first.letter_offset

    @cached_property
    def records(self) -> Archive:
        return self.archive if self.member is None else self.archive.member(self.member)

    @cached_property
    def is_fastq(self) -> bool:
        first = self.text.index.table.first_records[self.chunks.start]
        return bool(self.record_count) and is_fastq(self.archive._genome, first)

    @property
    def is_fasta(self) -> bool:
        return bool(self.record_count) and not self.is_fastq

    def pieces(self, start: int = 0, end: int | None = None) -> Iterator[memoryview]:
        end = self.size if end is None else min(end, self.size)
        return self.text.pieces(self.start + start, self.start + end)

    def outline(self) -> Iterator[memoryview]:
        """FASTA's text with stand-ins for its bases, which are neither fetched nor decoded."""
        letters = self.archive._genome.letters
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
    archives: Sequence[tuple[str, Place]], options: Options, threads: int | None = None
) -> Iterator[list[StoredFile]]:
    """The files of these archives, each given with its name less ".dnx". Only indexes are read."""
    pool, files = TextPool(threads, _CACHE_SIZE), []
    cache_size = max(_CACHE_SIZE // len(archives), _LEAST_CACHE_SIZE)
    with ExitStack() as cleanup:
        for stem, place in archives:
            archive = Archive(place, storage_options=options, cache_size=cache_size)
            cleanup.enter_context(archive)
            # One source for both, so that the text and the records cannot be of different files.
            source = archive._genome.letters.source
            text = cleanup.enter_context(closing(ArchiveText(source, pool)))
            members, chunks = text.index.members, range(text.index.table.chunk_count)
            files += [StoredFile(stem, each.name, each.chunks, archive, text) for each in members]
            if not members:
                files.append(StoredFile(stem, None, chunks, archive, text))
        yield files


def narrowest_mode(files: list[StoredFile]) -> int | None:
    """The permissions that all of their archives give, as far as those have any."""
    modes = [file.archive._mode for file in files if file.archive._mode is not None]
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
