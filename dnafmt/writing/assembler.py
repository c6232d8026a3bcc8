"""Lay finished frames down as an archive: header, chunks in order, index, footer."""

from collections import deque
from typing import TYPE_CHECKING

from dnafmt.buffers import Buffer
from dnafmt.codecs.shared_data import SharedEntry
from dnafmt.container.chunk_head import ChunkHead, parse_chunk_head
from dnafmt.container.chunk_table import Row, add_chunk, pack_chunk_table
from dnafmt.container.file_header import HEADER_SIZE, pack_header
from dnafmt.container.frame import PackedFrame, Reference, parse_envelope, parse_prefix
from dnafmt.container.index import (
    SHARED_USAGE,
    Index,
    Section,
    Usage,
    pack_footer,
    pack_index,
    pack_usage,
)
from dnafmt.container.members import MemberRow, Tree, pack_member, pack_members
from dnafmt.container.shared_frames import SharedRow, pack_shared, pack_shared_rows
from dnafmt.errors import OptionError
from dnafmt.storage import Sink
from dnafmt.tracks.model import Content
from dnafmt.tracks.profiles import Profile
from dnafmt.writing.chunk_encoder import EncodedChunk
from dnafmt.writing.name_indexer import NameIndexer

if TYPE_CHECKING:
    from dnafmt.writing.write_check import Checker


# A lookup decodes a whole bundle.
_LARGEST_BUNDLED, _BUNDLE_SIZE, _MOST_BUNDLED = 1 << 16, 1 << 18, 1 << 10


class Assembler:
    def __init__(
        self,
        sink: Sink,
        profile: Profile,
        checker: "Checker | None",
        *,
        index_reads: bool,
        parity: int | None,
    ) -> None:
        self._parity = None
        if parity:
            from dnafmt.parity.parity_sink import ParitySink

            sink = self._parity = ParitySink(sink, parity)
        self._sink, self._size, self._checker = sink, 0, checker
        self.version = profile.version  # it may be raised until the first frame is written
        self._rows = bytearray()
        self._names = NameIndexer(profile, index_reads=index_reads)
        self._usage: Usage = {}
        self._content = Content.OPAQUE
        self.totals = Row()
        self._shared_rows: list[SharedRow] = []
        self._member_rows: list[MemberRow] = []
        self._announced: deque[tuple[str, int]] = deque()
        self._chunk_count, self._tree = 0, Tree()
        self._begin_bundle()

    def add(self, chunk: EncodedChunk) -> None:
        envelope = parse_envelope(parse_prefix(chunk.frame.envelope), chunk.frame.envelope)
        head, body = parse_chunk_head(envelope), chunk.frame.body
        self._begin_members()
        if not self._chunk_count:
            self._content = head.shape.content
        is_bundled = self.version > 1 and envelope.prefix.frame_size <= _LARGEST_BUNDLED
        offset = 0 if is_bundled else self._write(chunk.frame).offset
        row, self.totals = add_chunk(self.totals, offset, envelope, head)
        self._chunk_count += 1
        if is_bundled:
            self._bundled.append((row, head, bytes(body)))
            self._fill_bundle(envelope.prefix.frame_size)
        else:
            self._rows += row.pack()
        if self._checker:
            self._checker.add(envelope, head, body)
        self._names.add(row, head.shape, chunk)
        for kind, codec_id, symbol_starts, byte_starts in head.tracks:
            self._count(kind, codec_id, symbol_starts[-1], byte_starts[-1] - byte_starts[0])

    def add_shared(self, entry: SharedEntry, body: Buffer) -> int:
        """Write a shared frame, and return its number."""
        self._begin_members(only_first=self.version > 1)
        self._shared_rows.append((self._write(pack_shared(entry, body)), entry))
        self._count(SHARED_USAGE + entry.kind, entry.codec_id, entry.length, len(body))
        if self._checker:
            self._checker.add_shared(entry, body)
        return len(self._shared_rows) - 1

    def announce_member(self, name: str, text_offset: int) -> None:
        """Say that a member begins at this offset, before its chunks come."""
        if problem := self._tree.add(name):
            raise OptionError(f"{self._sink.name}: {problem}")
        if text_offset and not (self._member_rows or self._announced):
            raise OptionError(f"{self._sink.name} is a single file, so it cannot take members here")
        self._announced.append((name, text_offset))

    def keep_indexing_reads(self, old: Index) -> None:
        if Section.DIRECTORY in old.sections or Section.LISTING in old.sections:
            self._names.index_reads_among(old.table.totals.first_record)

    def finish(self) -> None:
        if self._checker:
            self._checker.finish()
        self._begin_members()
        self._end_bundle()
        sections = {
            Section.CHUNKS: pack_chunk_table(bytes(self._rows + self.totals.pack()), self.version),
            **self._names.finish(self.totals, self._size, self._write),
            Section.USAGE: pack_usage(self._usage),
        }
        if self._shared_rows:
            sections[Section.SHARED] = pack_shared_rows(self._shared_rows, self.version)
        if self._member_rows:
            sections[Section.MEMBERS] = pack_members(self._member_rows, self.version)
        if self._parity:
            sections[Section.PARITY] = bytes([self._parity.percent])
        index = pack_index(self._content, sections)
        if self._parity:
            self._begin_file()
            self._size = self._parity.add_last(self._size, index, self.version)
        self._write(pack_footer(self._write(index), self.version))

    def _begin_members(self, *, only_first: bool = False) -> None:
        """The first always has a frame of its own, which shows a pipe to hold a collection."""
        while self._announced and self._announced[0][1] == self.totals.text_offset:
            if only_first and self._member_rows:
                return
            name, _ = self._announced.popleft()
            if self.version > 1 and self._member_rows:
                self._bundled_members.append((len(self._bundled), name))
                self._fill_bundle(len(name))
            else:
                self._write(pack_member(name))
            self._member_rows.append((self._chunk_count, name))
            self._names.end_member(self.totals)

    def _begin_bundle(self) -> None:
        self._bundled: list[tuple[Row, ChunkHead, bytes]] = []
        self._bundled_members: list[MemberRow] = []
        self._bundle_size = 0

    def _fill_bundle(self, size: int) -> None:
        self._bundle_size += size
        if self._bundle_size >= _BUNDLE_SIZE or len(self._bundled) == _MOST_BUNDLED:
            self._end_bundle()

    def _end_bundle(self) -> None:
        chunks, members = self._bundled, self._bundled_members
        if not (chunks or members):
            return
        from dnafmt.container.bundle import Bundled, pack_bundle

        self._begin_bundle()
        start = (chunks[0][0] if chunks else self.totals).text_offset
        frame = pack_bundle(start, [Bundled(head, body) for _, head, body in chunks], members)
        reference = self._write(frame)
        for row, _, _ in chunks:
            self._rows += Row(*row[:4], 0, *reference).pack()

    def _begin_file(self) -> None:
        if not self._size:  # only now, so that input that fails at once leaves a pipe empty
            self._sink.write(pack_header(self.version))
            self._size = HEADER_SIZE

    def _write(self, frame: PackedFrame) -> Reference:
        self._begin_file()
        self._end_bundle()
        if self._parity:
            self._size = self._parity.add_if_due(self._size)
        reference = frame.reference(self._size)
        self._sink.write(frame.envelope)
        self._sink.write(frame.body)
        self._size += reference.size
        return reference

    def _count(self, kind: int, codec_id: int, symbols: int, size: int) -> None:
        symbols_before, size_before = self._usage.get((kind, codec_id), (0, 0))
        self._usage[kind, codec_id] = symbols_before + symbols, size_before + size
