"""The members of an existing archive, as frames to be copied or as text to be coded again."""

from collections import defaultdict, deque
from collections.abc import Iterable, Iterator
from functools import partial

from dnafmt.codecs.checks import FALLBACK
from dnafmt.codecs.registry import sharing_codec
from dnafmt.codecs.shared_data import Unit
from dnafmt.container.chunk_head import pack_chunk
from dnafmt.container.frame import FrameType, pack_frame
from dnafmt.container.members import Member
from dnafmt.errors import located
from dnafmt.execution.workers import Ring, Workers
from dnafmt.reading.budget import Needs, ReadBudget
from dnafmt.reading.chunk_decoder import StoredChunk
from dnafmt.reading.frame_reader import read_chunk, read_index, shared_data
from dnafmt.storage.base import Source
from dnafmt.tracks.model import Content, Kind
from dnafmt.writing.chunk_encoder import EncodedChunk
from dnafmt.writing.name_indexer import records_in
from dnafmt.writing.parts.contents import Contents, Origin, SharedFrame, Step, unit_of_frame
from dnafmt.writing.parts.read_ahead import ReadAhead


class StoredMembers:
    """Only what the index lists is ever read, so nothing dead is carried on."""

    def __init__(self, source: Source, memory: int | None = None) -> None:
        self.name, self.index = source.name, read_index(source)[0]
        self._chunks = ReadAhead(source)
        self._shared = shared_data(
            self.index, ReadAhead(source), ReadBudget.of(memory).new_shared()
        )
        with located(source.name):
            self._origin = Origin(self.index.sketches(), shares=bool(self.index.shared_rows))
        self._uncopied: defaultdict[Unit, deque[int]] = defaultdict(deque)
        self.codecs_of: defaultdict[Unit, set[int]] = defaultdict(set)
        for number, entry in enumerate(self._shared.entries):
            unit = unit_of_frame(entry, number)
            self._uncopied[unit].append(number)
            self.codecs_of[unit].add(entry.codec_id)

    def units_of(self, member: Member) -> list[Unit]:
        """Those that it points into. The codecs of its own tracks are noted under each."""
        units: list[Unit] = []
        for chunk in map(self._chunk, member.chunks if self._origin.shares else ()):
            for unit in _units_in(chunk):
                self.codecs_of[unit].update(track.codec_id for track in chunk.head.tracks)
                units.append(unit)
        return list(dict.fromkeys(units))

    def units_holding(self, member: Member) -> list[Unit]:
        """Those that may hold some of its sequence."""
        chunks = map(self._chunk, member.chunks if self._origin.shares else ())
        # Bases that failed their check point nowhere, but may have been added to any.
        if any(chunk.head.tracks[-1][:2] == (Kind.BASES, FALLBACK) for chunk in chunks):
            return list(self._uncopied)
        return self.units_of(member)

    def copy(self, member: Member, *, index_reads: bool) -> Contents:
        """Members must be copied in their order."""
        return Contents(member.name, self._origin, self._steps(member.chunks, index_reads))

    def needs_of(self, members: Iterable[Member]) -> Needs:
        needs = Needs(self._shared)
        for member in members:
            for number in member.chunks:
                needs.add(self._chunk(number).head)
        return needs

    def forget(self) -> None:
        """Free what was decoded for `texts`."""
        self._shared.forget()

    def texts(self, member: Member, workers: Workers, ring: Ring) -> Iterator[memoryview]:
        """Each is valid until the next is asked for."""
        chunks = map(self._chunk, member.chunks)
        return workers.map(partial(c.decode, ring.take(c.head.shape.text_size)) for c in chunks)

    def _chunk(self, number: int) -> StoredChunk:
        return read_chunk(self._chunks, self.index.table, number, self._shared)

    def _steps(self, chunks: range, index_reads: bool) -> Iterator[Step]:
        for number in chunks:
            chunk, offset = self._chunk(number), self.index.table.row(number).frame_offset
            for unit in _units_in(chunk):
                yield from self._frames_before(offset, unit)
            with located(chunk.place):
                encoded = _as_encoded(chunk, index_reads)
            yield encoded

    def _frames_before(self, offset: int, unit: Unit) -> Iterator[SharedFrame]:
        numbers = self._uncopied[unit]
        while numbers and self.index.shared_rows[numbers[0]][0].offset < offset:
            number = numbers.popleft()
            with located(self.name):
                body = self._shared.loaders[number]()
            yield SharedFrame(unit, self._shared.entries[number], body)


def _units_in(chunk: StoredChunk) -> list[Unit]:
    with located(chunk.place):
        chunk.check_pages()
        return [
            codec.unit_of(payload)
            for track in chunk.head.tracks_in(chunk.body)
            if (codec := sharing_codec(track.codec_id))
            for payload in track.payloads
        ]


def _as_encoded(chunk: StoredChunk, index_reads: bool) -> EncodedChunk:
    """Its pages must have been checked."""
    (offset, checksum, shape, _), envelope = chunk.head, chunk.envelope
    if envelope:
        frame = pack_frame(FrameType.CHUNK, envelope.head, chunk.body, envelope.prefix.page_bits)
    else:
        frame = pack_chunk(offset, checksum, shape, chunk.head.tracks_in(chunk.body))
    if shape.content == Content.FASTQ and not index_reads:
        return EncodedChunk(shape, frame, b"", b"")
    return EncodedChunk(shape, frame, *records_in(chunk.head, chunk.shared, chunk.read))
