"""Decode an archive's chunks side by side, and hand them on in order."""

from collections import deque
from collections.abc import Iterator, Sequence, Set
from contextlib import suppress
from functools import partial
from itertools import chain, islice

from dnafmt.buffers import Buffer, scratch
from dnafmt.codecs.shared_data import Shared
from dnafmt.container.chunk_head import BAM_VERSION
from dnafmt.container.index import Index, landmark_of
from dnafmt.container.members import Member
from dnafmt.errors import DamagedError, RangesIgnoredError, located
from dnafmt.execution.backends import Backend
from dnafmt.execution.workers import Ring, Workers
from dnafmt.reading.budget import ReadBudget, Throttle, memory_of_index
from dnafmt.reading.chunk_columns import decode_columns, room_for_columns
from dnafmt.reading.chunk_decoder import StoredChunk
from dnafmt.reading.frame_reader import read_index, shared_data
from dnafmt.reading.member_boundaries import MemberBoundaries
from dnafmt.reading.walk import PassedRecipes, Walk, read_header, warn_of_unfinished_append
from dnafmt.storage.base import Sink, Source, Stream
from dnafmt.storage.spool import MOST_IN_MEMORY
from dnafmt.tracks.columns import RecordColumns
from dnafmt.tracks.model import Content, Kind, Shape


class Decoder:
    """Makes passes through an archive, giving its chunks as text or as columns.

    `index` is None for input that can only be read once, from its start.
    `known` is the index and the shared data, if the caller has them; `budget` is then what is left.
    With `stops_at_recipes`, a pass through a pipe ends at the first, and the next pass goes on.
    """

    def __init__(
        self,
        opened: Source | Stream,
        workers: Workers,
        backend: str = "cpu",
        *,
        budget: ReadBudget | None = None,
        known: tuple[Index, Shared] | None = None,
        stops_at_recipes: bool = False,
    ) -> None:
        self._input, self.workers = opened, workers
        self.name, self.mode = opened.name, opened.mode
        self._backend = Backend(backend, has_remote_workers=workers.are_remote)
        self._backend.check()
        budget = budget or ReadBudget.of(None)
        self.index: Index | None = known[0] if known else None
        self._shared = known[1] if known else budget.new_shared()
        if isinstance(opened, Source) and not known:
            with suppress(RangesIgnoredError):  # such a server still sends the archive in order
                self.index, tail = read_index(opened)
                shared_data(self.index, tail, self._shared)
                budget = budget.less(memory_of_index(self.index))
        if not self.index:
            budget = budget.less(MOST_IN_MEMORY)  # for the spool of shared frames
        self.throttle = Throttle(budget, workers, self._shared, self.name)
        self._stream = opened.stream()
        try:
            self._version = read_header(self._stream, self.index)
        except BaseException:
            self._stream.close()
            raise
        self._chunks_wanted: tuple[int, int | None] = 0, None
        self._stops_at_recipes = stops_at_recipes
        self._walk: Walk | None = None
        self._rest: Iterator[StoredChunk] | None = None
        self.passed_recipes: deque[PassedRecipes] = deque()
        self.resumes_at = 0, 0  # the chunks and the text before the stop
        self._first_content: Content | None = None

    @property
    def may_hold_bam(self) -> bool:
        """For a pipe, whether it may begin with one."""
        return (self.index.version if self.index else self._version) >= BAM_VERSION

    @property
    def is_one_bam(self) -> bool:
        """Whether it is a BAM and no collection. A pipe tells once its first chunk is read."""
        content = self.index.content if self.index else self._first_content or Content.OPAQUE
        return content.is_bam and self._member_of(0) is None

    def bam_among(self, chunks: Sequence[int]) -> set[int]:
        """Those of these chunks that are from a BAM. Only their heads are read."""
        from dnafmt.reading.chunk_heads import skim_chunks

        batches = skim_chunks(self.source, self.index_for_members().table, chunks)
        return {c.number for batch in batches for c in batch if c.head.shape.content.is_bam}

    @property
    def is_at_recipes(self) -> bool:
        """Whether it stops at recipes, and what is still to be read has any."""
        has_any = self.index.recipe_frames if self.index else self.passed_recipes
        return self._stops_at_recipes and bool(has_any)

    @property
    def source(self) -> Source:
        """The archive, if it has an index."""
        assert isinstance(self._input, Source)
        return self._input

    @property
    def index_at_end(self) -> Index:
        """The index, which a pipe has too once it has all been read."""
        index = self.index or (self._walk and self._walk.final_index)
        assert index
        return index

    @property
    def text_size(self) -> int | None:
        return self.index.table.totals.text_offset if self.index else None

    def warn_of_unfinished_append(self) -> None:
        """Warn of bytes after a file's last footer. For a pipe, the walk itself does so."""
        if self.index and isinstance(self._input, Source) and self.index.end < self._input.size:
            warn_of_unfinished_append(self.name, self.index.end)

    def index_for_members(self) -> Index:
        if not self.index:
            raise RangesIgnoredError(
                f"{self._input.name}: members need Range requests; download it"
            )
        return self.index

    def chunks_of(self, member: str) -> range:
        return self.index_for_members().member(member, self._input.name).chunks

    def extent_of(self, chunks: range) -> tuple[int, int]:
        """The start and size of these chunks' text."""
        offsets = self.index_for_members().table.text_offsets
        return offsets[chunks.start], offsets[chunks.stop] - offsets[chunks.start]

    def go_to(self, chunk: int, count: int | None = None) -> None:
        """Make the next pass begin with this chunk, and end after `count` or with the archive."""
        assert self.index
        self._stream.close()
        self._stream = self.source.stream(self.index.table.row(chunk).frame_offset)
        self._chunks_wanted = chunk, count

    def texts(
        self, boundaries: MemberBoundaries | None = None, *, slow_start: bool = False
    ) -> Iterator[Buffer]:
        """Each chunk's text, valid until the next is asked for. `boundaries` is shown each."""
        for number, (text, content) in enumerate(self._decoded(slow_start), self._chunks_wanted[0]):
            if boundaries and (member := self._member_of(number)):
                boundaries.see(member, content, text)
            yield text

    def member_texts(self, chosen: Sequence[Member] | None) -> Iterator[Iterator[Buffer]]:
        """The chunks' texts of each chosen member, or of all. Take all of one before the next."""
        if chosen is None:
            texts = self.texts()
            yield from (islice(texts, len(m.chunks)) for m in self.index_for_members().members)
            next(texts, None)  # the rest of the archive is checked too
        for _, chunks in chosen or ():
            self.go_to(chunks.start, len(chunks))
            yield self.texts()

    def columns(self, wanted: Set[Kind]) -> Iterator[tuple[Shape, RecordColumns]]:
        """Each chunk's shape and the columns of its sections, valid until the next is asked for."""

        def decode(chunk: StoredChunk, room: memoryview) -> tuple[Shape, RecordColumns]:
            return chunk.head.shape, decode_columns(chunk, wanted, room)

        ring, chunks = Ring(self.workers), self._chunks(as_columns=True)
        return self.workers.map(
            partial(decode, c, ring.take(room_for_columns(c.head.shape))) for c in chunks
        )

    def check(self) -> Iterator[int]:
        """Decode all, and yield the size of each chunk's text.

        A chunk whose checksums are sound, but which does not decode, is raised only at the end. If
        no damage has turned up by then, the error says so. Workers in other processes cannot tell.
        """
        if self.workers.are_remote:
            yield from (size for *_, size in self._from_remote_workers(keep_text=False))
            return
        fault: DamagedError | None = None
        tasks = (partial(_fault_in, chunk, decodes=not fault) for chunk in self._chunks())
        for size, found in self.workers.map(tasks):
            fault = fault or found
            yield size
        if fault:
            fault.has_sound_checksums = True
            raise fault

    def writes_by_offset(self, sink: Sink) -> bool:
        return sink.is_positional and not self.workers.are_remote

    def write_to(self, sink: Sink, boundaries: MemberBoundaries | None = None) -> Iterator[int]:
        """Decode into `sink`. Yields the size of each chunk's text."""
        if self.writes_by_offset(sink):
            first, count = self._chunks_wanted
            chunks = range(first, self.index.table.chunk_count)[:count] if self.index else None
            origin, size = self.extent_of(chunks) if chunks else (0, 0)
            sink.expect_size(size)
            yield from self.workers.map(
                partial(_decode_to, sink, origin, c) for c in self._chunks()
            )
        else:
            for text in self.texts(boundaries):
                sink.write(text)
                yield len(text)

    def _member_of(self, chunk: int) -> str | None:
        if self.index:
            return self.index.member_holding(chunk)
        return self._walk.chunk_members[chunk] if self._walk and self._walk.chunk_members else None

    def _decoded(self, slow_start: bool) -> Iterator[tuple[Buffer, Content]]:
        if self.workers.are_remote:
            return (result[:2] for result in self._from_remote_workers(keep_text=True))
        ring = Ring(self.workers)
        tasks = (
            partial(_decode_into, ring.take(c.head.shape.text_size), c) for c in self._chunks()
        )
        return self.workers.map(tasks, slow_start=slow_start)

    def _from_remote_workers(self, *, keep_text: bool) -> Iterator[tuple[bytes, Content, int]]:
        from dnafmt.reading.remote_tasks import task_by_range, task_by_value
        from dnafmt.storage.portable import Portable

        archive = Portable.of(self._input) if isinstance(self._input, Source) else None
        if archive and self.index and self.index.table.chunk_count:
            archive = archive._replace(landmark=landmark_of(self.index))
            first, count = self._chunks_wanted
            numbers = range(first, self.index.table.chunk_count)[:count]
            return self.workers.map(task_by_range(archive, n, keep_text=keep_text) for n in numbers)
        return self.workers.map(task_by_value(c, keep_text=keep_text) for c in self._chunks())

    def end_pass(self) -> None:
        """Stop reading, but leave the workers running, since they serve other passes too."""
        self._rest = None  # which refers back here, so its buffers would await the collector
        self._stream.close()

    def close(self) -> None:
        self.workers.close()
        self.end_pass()

    def _chunks(self, *, as_columns: bool = False) -> Iterator[StoredChunk]:
        if self._rest:
            return self._rest
        first, count = self._chunks_wanted
        walk = self._walk = Walk(self._stream, self._version, self.index, self._shared, first)
        chunks: Iterator[StoredChunk] = map(
            partial(self._admitted, as_columns=as_columns), islice(walk, count)
        )
        if self._backend.name != "cpu":
            from dnafmt.reading.gpu_decoding import GpuDecoding

            gpu = GpuDecoding(self._backend)
            walk.room_for_chunk = gpu.room_for
            chunks = gpu.with_bases(chunks)
        if self._stops_at_recipes and not self.index:
            walk.passed_recipes = self.passed_recipes
            return self._until_recipes(chunks)
        return chunks

    def _until_recipes(self, chunks: Iterator[StoredChunk]) -> Iterator[StoredChunk]:
        self._rest = chunks
        for number, chunk in enumerate(chunks):
            if self.passed_recipes and self.passed_recipes[0].chunks_before <= number:
                self._rest = chain([chunk], chunks)
                return
            self.resumes_at = number + 1, chunk.head.text_offset + chunk.head.shape.text_size
            yield chunk

    def _admitted(self, chunk: StoredChunk, *, as_columns: bool) -> StoredChunk:
        self.throttle.admit(chunk.head, as_columns=as_columns)
        if not chunk.head.text_offset:
            self._first_content = chunk.head.shape.content
        return chunk


def _decode_into(out: memoryview, chunk: StoredChunk) -> tuple[Buffer, Content]:
    return chunk.decode(out), chunk.head.shape.content


def _fault_in(chunk: StoredChunk, *, decodes: bool) -> tuple[int, DamagedError | None]:
    """The size of its text, and why it does not decode. A wrong checksum is raised."""
    size = chunk.head.shape.text_size
    if not decodes:
        with located(chunk.place):
            chunk.check_pages()
        return size, None
    try:
        chunk.check()
    except DamagedError as fault:
        if fault.has_sound_checksums is False:
            raise
        return size, fault
    return size, None


def _decode_to(sink: Sink, origin: int, chunk: StoredChunk) -> int:
    text = chunk.decode(scratch("text", chunk.head.shape.text_size))
    sink.write_at(chunk.head.text_offset - origin, text)
    return len(text)
