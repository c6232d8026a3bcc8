"""One chunk, from its frame to the columns of its sections.

If all the columns are asked for, they are held to the checksum of the chunk's text: a kernel lays
them out as that text and hashes it. Fewer rest on the checksums of the pages, as lookups do.
"""

from collections.abc import Set

from dnafmt.buffers import Buffer, allocate, scratch
from dnafmt.errors import located
from dnafmt.reading.chunk_decoder import StoredChunk, check_text
from dnafmt.tracks.columns import (
    ABSENT,
    ALL_COLUMNS,
    OFFSET_SIZE,
    RecordColumns,
    StringColumn,
    wants_tags,
)
from dnafmt.tracks.kernels.fastq_records import join_reads
from dnafmt.tracks.kernels.line_joining import join_lines
from dnafmt.tracks.model import Content, Kind, Shape
from dnafmt.tracks.split import split_as_stated
from dnafmt.tracks.tracks_to_text import ChunkTracks, checksum_from

_ALIGNMENT = 64


def room_for_columns(shape: Shape) -> int:
    """The bytes that `decode_columns` needs. They have less filler than the text, but offsets."""
    is_bam = shape.content == Content.BAM  # which has tags too, and two letters in a byte
    offsets = (len(ALL_COLUMNS) + is_bam) * (OFFSET_SIZE * shape.section_count + 3 * _ALIGNMENT)
    return shape.text_size + is_bam * shape.letter_count // 2 + offsets


def decode_columns(chunk: StoredChunk, wanted: Set[Kind], room: memoryview) -> RecordColumns:
    """The `wanted` columns, in `room`. Row 0 is the lead. Text with no records has no rows."""
    if not chunk.head.shape.content.has_records:
        return RecordColumns(range(0))
    with located(chunk.place):
        chunk.check_pages()
        tracks = ChunkTracks(chunk.head.shape, chunk.head.tracks, chunk.shared)
        decode = _from_text if tracks.bulk.kind == Kind.TEXT else _from_tracks
        return decode(chunk, tracks, wanted, _ColumnRoom(room, chunk.head.shape.section_count))


class _ColumnRoom:
    """Shares one buffer out among the columns of `count` sections."""

    def __init__(self, room: memoryview, count: int) -> None:
        self._rest, self._count = room, count

    def take(self, size: int) -> memoryview:
        if size > len(self._rest):  # the tracks are too long for the text, which its check will say
            return allocate(size)
        taken, self._rest = self._rest[:size], self._rest[size + -size % _ALIGNMENT :]
        return taken

    def copy(self, data: Buffer) -> memoryview:
        out = self.take(len(data))
        out[:] = data
        return out

    def lines(self, lines: Buffer) -> StringColumn:
        return StringColumn.of_lines(lines, self._count, self.take(OFFSET_SIZE * (self._count + 1)))

    def tags(self, rows: Buffer) -> StringColumn:
        return StringColumn.of_tags(rows, self._count, self.take(OFFSET_SIZE * (self._count + 1)))

    def letters(self, letters: Buffer, starts: memoryview) -> StringColumn:
        return StringColumn.of_letters(letters, starts[:-1], self.take(OFFSET_SIZE * len(starts)))


def _from_tracks(
    chunk: StoredChunk, tracks: ChunkTracks, wanted: Set[Kind], room: _ColumnRoom
) -> RecordColumns:
    shape, read, starts = tracks.shape, chunk.read, tracks.all_letter_starts(chunk.read)
    has_qualities = Kind.QUALITIES in wanted and shape.content.has_reads
    has_tags = shape.content == Content.BAM and wants_tags(wanted)
    headers = bases = qualities = tags = ABSENT
    if Kind.HEADERS in wanted:
        track = tracks.track(Kind.HEADERS)
        headers = room.lines(track.decode(read, room.take(track.symbol_count)))
    letters = memoryview(b"")
    is_guided = has_tags or (has_qualities and tracks.track(Kind.QUALITIES).is_guided)
    if Kind.BASES in wanted or is_guided:
        letters = tracks.letters(read, room.take(shape.letter_count))
    if Kind.BASES in wanted:
        bases = room.letters(letters, starts)
    if has_qualities or has_tags:
        guides = tracks.guides(letters, starts)
    if has_qualities:
        track = tracks.track(Kind.QUALITIES)
        qualities = room.lines(track.decode(read, room.take(track.symbol_count), guides))
    if has_tags:
        track = tracks.track(Kind.TAGS)
        tags = room.tags(track.decode(read, room.take(track.symbol_count), guides))
    if wanted >= ALL_COLUMNS:
        layout, text = tracks.whole(read, Kind.LAYOUT), scratch("text", shape.text_size)
        found = None
        if has_tags:
            from dnafmt.tracks.kernels.bam_records import join_records

            join_records(letters, headers.data, qualities.data, tags.data, starts, layout, text)
        elif has_qualities:
            found = join_reads(letters, headers.data, qualities.data, starts, layout, False, text)
        else:
            found = join_lines(
                b"", b"", b"", b"", letters, False, headers.data, starts, layout, text
            )
        check_text(chunk.head, text, None if found is None else checksum_from(found, text))
    return RecordColumns(range(shape.section_count), headers, bases, qualities, tags)


def _from_text(
    chunk: StoredChunk, tracks: ChunkTracks, wanted: Set[Kind], room: _ColumnRoom
) -> RecordColumns:
    """The columns of a chunk that was stored as plain text, because its layout is so irregular."""
    text, count = tracks.whole(chunk.read, Kind.TEXT), tracks.shape.section_count
    check_text(chunk.head, text)
    split = split_as_stated(text, tracks.shape)
    headers = bases = qualities = ABSENT
    if Kind.HEADERS in wanted:
        headers = room.lines(room.copy(split.headers.of(0, count)))
    if Kind.BASES in wanted:
        bases = room.letters(room.copy(split.letters), split.letter_starts)
    if Kind.QUALITIES in wanted and split.qualities:
        qualities = room.lines(room.copy(split.qualities.of(0, count)))
    return RecordColumns(range(count), headers, bases, qualities)
