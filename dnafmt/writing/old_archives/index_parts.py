"""Begin the part of the index that an append in place ends with.

Opening an archive reads every part, so they must stay few. A part is described again in the new one
when those after it have come to weigh three times as much. So the number of parts, and of the times
that a record is indexed, grow only as the logarithm of the number of appends.
"""

from collections.abc import Sequence
from functools import partial

from dnafmt.buffers import Buffer
from dnafmt.container.attributes import Catalogue
from dnafmt.container.chunk_head import parse_chunk_head
from dnafmt.container.chunk_table import ChunkTable, Row, join_rows, parse_rows
from dnafmt.container.frame import Envelope, FrameType, parse_envelope, parse_prefix
from dnafmt.container.growth import OPENING_SIZE, Notes, pack_opening
from dnafmt.container.index import FOOTER_SIZE, IndexFrame, IndexSection
from dnafmt.container.members import MemberRow, parse_member_rows
from dnafmt.container.name_index import parse_directory
from dnafmt.container.originals import OriginalRows, parse_originals
from dnafmt.container.shared_frames import SharedRow, count_shared_rows, parse_shared_rows
from dnafmt.errors import located
from dnafmt.reading.frame_reader import place_of, read_chunk, read_within
from dnafmt.tracks.model import Shape
from dnafmt.writing.name_indexer import NameIndexer, records_in
from dnafmt.writing.old_archives.old_archive import OldArchive, SkimmedPart, table_from

_OUTWEIGHED = 3
_CHUNK_WEIGHT, _BYTES_PER_WEIGHT = 64, 256  # a record weighs 1
_LOOSE_FRAME = 100  # what it costs that a small frame is not joined with its neighbours
_LEAST_PARITY = 58_000  # however little it protects


class NewIndexPart:
    """The index part of an append, which begins with the rows of any parts that it replaces."""

    def __init__(self, old: OldArchive, options: int, *, can_retire: bool) -> None:
        self.old, self._options, self.names = old, options, old.names
        self.opening = pack_opening(old.end, FrameType.APPEND if can_retire else FrameType.JOINT)
        count = _count_kept(old.parts)
        self.kept, self.replaced = old.parts[:count], old.parts[count:]
        self.member_rows: list[MemberRow] = []
        self.shared_rows: list[SharedRow] = []
        self.catalogue, self._waste = Catalogue(), old.notes.waste + FOOTER_SIZE + OPENING_SIZE
        with located(old.source.name):
            sections = (part.frame.section(IndexSection.SHARED) for part in self.kept)
            self.shared_before = sum(map(count_shared_rows, sections))
            tables = [self._take_over(part.frame) for part in self.replaced]
            self._rows = join_rows(tables) if tables else old.parts[-1].totals.pack()

    @property
    def rows(self) -> Buffer:
        """Those rows of the chunk table, without the totals."""
        return self._rows[: -len(Row().pack())]

    def original_rows(self) -> OriginalRows:
        with located(self.old.source.name):
            return parse_originals(p.frame.section(IndexSection.ORIGINALS) for p in self.replaced)

    def names_of_originals(self) -> list[str]:
        """The paths under which the old members' originals are restored."""
        originals = self.old.read_index().originals if self.old.has_originals else {}
        return [original.path(member) for member, original in originals.items()]

    def index_names(self, names: NameIndexer) -> None:
        """Give the indexer the records of the parts that are replaced."""
        names.begin_at(self.kept[-1].totals.first_record)
        if any(part.record_count and not part.frame.has_name_index for part in self.replaced):
            names.abandon()
            return
        table = table_from(self._rows, self.old.version)
        before = sum(part.chunk_count for part in self.kept)
        firsts = {first - before + 1 for first, _ in self.member_rows}
        for number in range(1, table.chunk_count + 1):
            row = table.row(number)
            if number in firsts:
                names.end_member(row)
            if number < table.chunk_count:
                with located(place_of(self.old.source.name, "the chunk", row.frame_offset)):
                    names.add(row, *self._records_of(table, number))

    def notes(self, loose_frames: int, loose_bytes: int) -> Notes:
        """The notes for the next append. Loose frames and bytes are what writing anew saves."""
        before = self.old.notes
        run_start = before.run_start if before.options == self._options else self.old.end
        waste = self._waste + _LOOSE_FRAME * loose_frames + loose_bytes
        waste += _LEAST_PARITY if self.old.coding.parity else 0
        return Notes(self.old.end, waste, self._options, run_start)

    def _take_over(self, frame: IndexFrame) -> Buffer:
        """Take over what a replaced part lists, and return its rows of the chunk table."""
        version = self.old.version
        members = parse_member_rows(frame.section(IndexSection.MEMBERS), version)
        self.member_rows += members
        self.shared_rows += parse_shared_rows(frame.section(IndexSection.SHARED), version)
        self.catalogue.update(frame.catalogue([name for _, name in members]))
        self._waste += frame.reference.size
        if IndexSection.DIRECTORY in frame.sections:
            directory = parse_directory(frame.section(IndexSection.DIRECTORY))
            buckets = range(1 << directory.geometry.bucket_bits)
            self._waste += sum(directory.reference(bucket).size for bucket in buckets)
        return parse_rows(frame.section(IndexSection.CHUNKS), version)

    def _records_of(self, table: ChunkTable, number: int) -> tuple[Shape, bytes, bytes]:
        """A chunk's shape, headers and letter starts. Of a large one, only the front is read."""
        row, source, shared = table.row(number), self.old.tail, self.old.shared
        if row.is_bundled:
            chunk = read_chunk(source, table, number, shared)
            return chunk.head.shape, *records_in(chunk.head, shared, chunk.read)
        front = memoryview(read_within(source, row.frame_offset, row.front_size))
        envelope = parse_envelope(parse_prefix(front), front)
        head = parse_chunk_head(envelope)
        table.check_chunk(number, row.frame_offset, envelope, head)
        body = front[envelope.prefix.envelope_size :]
        envelope.check_pages(0, body)
        return head.shape, *records_in(head, shared, partial(self._read, row, envelope, body))

    def _read(self, row: Row, envelope: Envelope, body: Buffer, offset: int, size: int) -> Buffer:
        if offset + size > len(body):
            start = row.frame_offset + envelope.prefix.envelope_size
            body = read_within(self.old.tail, start, envelope.prefix.body_size)
            envelope.check_pages(0, body)
        return body[offset : offset + size]


def _count_kept(parts: Sequence[SkimmedPart]) -> int:
    """How many parts stay. The first always does, until the archive is written anew."""
    kept, after = len(parts), 0
    for number in range(len(parts) - 1, 0, -1):
        frame, chunks, records, _ = parts[number]
        weight = 1 + _CHUNK_WEIGHT * chunks + records + frame.reference.size // _BYTES_PER_WEIGHT
        if after + weight // 2 >= _OUTWEIGHED * weight:
            kept = number
        after += weight
    return kept
