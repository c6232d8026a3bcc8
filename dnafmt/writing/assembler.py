"""Lay finished frames down as an archive: header, chunks in order, index, footer."""

from collections import deque
from typing import TYPE_CHECKING

from dnafmt.buffers import Buffer
from dnafmt.codecs.shared_data import SharedEntry
from dnafmt.container.chunk_head import parse_chunk_head
from dnafmt.container.chunk_table import Row, add_chunk
from dnafmt.container.file_header import HEADER_SIZE, pack_header
from dnafmt.container.frame import PackedFrame, Reference, parse_envelope, parse_prefix
from dnafmt.container.index import SHARED_USAGE, Section, Usage, pack_footer, pack_index, pack_usage
from dnafmt.container.members import Tree, pack_member, pack_member_row
from dnafmt.container.shared_frames import pack_shared, pack_shared_row
from dnafmt.errors import OptionError
from dnafmt.storage import Sink
from dnafmt.tracks.model import Content
from dnafmt.tracks.profiles import Profile
from dnafmt.writing.chunk_encoder import EncodedChunk
from dnafmt.writing.name_indexer import NameIndexer

if TYPE_CHECKING:
    from dnafmt.writing.write_check import Checker


class Assembler:
    def __init__(
        self, sink: Sink, profile: Profile, checker: "Checker | None", *, index_reads: bool
    ) -> None:
        self._sink, self._size, self._checker = sink, 0, checker
        self._rows = bytearray()
        self._names = NameIndexer(profile, index_reads=index_reads)
        self._usage: Usage = {}
        self._content = Content.OPAQUE
        self.totals = Row()
        self._shared_rows: list[bytes] = []
        self._member_rows: dict[str, bytes] = {}
        self._announced: deque[tuple[str, int]] = deque()
        self._chunk_count, self._tree = 0, Tree()

    def add(self, chunk: EncodedChunk) -> None:
        envelope = parse_envelope(parse_prefix(chunk.frame.envelope), chunk.frame.envelope)
        head = parse_chunk_head(envelope)
        self._begin_members()
        if not self._rows:
            self._content = head.shape.content
        row, self.totals = add_chunk(self.totals, self._write(chunk.frame).offset, envelope, head)
        self._rows += row.pack()
        self._chunk_count += 1
        if self._checker:
            self._checker.add(envelope, head, chunk.frame.body)
        self._names.add(row, head.shape, chunk)
        for kind, codec_id, symbol_starts, byte_starts in head.tracks:
            self._count(kind, codec_id, symbol_starts[-1], byte_starts[-1] - byte_starts[0])

    def add_shared(self, entry: SharedEntry, body: Buffer) -> int:
        """Write a shared frame, and return its number."""
        self._begin_members()
        self._shared_rows.append(pack_shared_row(self._write(pack_shared(entry, body)), entry))
        self._count(SHARED_USAGE + entry.kind, entry.codec_id, entry.length, len(body))
        if self._checker:
            self._checker.add_shared(entry, body)
        return len(self._shared_rows) - 1

    def announce_member(self, name: str, text_offset: int) -> None:
        """Say that a member begins at this offset, before its chunks come."""
        if problem := self._tree.add(name):
            raise OptionError(f"{self._sink.name}: {problem}")
        if text_offset and not self._member_rows:
            raise OptionError(f"{self._sink.name} is a single file, so it cannot take members here")
        self._member_rows[name] = b""
        self._announced.append((name, text_offset))

    def keep_indexing_reads(self, count: int) -> None:
        self._names.index_reads_among(count)

    def finish(self) -> None:
        if self._checker:
            self._checker.finish()
        self._begin_members()
        sections = {
            Section.CHUNKS: bytes(self._rows + self.totals.pack()),
            **self._names.finish(self.totals, self._size, self._write),
            Section.USAGE: pack_usage(self._usage),
        }
        if self._shared_rows:
            sections[Section.SHARED] = b"".join(self._shared_rows)
        if self._member_rows:
            sections[Section.MEMBERS] = b"".join(self._member_rows.values())
        self._write(pack_footer(self._write(pack_index(self._content, sections))))

    def _begin_members(self) -> None:
        while self._announced and self._announced[0][1] == self.totals.text_offset:
            name, _ = self._announced.popleft()
            self._write(pack_member(name))
            self._member_rows[name] = pack_member_row(self._chunk_count, name)
            self._names.end_member(self.totals)

    def _write(self, frame: PackedFrame) -> Reference:
        if not self._size:  # only now, so that input that fails at once leaves a pipe empty
            self._sink.write(pack_header())
            self._size = HEADER_SIZE
        reference = frame.reference(self._size)
        self._sink.write(frame.envelope)
        self._sink.write(frame.body)
        self._size += reference.size
        return reference

    def _count(self, kind: int, codec_id: int, symbols: int, size: int) -> None:
        symbols_before, size_before = self._usage.get((kind, codec_id), (0, 0))
        self._usage[kind, codec_id] = symbols_before + symbols, size_before + size
