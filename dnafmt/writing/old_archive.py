"""An archive that is to be appended to, and whether that can be done in place.

This looks only at the index's packed sections, and parses none of them whole, so that its cost
hardly depends on what the archive holds.
"""

from functools import cached_property
from typing import NamedTuple

from xxhash import xxh3_64_intdigest

from dnafmt.buffers import Buffer
from dnafmt.codecs.registry import IDS, LAST_OF_VERSION_1
from dnafmt.codecs.shared_data import Shared
from dnafmt.container.chunk_table import (
    ChunkTable,
    Row,
    check_growth,
    count_chunks,
    join_rows,
    parse_rows,
    skim_chunk_table,
)
from dnafmt.container.frame import TYPE_OFFSET, FrameType
from dnafmt.container.growth import pack_opening, parse_notes
from dnafmt.container.index import (
    FOOTER_SIZE,
    SHARED_USAGE,
    IndexFrame,
    Section,
    Usage,
    parse_usage,
)
from dnafmt.container.members import StoredNames
from dnafmt.container.shared_frames import parse_shared_rows
from dnafmt.container.sketch_list import parse_sketches
from dnafmt.errors import located
from dnafmt.parity import parity_of
from dnafmt.reading.archive_end import is_passed_from_a_pipe
from dnafmt.reading.chunk_decoder import StoredChunk
from dnafmt.reading.frame_reader import read_chunk, read_index_frames, shared_in
from dnafmt.storage.base import Extension, Source
from dnafmt.tracks.content import SAMPLE_SIZE, is_annotation
from dnafmt.tracks.kernels.line_splitting import IN_HEADER
from dnafmt.tracks.model import Content, Kind, Shape
from dnafmt.writing.plan import Plan

# A smaller archive is quick to write anew, which wastes nothing.
SMALLEST_GROWN = 4 << 20
MOST_WASTE = 0.03
# Writing anew also takes time for each member, so an archive of very many does that less often.
MANY_MEMBERS, _WASTE_PER_MEMBER = 4096, 16


class Part(NamedTuple):
    """A part of the index. Its totals count from the start of the archive."""

    frame: IndexFrame
    chunk_count: int
    record_count: int
    totals: Row


class OldArchive:
    def __init__(self, source: Source) -> None:
        self.source = source
        self.frames, self.version, self.tail = read_index_frames(source)
        self.end = self.frames[-1].end
        self.is_collection = any(frame.section(Section.MEMBERS) for frame in self.frames)
        self.parity = parity_of(self.frames[-1])
        with located(source.name):
            self.notes = parse_notes(self.frames[-1].section(Section.NOTES))

    @property
    def is_large(self) -> bool:
        return self.end >= SMALLEST_GROWN

    @cached_property
    def member_count(self) -> int:
        """Or its number of chunks, if that is more."""
        if self.version == 1:
            return count_chunks(self.frames[-1].section(Section.CHUNKS))
        return max(len(self.names), sum(part.chunk_count for part in self.parts))

    @cached_property
    def names(self) -> StoredNames:
        """Of the members, in version 2."""
        with located(self.source.name):
            return StoredNames(frame.section(Section.MEMBERS) for frame in self.frames)

    @property
    def _is_worth_writing_anew(self) -> bool:
        if self.is_large and self.notes.waste <= MOST_WASTE * self.end:
            return False
        count = self.member_count
        allowed = max(MOST_WASTE * self.end, _WASTE_PER_MEMBER * count)
        return count < MANY_MEMBERS or self.notes.waste > allowed

    def is_worth_upgrading(self, plan: Plan) -> bool:
        """Whether it is of version 1, and had better be copied whole as `Upgraded`."""
        if self.version > 1 or not self.is_large or self.parity or self.member_count < MANY_MEMBERS:
            return False
        # Paths cannot run through a pool, whose members are therefore coded again.
        return plan.profile.version == 1 or not self.frames[-1].section(Section.SHARED)

    def can_grow(self, plan: Plan, *, takes_members: bool) -> bool:
        """Whether to append in place. That depends on the archive's bytes and the options alone."""
        if self.version == 1 or self._is_worth_writing_anew:
            return False
        if takes_members != self.is_collection or (plan.parity or 0) != self.parity:
            return False
        if plan.index_reads and not self._is_indexed:
            return False
        with located(self.source.name):
            if self.notes.start and not is_passed_from_a_pipe(self.tail, self.notes.start):
                return False
        return takes_members or self.last_shape is not None

    @property
    def extension(self) -> Extension:
        retired = bytes([FrameType.RETIRED_FOOTER])
        return Extension(self.end, self.end - FOOTER_SIZE + TYPE_OFFSET, retired, _opening)

    @cached_property
    def parts(self) -> list[Part]:
        parts, before = [], Row()
        for frame in self.frames:
            with located(self.source.name):
                count, totals = skim_chunk_table(frame.section(Section.CHUNKS))
                check_growth(before, totals, count)
            parts.append(Part(frame, count, totals.first_record - before.first_record, totals))
            before = totals
        return parts

    @cached_property
    def shared(self) -> Shared:
        sections = (frame.section(Section.SHARED) for frame in self.frames)
        with located(self.source.name):
            rows = [row for data in sections for row in parse_shared_rows(data, self.version)]
        return shared_in(rows, self.version, self.tail)

    def sketches(self) -> dict[int, bytes]:
        with located(self.source.name):
            return parse_sketches(frame.section(Section.SKETCHES) for frame in self.frames)

    def usage(self) -> Usage:
        with located(self.source.name):
            return parse_usage(self.frames[-1].section(Section.USAGE))

    @property
    def is_stronger_than_fast(self) -> bool:
        """An archive does not name its profile, so this looks for what `fast` never writes."""
        for kind, codec_id in self.usage():
            is_strong = codec_id > LAST_OF_VERSION_1 or codec_id in (IDS["lzma"], IDS["quality"])
            if kind >= SHARED_USAGE or (is_strong and kind != Kind.BASES):
                return True
        if self.version == 1 or self.is_large:  # a large one's rows take too long to parse
            return False
        with located(self.source.name):
            rows = (
                parse_rows(frame.section(Section.CHUNKS), self.version) for frame in self.frames
            )
            table = ChunkTable(join_rows(list(rows)), self.version)
        return any(table.row(number).is_bundled for number in range(table.chunk_count))

    @property
    def indexes_reads(self) -> bool:
        return self._is_indexed and any(kind == Kind.QUALITIES for kind, _ in self.usage())

    @cached_property
    def last_shape(self) -> Shape | None:
        """The last chunk's, if more text can follow it with no need to cut it again."""
        filled = [part for part in self.parts if part.chunk_count]
        if self.parts[-1].totals.text_offset < SAMPLE_SIZE:
            return None
        last = self._chunk(filled[-1], -1)
        shape = last.head.shape
        if shape.content == Content.FASTQ:
            return shape if _ends_with_a_read(bytes(_text_of(last))) else None
        if shape.content == Content.OPAQUE:
            sample = bytes(_text_of(self._chunk(filled[0], 0))[:SAMPLE_SIZE])
            return None if len(sample) < SAMPLE_SIZE or is_annotation(sample) else shape
        return None if shape.exit_state == IN_HEADER else shape

    @property
    def _is_indexed(self) -> bool:
        return all(part.frame.has_name_index for part in self.parts if part.record_count)

    def _chunk(self, part: Part, number: int) -> StoredChunk:
        with located(self.source.name):
            table = table_from(parse_rows(part.frame.section(Section.CHUNKS), self.version))
        return read_chunk(self.tail, table, 1 + number % part.chunk_count, self.shared)


def table_from(rows: Buffer) -> ChunkTable:
    """Of some parts' chunks, numbered from 1: all that came before them stands as chunk 0."""
    return ChunkTable(Row().pack() + rows, version=2)


def recipe_of(plan: Plan) -> int:
    """Equal for options that code text alike."""
    profile = plan.profile
    codecs = [codec and codec.name for codec in (profile.forced, profile.for_alike_reads)]
    return xxh3_64_intdigest(repr([profile.version, profile.chunk_size, codecs]).encode())


def _opening(offset: int) -> bytes:
    return pack_opening(offset).envelope


def _text_of(chunk: StoredChunk) -> memoryview:
    return chunk.decode(memoryview(bytearray(chunk.head.shape.text_size)))


def _ends_with_a_read(text: bytes) -> bool:
    lines = text.rsplit(b"\n", 5)[-5:]
    if len(lines) < 5 or lines[4]:
        return False
    header, letters, plus, qualities, _ = lines
    return header[:1] == b"@" and plus[:1] == b"+" and len(letters) == len(qualities)
