"""The chunk table (spec section 7.2): a row for each chunk, and one for the totals."""

from array import array
from bisect import bisect_right
from collections.abc import Sequence
from operator import sub
from struct import Struct
from typing import NamedTuple

from dnafmt.buffers import Buffer
from dnafmt.codecs.protocol import Codec
from dnafmt.container.chunk_head import MAX_TEXT_SIZE, ChunkHead
from dnafmt.container.frame import MAX_BODY_SIZE, Envelope, FrameType, Reference
from dnafmt.container.packed_lists import (
    pack_bytes,
    pack_table,
    parse_bytes,
    parse_table,
    skim_table,
)
from dnafmt.errors import DamagedError, expect
from dnafmt.tracks.model import Content

_ROW = Struct("<8Q")
_SUMS = Struct("<3Q")  # with which a row begins


class Row(NamedTuple):
    # The sums over all earlier chunks.
    text_offset: int = 0
    letter_offset: int = 0
    first_record: int = 0
    # The chunk's own; zero in the totals.
    continued_letters: int = 0  # those before its first record
    front_size: int = 0  # the frame up to its last track, which is what a lookup reads first
    frame_offset: int = 0
    frame_size: int = 0
    seal: int = 0

    @property
    def reference(self) -> Reference:
        return Reference(self.frame_offset, self.frame_size, self.seal)

    @property
    def is_bundled(self) -> bool:
        return not self.front_size

    def pack(self) -> bytes:
        return _ROW.pack(*self)


def add_chunk(totals: Row, offset: int, envelope: Envelope, head: ChunkHead) -> tuple[Row, Row]:
    """The row of a chunk that follows `totals`, and the new totals.

    The frame at `offset` is the chunk's own, or its bundle.
    """
    shape, prefix = head.shape, envelope.prefix
    if head.text_offset != totals.text_offset:
        raise DamagedError(
            f"it holds the text from byte {head.text_offset}, expected {totals.text_offset}; "
            "chunks are missing or out of order"
        )
    letters = shape.letter_count if shape.content.has_records else 0
    front_pages = -(-head.tracks[-1].byte_starts[0] >> prefix.page_bits)
    front_size = prefix.envelope_size + min(front_pages << prefix.page_bits, prefix.body_size)
    row = Row(
        *totals[:3],
        continued_letters=min(shape.lead_letters * shape.continued_sections, letters),
        front_size=0 if prefix.type == FrameType.BUNDLE else front_size,
        frame_offset=offset,
        frame_size=prefix.frame_size,
        seal=envelope.seal,
    )
    return row, Row(
        totals.text_offset + shape.text_size,
        totals.letter_offset + letters,
        totals.first_record + shape.record_count,
    )


def pack_chunk_table(rows: bytes, version: int, *coders: Codec) -> bytes:
    if version == 1:
        return rows
    return pack_bytes(pack_table(memoryview(rows).cast("Q"), len(Row._fields)), *coders)


def parse_rows(data: Buffer, version: int) -> Buffer:
    """The packed rows of one part of the index, the totals included."""
    if version > 1:
        numbers = parse_bytes(data, "the chunk table", MAX_BODY_SIZE)
        data = parse_table(numbers, len(Row._fields)).tobytes()
    if not data or len(data) % _ROW.size:
        raise DamagedError(f"the chunk table's {len(data)} bytes are not whole rows")
    return data


def count_chunks(rows: Buffer) -> int:
    return len(rows) // _ROW.size - 1


def join_rows(parts: Sequence[Buffer]) -> Buffer:
    """Join the index's parts, putting the first row of each in place of the totals before it."""
    if len(parts) == 1:
        return parts[0]
    joined = bytearray(parts[0])
    for rows in parts[1:]:
        if Row(*_ROW.unpack(joined[-_ROW.size :])) != Row(*_SUMS.unpack_from(rows)):
            raise DamagedError("a part of the chunk table does not begin where the last one ends")
        joined[-_ROW.size :] = rows
    return joined


def skim_chunk_table(data: Buffer) -> tuple[int, Row]:
    """The number of chunks in a part of version 2, and its totals."""
    numbers = parse_bytes(data, "the chunk table", MAX_BODY_SIZE)
    rows, sums = skim_table(numbers, len(Row._fields), 3)
    if not rows or max(sums) >> 63:
        raise DamagedError("the chunk table has no sound totals")
    return rows - 1, Row(*sums)


def check_growth(before: Row, totals: Row, chunk_count: int) -> None:
    """Raise unless the chunks of a part that was only skimmed could account for its totals."""
    if not all(0 <= step <= chunk_count * MAX_TEXT_SIZE for step in map(sub, totals, before)):
        raise DamagedError("the chunk table's totals do not fit its number of chunks")


class ChunkTable:
    """A row for each chunk. The running sums are also arrays, which end with the totals."""

    def __init__(self, data: Buffer, version: int, first_content: Content | None = None) -> None:
        self._first_content = first_content  # as the index's head states it
        self.data, self.chunk_count, self._version = data, count_chunks(data), version
        cells = memoryview(data).cast("Q")
        sums = [cells[column :: len(Row._fields)].tolist() for column in range(3)]
        if any(column[0] or column[-1] >> 63 or column != sorted(column) for column in sums):
            raise DamagedError("the chunk table's sums do not ascend from zero")
        self.text_offsets, self.letter_offsets, self.first_records = (array("q", c) for c in sums)
        self.totals = self.row(self.chunk_count)

    def row(self, number: int) -> Row:
        return Row(*_ROW.unpack_from(self.data, number * _ROW.size))

    def chunk_of_record(self, ordinal: int) -> int:
        """The number of the chunk in which a record begins."""
        return bisect_right(self.first_records, ordinal) - 1

    def largest_text(self) -> int:
        """The size of the text of the largest chunk."""
        return max(map(sub, self.text_offsets[1:], self.text_offsets), default=0)

    def check_limits(self, end: int) -> None:
        """Raise unless the table fits an archive whose index begins at `end`.

        Lookups allocate and seek by these numbers before they see any chunk.
        """
        sums = self.text_offsets, self.letter_offsets, self.first_records
        if max(max(map(sub, column[1:], column), default=0) for column in sums) > MAX_TEXT_SIZE:
            raise DamagedError("the chunk table claims more for one chunk than a chunk can hold")
        cells, width = memoryview(self.data).cast("Q"), len(Row._fields)
        columns = map(Row._fields.index, ("front_size", "frame_offset", "frame_size"))
        if max(max(cells[column::width]) for column in columns) >= end:
            raise DamagedError("the chunk table lists a frame that does not lie before the index")

    def check_first_content(self, content: Content) -> None:
        """Raise unless the index's head states this, as the content of the first chunk."""
        if self._first_content is not None:
            expect("the content in the index's head", int(self._first_content), int(content))

    def check_chunk(self, number: int, offset: int, envelope: Envelope, head: ChunkHead) -> None:
        """Raise unless this is the chunk that row `number` describes."""
        head.check_version(self._version)
        if self._version == 1 and envelope.prefix.type == FrameType.BUNDLE:
            raise DamagedError("it states format version 1, which has no bundles")
        if number < self.chunk_count and envelope.seal == (row := self.row(number)).seal:
            actual, totals = add_chunk(row, offset, envelope, head)
            if actual == row and totals[:3] == self.row(number + 1)[:3]:
                if not number:
                    self.check_first_content(head.shape.content)
                return
        raise DamagedError("it is not the chunk that the index lists; was the file replaced?")
