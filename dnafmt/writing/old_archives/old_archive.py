"""An archive that another is made from, and whether it can be appended to in place.

Only `read_index` parses the index whole, so the rest costs little whatever the archive holds.
"""

from functools import cached_property
from typing import NamedTuple

from xxhash import xxh3_64_intdigest

from dnafmt.buffers import Buffer
from dnafmt.codecs.shared_data import Shared
from dnafmt.container.chunk_table import (
    ChunkTable,
    Row,
    check_growth,
    count_chunks,
    parse_rows,
    skim_chunk_table,
)
from dnafmt.container.frame import TYPE_OFFSET, FrameType
from dnafmt.container.growth import pack_opening, parse_notes
from dnafmt.container.index import (
    FOOTER_SIZE,
    Index,
    IndexFrame,
    IndexSection,
    join_index,
)
from dnafmt.container.members import StoredNames
from dnafmt.container.shared_frames import parse_shared_rows
from dnafmt.container.sketch_list import parse_sketches
from dnafmt.errors import located
from dnafmt.reading.archive_end import find_footer, is_passed_from_a_pipe
from dnafmt.reading.chunk_decoder import StoredChunk
from dnafmt.reading.frame_reader import (
    place_of,
    read_chunk,
    read_index,
    read_index_frames,
    shared_in,
)
from dnafmt.storage.base import Extension, Source
from dnafmt.tracks.content import SAMPLE_SIZE, is_annotation
from dnafmt.tracks.kernels.fastq_framing import ends_with_a_read
from dnafmt.tracks.kernels.line_splitting import IN_HEADER
from dnafmt.tracks.model import Content
from dnafmt.writing.input.cutter import TextEnd
from dnafmt.writing.old_archives.coding import Coding
from dnafmt.writing.settings import Layout, Settings

# A smaller archive is quick to write anew, which wastes nothing.
SMALLEST_GROWN = 4 << 20
MOST_WASTE = 0.03
# Writing anew also takes time for each member, so an archive of very many does that less often.
MANY_MEMBERS, _WASTE_PER_MEMBER = 4096, 16


class SkimmedPart(NamedTuple):
    """A part of the index, with its rows unread. Its totals count from the start of the archive."""

    frame: IndexFrame
    chunk_count: int
    record_count: int
    totals: Row


class OldArchive:
    def __init__(self, source: Source) -> None:
        self.source = source
        self.frames, self.version, self.tail = read_index_frames(source)
        self.end = self.frames[-1].end
        self.is_collection = any(frame.section(IndexSection.MEMBERS) for frame in self.frames)
        self.has_originals = any(frame.section(IndexSection.ORIGINALS) for frame in self.frames)
        with located(source.name):
            self.notes = parse_notes(self.frames[-1].section(IndexSection.NOTES))

    @cached_property
    def coding(self) -> Coding:
        return Coding(
            self.source.name,
            self.frames,
            self.version,
            is_large=self.is_large,
            has_name_index=any(f.has_name_index for f in self.frames)
            and (self.version == 1 or self._is_indexed),
        )

    def read_index(self, end: int | None = None) -> Index:
        """The whole index; or with `end`, that of the archive as it was at that size."""
        if end is not None:
            return read_index(self.source, end)[0]
        with located(place_of(self.source.name, "the index", self.frames[-1].reference.offset)):
            return join_index(self.frames, self.version)

    def is_same_as(self, source: Source) -> bool:
        return find_footer(source)[0] == self.frames[-1].reference

    @property
    def is_large(self) -> bool:
        return self.end >= SMALLEST_GROWN

    @cached_property
    def member_count(self) -> int:
        """The number of its members or of its chunks, whichever is more."""
        if self.version == 1:
            return count_chunks(self.frames[-1].section(IndexSection.CHUNKS))
        return max(len(self.names), sum(part.chunk_count for part in self.parts))

    @cached_property
    def names(self) -> StoredNames:
        """The members' names, unless it is of version 1."""
        with located(self.source.name):
            return StoredNames(frame.section(IndexSection.MEMBERS) for frame in self.frames)

    @property
    def _is_worth_writing_anew(self) -> bool:
        if self.is_large and self.notes.waste <= MOST_WASTE * self.end:
            return False
        count = self.member_count
        allowed = max(MOST_WASTE * self.end, _WASTE_PER_MEMBER * count)
        return count < MANY_MEMBERS or self.notes.waste > allowed

    def is_worth_upgrading(self, settings: Settings) -> bool:
        """Whether it is of version 1, and had better be copied whole as `Upgraded`."""
        if self.version > 1 or not self.is_large or self.coding.parity:
            return False
        if self.member_count < MANY_MEMBERS:
            return False
        # Paths cannot run through a pool, whose members are therefore coded again.
        return settings.profile.version == 1 or not self.frames[-1].section(IndexSection.SHARED)

    def can_grow(self, layout: Layout, *, takes_members: bool) -> bool:
        """Whether to append in place. That depends on the archive's bytes and the options alone."""
        if self.version == 1 or self._is_worth_writing_anew:
            return False
        if takes_members != self.is_collection or layout.parity != self.coding.parity:
            return False
        if layout.index_reads and not self._is_indexed:
            return False
        return self.is_whole_from_a_pipe and (takes_members or self.text_end is not None)

    @cached_property
    def is_whole_from_a_pipe(self) -> bool:
        """False for a copy that was made during an append, whose earlier footer still ends it."""
        with located(self.source.name):
            return not self.notes.start or is_passed_from_a_pipe(self.tail, self.notes.start)

    @property
    def extension(self) -> Extension:
        retired = bytes([FrameType.RETIRED_FOOTER])
        return Extension(self.end, self.end - FOOTER_SIZE + TYPE_OFFSET, retired, _opening)

    @cached_property
    def parts(self) -> list[SkimmedPart]:
        parts, before = [], Row()
        for frame in self.frames:
            with located(self.source.name):
                count, totals = skim_chunk_table(frame.section(IndexSection.CHUNKS))
                check_growth(before, totals, count)
            parts.append(
                SkimmedPart(frame, count, totals.first_record - before.first_record, totals)
            )
            before = totals
        return parts

    @cached_property
    def shared(self) -> Shared:
        sections = (frame.section(IndexSection.SHARED) for frame in self.frames)
        with located(self.source.name):
            rows = [row for data in sections for row in parse_shared_rows(data, self.version)]
        return shared_in(rows, self.version, self.tail)

    def sketches(self) -> dict[int, bytes]:
        with located(self.source.name):
            return parse_sketches(frame.section(IndexSection.SKETCHES) for frame in self.frames)

    @cached_property
    def text_end(self) -> TextEnd | None:
        """How its text ends, if more can follow with no need to cut the last chunk again."""
        filled = [part for part in self.parts if part.chunk_count]
        if self.parts[-1].totals.text_offset < SAMPLE_SIZE:
            return None
        last = self._chunk(filled[-1], -1)
        content = last.head.shape.content
        if content == Content.FASTQ:
            is_clean = ends_with_a_read(text_of(last))
        elif content == Content.OPAQUE:
            sample = bytes(text_of(self._chunk(filled[0], 0))[:SAMPLE_SIZE])
            is_clean = len(sample) == SAMPLE_SIZE and not is_annotation(sample)
        else:
            is_clean = last.head.shape.exit_state != IN_HEADER
        return TextEnd(last.head.shape, awaits_fasta=False) if is_clean else None

    @property
    def _is_indexed(self) -> bool:
        return all(part.frame.has_name_index for part in self.parts if part.record_count)

    def _chunk(self, part: SkimmedPart, number: int) -> StoredChunk:
        with located(self.source.name):
            rows = parse_rows(part.frame.section(IndexSection.CHUNKS), self.version)
            table = table_from(rows, self.version)
        return read_chunk(self.tail, table, 1 + number % part.chunk_count, self.shared)


def table_from(rows: Buffer, version: int) -> ChunkTable:
    """The table of some parts' chunks, numbered from 1. All that came before is chunk 0."""
    return ChunkTable(Row().pack() + rows, max(version, 2))


def options_number(settings: Settings) -> int:
    """A number that is equal for settings that code text alike."""
    profile = settings.profile
    codecs = [codec and codec.name for codec in (profile.forced, profile.for_alike_reads)]
    return xxh3_64_intdigest(repr([profile.version, profile.chunk_size, codecs]).encode())


def _opening(offset: int) -> bytes:
    return pack_opening(offset).envelope


def text_of(chunk: StoredChunk) -> memoryview:
    return chunk.decode(memoryview(bytearray(chunk.head.shape.text_size)))
