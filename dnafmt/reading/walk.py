"""Read an archive's frames in order, as a pipe gives them."""

from collections.abc import Callable, Iterator

from xxhash import xxh3_64

from dnafmt.buffers import Buffer
from dnafmt.codecs.shared_data import Shared
from dnafmt.container.chunk_head import ChunkHead, parse_chunk_head
from dnafmt.container.chunk_table import Row, add_chunk
from dnafmt.container.field_reader import check_skippable
from dnafmt.container.file_header import HEADER_SIZE, check_header
from dnafmt.container.frame import (
    PREFIX_SIZE,
    Envelope,
    FrameType,
    parse_envelope,
    parse_prefix,
)
from dnafmt.container.index import Index, Section, parse_footer, parse_index
from dnafmt.container.members import pack_member_row, parse_member_head
from dnafmt.container.shared_frames import pack_shared_row, parse_shared_head
from dnafmt.errors import DamagedError, located
from dnafmt.reading.chunk_decoder import StoredChunk
from dnafmt.reading.frame_reader import place_of
from dnafmt.storage import Stream
from dnafmt.storage.spool import Spool


def read_header(stream: Stream) -> None:
    with located(stream.name):
        check_header(bytes(stream.read(HEADER_SIZE)))


class Walk:
    """The chunks from the stream's position on. Every other frame is checked and passed over.

    Each chunk is held to its row of `index`. A pipe's index comes last, so there the rows are
    rebuilt, and compared with it when it arrives.
    """

    def __init__(
        self,
        stream: Stream,
        index: Index | None,
        shared: Shared,
        first_chunk: int,
        on_other: Callable[[Envelope, memoryview], None] = lambda _envelope, _body: None,
    ) -> None:
        """Without an index, shared frames are added to `shared` as they pass."""
        self._stream, self._index, self._number = stream, index, first_chunk
        self._is_from_start = stream.position == HEADER_SIZE
        self._totals, self._rows = Row(), xxh3_64()
        self._shared, self._shared_rows, self._spool = shared, bytearray(), Spool()
        self._member_rows, self._on_other = bytearray(), on_other
        self._member: str | None = None
        self.chunk_members: list[str] = []  # in a collection, the member of each chunk so far

    def __iter__(self) -> Iterator[StoredChunk]:
        while True:
            offset = self._stream.position
            with located(place_of(self._stream.name, "the frame", offset)):
                envelope, body = self._read_frame()
                if envelope.prefix.type != FrameType.CHUNK:
                    envelope.check_pages(0, body)
                    if envelope.prefix.type == FrameType.INDEX:
                        return self._finish(offset, envelope, body)
                    self._pass_over(offset, envelope, body)
                    continue
                head = self._check_chunk(offset, envelope)
            place = place_of(self._stream.name, f"chunk {self._number}", offset)
            self._number += 1
            if self._member is not None:
                self.chunk_members.append(self._member)
            yield StoredChunk(place, envelope, head, body, self._shared)

    def _check_chunk(self, offset: int, envelope: Envelope) -> ChunkHead:
        head = parse_chunk_head(envelope)
        if self._index:
            self._index.table.check_chunk(self._number, offset, envelope, head)
        else:
            row, self._totals = add_chunk(self._totals, offset, envelope, head)
            self._rows.update(row.pack())
        return head

    def _pass_over(self, offset: int, envelope: Envelope, body: Buffer) -> None:
        type_ = envelope.prefix.type
        if type_ == FrameType.FOOTER:
            raise DamagedError("the footer comes before the index")
        if type_ == FrameType.SHARED:
            entry = parse_shared_head(envelope.head)
            if not self._index:
                self._shared.add(entry, self._spool.keep(body))
            self._shared_rows += pack_shared_row(envelope.reference(offset), entry)
        elif type_ == FrameType.MEMBER:
            if self._is_from_start and not self._member_rows and offset != HEADER_SIZE:
                raise DamagedError("the first member's frame is not the first frame")
            self._member = parse_member_head(envelope.head)
            self._member_rows += pack_member_row(self._number, self._member)
        elif type_ != FrameType.NAMES:
            check_skippable("frame type", type_)
        self._on_other(envelope, memoryview(body))

    def _finish(self, offset: int, envelope: Envelope, body: Buffer) -> None:
        reference = envelope.reference(offset)
        _, table, sections, *_ = parse_index(envelope.head, body, reference)
        if self._index:
            agrees = reference == self._index.reference and self._number == table.chunk_count
        else:
            self._rows.update(self._totals.pack())
            agrees = self._rows.digest() == xxh3_64(table.data).digest()
        if self._is_from_start:
            agrees &= self._shared_rows == sections.get(Section.SHARED, b"")
            agrees &= self._member_rows == sections.get(Section.MEMBERS, b"")
        if not agrees:
            raise DamagedError("the index does not describe the chunks before it")
        footer, body = self._read_frame()
        if footer.prefix.type != FrameType.FOOTER or body or parse_footer(footer.head) != reference:
            raise DamagedError("the index is not followed by its footer")
        if self._stream.peek(1):
            raise DamagedError("other data follows the footer; were archives joined with cat?")

    def _read_frame(self) -> tuple[Envelope, Buffer]:
        start = bytes(self._read(PREFIX_SIZE))
        prefix = parse_prefix(start)
        envelope = parse_envelope(prefix, start + self._read(prefix.envelope_size - PREFIX_SIZE))
        return envelope, self._read(prefix.body_size)

    def _read(self, size: int) -> memoryview:
        data = self._stream.read(size)
        if len(data) < size:
            raise DamagedError(f"the archive is cut short: it ends at byte {self._stream.position}")
        return data
