"""The members of an old archive, as frames to be copied or as text to be encoded again."""

from collections import defaultdict, deque
from collections.abc import Iterable, Iterator, Sequence
from functools import partial

from dnafmt.codecs.checks import FALLBACK
from dnafmt.codecs.registry import sharing_codec
from dnafmt.codecs.shared_data import Unit
from dnafmt.container.chunk_head import BAM_VERSION, pack_chunk
from dnafmt.container.file_sizes import ONLY_FILE
from dnafmt.container.frame import FrameType, pack_frame
from dnafmt.container.index import Index
from dnafmt.container.members import Member
from dnafmt.container.recipe_frames import Entry
from dnafmt.container.shared_frames import unit_of_frame
from dnafmt.errors import located
from dnafmt.execution.system_limits import address_space
from dnafmt.execution.workers import Ring, Workers
from dnafmt.reading.budget import MemoryNeeds, ReadBudget
from dnafmt.reading.chunk_decoder import StoredChunk
from dnafmt.reading.frame_reader import read_chunk, shared_data
from dnafmt.reading.recipe_reader import RecipeReader
from dnafmt.storage.base import Source
from dnafmt.storage.windowed_source import WindowedSource
from dnafmt.tracks.model import Kind
from dnafmt.writing.chunk_encoder import EncodedChunk
from dnafmt.writing.name_indexer import records_in
from dnafmt.writing.plan import Encoded, FinishedFrame, SharedFrame

_READING_SHARE = 4  # one part in so many of the memory, unless a single thread needs more
_MOST_READERS = 4  # under a cap. Each can keep several encoding threads busy

NamedChunks = tuple[str | None, range]  # a member, or some of an archive's only text


class OldMembers:
    """Only what the index lists is ever read, so nothing dead is carried on."""

    def __init__(self, source: Source, index: Index, memory: int | None = None) -> None:
        self.name, self.index, self._budget = source.name, index, ReadBudget.of(memory)
        self._chunks, self._recipes = WindowedSource(source), RecipeReader.of(source, index)
        self._shared = shared_data(index, WindowedSource(source), self._budget.new_shared())
        self._uncopied: defaultdict[Unit | None, deque[int]] = defaultdict(deque)
        self.codecs_of: defaultdict[Unit, set[int]] = defaultdict(set)
        for number, entry in enumerate(self._shared.entries):
            unit = unit_of_frame(entry, number)
            self._uncopied[unit].append(number)
            self._uncopied[None].append(number)  # for a copy of all
            self.codecs_of[unit].add(entry.codec_id)

    def chunk(self, number: int) -> StoredChunk:
        return read_chunk(self._chunks, self.index.table, number, self._shared)

    def _checked_chunk(self, number: int) -> StoredChunk:
        chunk = self.chunk(number)
        with located(chunk.place):
            chunk.check_pages()
        return chunk

    def text_size(self, chunks: range) -> int:
        offsets = self.index.table.text_offsets
        return offsets[chunks.stop] - offsets[chunks.start]

    def units_of(self, member: Member) -> list[Unit]:
        """The shared data that it points into. Its tracks' codecs are noted under each unit."""
        units: list[Unit] = []
        for chunk in map(self._checked_chunk, member.chunks if self.index.shared_rows else ()):
            for unit in _units_in(chunk):
                self.codecs_of[unit].update(track.codec_id for track in chunk.head.tracks)
                units.append(unit)
        return list(dict.fromkeys(units))

    def units_holding(self, member: Member) -> list[Unit]:
        """The shared data that may hold some of its sequence."""
        chunks = map(self.chunk, member.chunks if self.index.shared_rows else ())
        # Bases that failed their check point nowhere, but may have been added to any.
        if any(chunk.head.tracks[-1][:2] == (Kind.BASES, FALLBACK) for chunk in chunks):
            return [unit for unit in self._uncopied if unit]
        return self.units_of(member)

    def frames(
        self, chunks: range, *, index_reads: bool, all_shared: bool = False
    ) -> Iterator[FinishedFrame]:
        """Chunks, each after the shared frames that it needs, or after all that stand before it.

        They must be taken in the archive's order.
        """
        for number in chunks:
            chunk = self._checked_chunk(number)
            for unit in [None] if all_shared else _units_in(chunk):
                yield from self.shared_before(number, unit)
            with located(chunk.place):
                encoded = _as_encoded(chunk, index_reads)
            yield encoded

    def recipes(self, member: str | None) -> Iterator[Entry]:
        """The entries of a member's original, if it has one. In a single file, any name will do."""
        name = member if member and self.index.members else ONLY_FILE
        return self._recipes.entries_to_copy(self.index, name)

    def shared_before(self, chunk: int, unit: Unit | None = None) -> Iterator[SharedFrame]:
        """The shared frames not yet taken, of one unit or of all, up to a chunk or to the end."""
        table, numbers = self.index.table, self._uncopied[unit]
        offset = table.row(chunk).frame_offset if chunk < table.chunk_count else self.index.end
        while numbers and self.index.shared_rows[numbers[0]][0].offset < offset:
            number = numbers.popleft()
            with located(self.name):
                body = self._shared.loaders[number]()
            yield SharedFrame(self._shared.entries[number], body, number)

    def limit_readers(self, members: Iterable[NamedChunks], readers: Workers) -> int:
        """Keep the threads that decode these within their share of memory, and return its size."""
        room = self._budget.one_of(_READING_SHARE).room
        if address_space() is not None:
            readers.limit(1)  # the encoder's settings count on all of that
        if room is None:
            return 0
        needs = MemoryNeeds(self._shared)
        for _, chunks in members:
            for number in chunks:
                needs.add(self.chunk(number).head)
        most = min(max(needs.threads_within(room), 1), _MOST_READERS)
        readers.limit(most)
        return needs.of(most)  # however many threads there are, since this shapes the archive

    def texts(self, members: Sequence[NamedChunks], readers: Workers) -> Iterator[Encoded]:
        """These members, to be encoded again. Each text must be taken before the next member."""
        ring = Ring(readers)
        for name, numbers in members:
            is_bam = self.index.version >= BAM_VERSION and self._is_bam(numbers)
            chunks = map(self.chunk, numbers)
            tasks = (partial(c.decode, ring.take(c.head.shape.text_size)) for c in chunks)
            yield Encoded(name, readers.map(tasks), bam_name=self.name if is_bam else None)
        self._shared.forget()

    def _is_bam(self, chunks: range) -> bool:
        return bool(chunks) and self.chunk(chunks.start).head.shape.content.is_bam


def _units_in(chunk: StoredChunk) -> list[Unit]:
    with located(chunk.place):
        return [
            codec.unit_of(payload)
            for track in chunk.head.tracks_in(chunk.body)
            if (codec := sharing_codec(track.codec_id))
            for payload in track.payloads
        ]


def _as_encoded(chunk: StoredChunk, index_reads: bool) -> EncodedChunk:
    """A stored chunk, whose pages have been checked, as a frame of its own."""
    (offset, checksum, shape, _), envelope = chunk.head, chunk.envelope
    if envelope:
        frame = pack_frame(FrameType.CHUNK, envelope.head, chunk.body, envelope.prefix.page_bits)
    else:
        frame = pack_chunk(offset, checksum, shape, chunk.head.tracks_in(chunk.body))
    if shape.content.has_reads and not index_reads:
        return EncodedChunk(shape, frame, b"", b"")
    return EncodedChunk(shape, frame, *records_in(chunk.head, chunk.shared, chunk.read))
