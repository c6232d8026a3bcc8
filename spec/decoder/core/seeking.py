"""Reading a part of an archive by its index (section 8)."""

from bisect import bisect_right
from contextlib import suppress
from functools import cached_property
from itertools import pairwise

from .blocks import CORE_CODECS
from .chunks import BARE, FASTQ, HEADERS, QUALITIES, TEXT, read_chunk
from .footers import FOOTER_SIZE, goes_on, read_footer
from .frames import (
    CHUNK,
    FOOTER,
    INDEX,
    RETIRED_FOOTER,
    VERSIONS,
    Frame,
    Reference,
    follow,
    frame_at,
    read_file_header,
    read_frame,
)
from .index import SHARED_FRAMES, IndexPart, Row, all_parts, rows_of
from .members import check_name
from .names import candidates
from .reader import FormatError, Reader, require, require_core
from .records import HEADER, LONGEST_HEADER, Section, name_in, sections_of
from .tracks import Tracks


def last_footer(archive: bytes) -> Frame:
    """Return the footer with which the archive ends."""
    with suppress(FormatError):
        footer = frame_at(archive, len(archive) - FOOTER_SIZE)
        if footer.type == FOOTER:
            return footer
    file = Reader(archive, "the archive")
    read_file_header(file)
    while True:
        frame = read_frame(file)
        is_footer = frame.type in (FOOTER, RETIRED_FOOTER)
        if is_footer and not goes_on(file, frame, read_footer(frame)[0]):
            return frame


class ChunkSections(Tracks):
    """A chunk's sections one by one, whether it has tracks for them or only its text."""

    @cached_property
    def scanned(self) -> list[Section]:
        """Return the sections of a text track, or none if the chunk has the other tracks."""
        return sections_of(self.chunk, self.text()) if TEXT in self.chunk.tracks else []

    def start(self, section: int) -> int:
        """Return where a section's letters start among the chunk's."""
        if self.scanned:
            return sum(len(before.letters) for before in self.scanned[:section])
        block, place = divmod(section, self.chunk.sections_per_block)
        return self.bounds(block)[place]

    def entry(self, kind: int, section: int) -> bytes:
        """Return a section's header, or its qualities."""
        if self.scanned:
            found = self.scanned[section]
            return bytes(found.header if kind == HEADERS else found.qualities)
        block, place = divmod(section, self.chunk.sections_per_block)
        return self.entries(kind, block)[place]

    def letters(self, start: int, stop: int) -> bytes:
        """Return some of the chunk's letters."""
        if self.scanned:
            return b"".join(section.letters for section in self.scanned)[start:stop]
        return super().letters(start, stop)


class Archive:
    """An open archive of the core level. It raises FormatError for a fault in what it reads."""

    def __init__(self, archive: bytes) -> None:
        self.file = archive
        version, reference = read_footer(last_footer(archive))
        require(version in VERSIONS, f"unknown version {version}")
        last = IndexPart(follow(archive, reference, INDEX), version, CORE_CODECS)
        self.parts: list[tuple[IndexPart, range]] = []  # each with its records
        self.rows = [Row(0, 0, 0)]
        self.members: dict[bytes, int] = {}  # each name, and the number of chunks before it
        self.chunks: dict[int, ChunkSections] = {}
        for part in all_parts(last, lambda earlier: follow(archive, earlier, INDEX)):
            require_core(not part.symbols(SHARED_FRAMES), "a shared frame")
            rows = part.rows()
            require_core(all(row.front_size for row in rows[:-1]), "a bundle")
            require(rows[0][:3] == self.rows[-1][:3], "a part of the chunk table is out of place")
            self.rows[-1:] = rows
            self.parts.append((part, range(rows[0].first_record, rows[-1].first_record)))
            for name, first in part.members():
                check_name(name, self.members)
                self.members[name] = first
        for column in list(zip(*self.rows, strict=True))[:3]:
            require(list(column) == sorted(column), "the chunk table is out of order")
        self.member_bounds = [*(self.members.values() or [0]), len(self.rows) - 1]
        require(
            self.member_bounds[0] == 0 and self.member_bounds == sorted(self.member_bounds),
            "the list of members is out of order",
        )
        self.text_size, _, self.record_count = self.rows[-1][:3]

    def chunk(self, number: int) -> ChunkSections:
        """Return a chunk, whose head must agree with its row."""
        if number not in self.chunks:
            row, after = self.rows[number : number + 2]
            reference = Reference(row.frame_offset, row.frame_size, row.seal)
            chunk = read_chunk(follow(self.file, reference, CHUNK))
            require(chunk.text_offset == row.text_offset, "a chunk's text offset is wrong")
            require(rows_of(chunk, row) == [row, Row(*after[:3])], "the chunk table is wrong")
            self.chunks[number] = ChunkSections(chunk)
        return self.chunks[number]

    def text(self, start: int, stop: int) -> bytes:
        """Return a stretch of the text."""
        stretches = overlaps([row.text_offset for row in self.rows], start, stop)
        return b"".join(self.chunk(number).text()[first:end] for number, first, end in stretches)

    def member(self, name: bytes) -> bytes:
        """Return a member's text, or raise KeyError."""
        number = {name: number for number, name in enumerate(self.members)}[name]
        first, end = self.member_bounds[number : number + 2]
        return self.text(self.rows[first].text_offset, self.rows[end].text_offset)

    def find(self, name: bytes) -> list[int]:
        """Return the ordinals of the records that have a name."""
        return [
            records[n]
            for part, records in self.parts
            for n in candidates(part, name, len(records))
            if name_in(self.header(records[n])) == name
        ]

    def last_row_within(self, ordinal: int) -> int:
        """Return the last row whose first record is at most this."""
        return bisect_right(self.rows, ordinal, key=lambda row: row.first_record) - 1

    def locate(self, ordinal: int) -> tuple[int, int]:
        """Return the chunk in which a record begins, and its section there, or raise IndexError."""
        if not 0 <= ordinal < self.record_count:
            raise IndexError(f"there is no record {ordinal}")
        number = self.last_row_within(ordinal)
        has_lead = self.chunk(number).chunk.content != BARE
        return number, ordinal - self.rows[number].first_record + has_lead

    def member_end(self, number: int) -> int:
        """Return the row after the last chunk of a chunk's member."""
        return self.member_bounds[bisect_right(self.member_bounds, number)]

    def header(self, ordinal: int) -> bytes:
        """Return a record's header."""
        number, section = self.locate(ordinal)
        header = b""
        for sections in map(self.chunk, range(number, self.member_end(number))):
            header += sections.entry(HEADERS, section)
            if section < sections.chunk.section_count - 1 or sections.chunk.exit_state != HEADER:
                break
            section = 0
        return header[:LONGEST_HEADER]

    def qualities(self, ordinal: int) -> bytes:
        """Return a record's qualities, of which only FASTQ has any."""
        number, section = self.locate(ordinal)
        sections = self.chunk(number)
        return sections.entry(QUALITIES, section) if sections.chunk.content == FASTQ else b""

    def extent(self, ordinal: int) -> range:
        """Return the positions of a record's letters among the archive's."""
        number, section = self.locate(ordinal)
        sections, offset = self.chunk(number), self.rows[number].letter_offset
        if section + 1 < sections.chunk.section_count:
            end = offset + sections.start(section + 1)
        else:
            following = self.rows[self.last_row_within(ordinal + 1)]
            end = following.letter_offset + following.continued_letters
            end = min(end, self.rows[self.member_end(number)].letter_offset)
        return range(offset + sections.start(section), end)

    def letters(self, ordinal: int, start: int | None = None, stop: int | None = None) -> bytes:
        """Return a record's letters, or a slice of them."""
        wanted = self.extent(ordinal)[start:stop]
        stretches = overlaps([row.letter_offset for row in self.rows], wanted.start, wanted.stop)
        return b"".join(self.chunk(number).letters(first, end) for number, first, end in stretches)


def overlaps(offsets: list[int], start: int, stop: int) -> list[tuple[int, int, int]]:
    """Return each chunk that has some of a stretch, with the start and end of that in the chunk."""
    return [
        (number, max(start, first) - first, min(stop, end) - first)
        for number, (first, end) in enumerate(pairwise(offsets))
        if max(start, first) < min(stop, end)
    ]
