"""The index's parts, chunk table and members (sections 7.1, 7.2 and 7.5)."""

from collections.abc import Callable
from typing import NamedTuple

from .blocks import Codecs
from .chunks import BAM, BARE, FASTA, FASTQ, Chunk
from .frames import BUNDLE, Frame, Reference, read_reference
from .members import read_names
from .reader import Reader, divide_up, read_table, require, require_skippable

CHUNK_TABLE, SHARED_FRAMES, MEMBERS, EARLIER_PARTS = 0x01, 0x05, 0x06, 0x07
ORIGINALS, LISTING, DIRECTORY = 0x0D, 0x82, 0x83
SINCE = {CHUNK_TABLE: 1, SHARED_FRAMES: 1, MEMBERS: 1, EARLIER_PARTS: 2, ORIGINALS: 3}


class Row(NamedTuple):
    """A row of the chunk table."""

    text_offset: int
    letter_offset: int
    first_record: int
    continued_letters: int = 0
    front_size: int = 0
    frame_offset: int = 0
    frame_size: int = 0
    seal: int = 0


class IndexPart:
    """An index frame, cut into its sections."""

    def __init__(self, frame: Frame, version: int, codecs: Codecs) -> None:
        self.frame, self.version, self.codecs = frame, version, codecs
        self.sections: dict[int, bytes] = {}
        body = Reader(frame.body(), "the index")
        while body.left():
            tag = body.u8()
            require(tag not in self.sections, f"index section {tag} comes twice")
            if tag not in SINCE or SINCE[tag] > version:
                require_skippable(tag, "index section")
            self.sections[tag] = body.take(body.u32())

    def earlier(self) -> list[Reference]:
        """Return the references to the parts before this one."""
        reader = Reader(self.sections.get(EARLIER_PARTS, b""), "the list of earlier parts")
        references = []
        while reader.left():
            references.append(read_reference(reader))
        require(len(references) <= 255, "the index has too many parts")
        return references

    def symbols(self, tag: int) -> bytes:
        """Return one of the sections that are packed bytes since version 2."""
        data = self.sections.get(tag, b"")
        return self.codecs.unpack(data, limit=2**28) if data and self.version >= 2 else data

    def rows(self) -> list[Row]:
        """Return the rows of this part's chunks, and then the totals."""
        reader = Reader(self.symbols(CHUNK_TABLE), "the chunk table")
        require(reader.left() > 0, "the index has no chunk table")
        if self.version >= 2:
            return [Row(*cells) for cells in read_table(reader.rest(), 8)]
        rows = []
        while reader.left():
            rows.append(Row(*(reader.u64() for _ in range(8))))
        return rows

    def members(self) -> list[tuple[bytes, int]]:
        """Return the name of each of this part's members, and the number of chunks before it."""
        reader = Reader(self.symbols(MEMBERS), "the list of members")
        if self.version >= 2 and reader.left():
            firsts = [row[0] for row in read_table(reader.take(reader.u32()), 1)]
            return list(zip(read_names(reader.rest(), len(firsts)), firsts, strict=True))
        members = []
        while reader.left():
            first = reader.u64()
            members.append((reader.take(reader.u16()), first))
        return members


def all_parts(last: IndexPart, index_at: Callable[[Reference], Frame]) -> list[IndexPart]:
    """Return the parts that the last one lists, and then it."""
    require(last.version < 3 or ORIGINALS in last.sections, "there is no list of originals")
    references = last.earlier()
    parts = [IndexPart(index_at(r), last.version, last.codecs) for r in references] + [last]
    end = 0
    for number, part in enumerate(parts):
        require(
            part.earlier() == references[:number],
            "a part of the index does not list the parts before it",
        )
        offset, size, _ = part.frame.reference
        require(offset >= end, "the parts of the index are out of order")
        end = offset + size
    return parts


def chunk_table(chunks: list[Chunk]) -> list[Row]:
    """Return the table that the chunk frames give."""
    table = [Row(0, 0, 0)]
    for chunk in chunks:
        table[-1:] = rows_of(chunk, table[-1])
    return table


def rows_of(chunk: Chunk, before: Row) -> list[Row]:
    """Return a chunk's row and the totals after it, given the totals before it."""
    text, letters, records = before[:3]
    continued = chunk.lead_letters if chunk.content in (FASTA, FASTQ, BAM) else 0
    row = Row(text, letters, records, continued, front_size(chunk), *chunk.frame.reference)
    # Each mark begins a record, and so does the lead of bare sequence.
    if chunk.content in (FASTA, BARE, FASTQ, BAM):
        letters += chunk.letter_count
        records += chunk.section_count if chunk.content == BARE else chunk.section_count - 1
    totals = Row(text + chunk.text_size, letters, records)
    require(max(totals) < 2**63, "the archive's totals are too large")
    return [row, totals]


def front_size(chunk: Chunk) -> int:
    """Return the size of the envelope and of the pages that begin before the last known track."""
    frame = chunk.frame
    if frame.type == BUNDLE:
        return 0
    last_start = max(track.offsets[0] for track in chunk.tracks.values())
    pages = divide_up(last_start, frame.page_size)
    return frame.reference.size - max(frame.body_size - pages * frame.page_size, 0)
