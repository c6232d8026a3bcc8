"""Turn a plan's members into frames, encoding chunks side by side, and hand them on in order.

How a chunk splits depends on the scanner's state at its start, which is known for sure only once
the chunk before is done. So each chunk starts on a guess from the bytes just before it, and in the
rare case that the guess proves wrong it is encoded again. The archive never shows the difference.
"""

from collections import deque
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from functools import partial
from typing import NamedTuple

from dnafmt.buffers import Buffer, scratch
from dnafmt.codecs.shared_data import Shared
from dnafmt.codecs.stage import Coded, Publisher, StageContext, Task, unpublished
from dnafmt.container.chunk_head import moved_chunk
from dnafmt.errors import located
from dnafmt.execution.workers import Ring, Workers
from dnafmt.storage.base import Source, Stream
from dnafmt.storage.local import LocalSource
from dnafmt.storage.portable import Portable
from dnafmt.tracks.content import LOOK_BACK, SAMPLE_SIZE, guess_state
from dnafmt.tracks.kernels.line_splitting import LINE_START
from dnafmt.tracks.model import Content, Kind
from dnafmt.tracks.profiles import Profile
from dnafmt.writing.assembler import FrameTarget
from dnafmt.writing.chunk_encoder import ChunkJob, EncodedChunk, SplitChunk
from dnafmt.writing.input.cutter import Cutter, TextEnd, content_if_even
from dnafmt.writing.input.read_cuts import WrongCutError, guessed_chunks, read_guessed_chunk
from dnafmt.writing.input.stray_watch import StrayWatch
from dnafmt.writing.plan import Copied, FinishedFrame, PlannedMember, SharedFrame
from dnafmt.writing.progress import ProgressMeter
from dnafmt.writing.settings import Settings

_EDGES_AT_ONCE = 64
_MANY_CHUNKS = 16  # of FASTQ, which make up for the wait at their end
_STATELESS = Content.FASTQ, Content.BAM
_SLIGHT = 1 << 18  # bytes of text, for which threads are not worth starting


class _Pending(NamedTuple):
    job: ChunkJob
    member: str | None
    is_first: bool  # of its member
    result: Task[EncodedChunk | SplitChunk]


class OldText(NamedTuple):
    """What the encoder must know of an archive that it adds to."""

    name: str
    size: int
    is_in_place: bool  # otherwise the plan begins with the old members
    shared: Callable[[], Shared]  # which new chunks may point into
    fixed_frames: int  # of those. A stage may write any others anew, joined with its own
    end: TextEnd | None  # of the chunks that stay, if the text to come carries them on


class Encoder:
    """Call `add` for each member of the plan, then `finish`. With a stage, copied ones go first."""

    def __init__(
        self,
        target: FrameTarget,
        settings: Settings,
        workers: Workers,
        meter: ProgressMeter | None = None,
        old: OldText | None = None,
        publish: Publisher = unpublished,
    ) -> None:
        self._target, self._settings, self._workers = target, settings, workers
        self._meter, self._old_size = meter or ProgressMeter(), old.size if old else 0
        self._queue = None
        self._frames_to_copy = float("inf")  # below 0 once one has been left to the stage
        if settings.stage:
            from dnafmt.writing.stage_queue import StageQueue

            given = settings.memory, settings.options, target.sketches, self._meter.begin_pass
            encode_names = partial(_encode_names, settings.profile)
            context = StageContext(target.add_shared, workers, *given, encode_names, publish)
            stage = settings.stage(context)
            self._queue = StageQueue(stage, target, settings.memory)
            if old:
                with located(old.name):
                    self._frames_to_copy = stage.adopt(old.shared(), old.fixed_frames)
        elif not settings.profile.forced:
            workers.count_caller_in()
        end = old.end if old else None
        self._cutter = Cutter(settings.profile, Ring(workers), self._start_buffered, end)
        self._pending: deque[_Pending] = deque()
        self._member: str | None = None
        self.strays = StrayWatch()
        self.text_offset = old.size if old and old.is_in_place else 0  # of the next chunk
        self._state = end.shape.exit_state if end else LINE_START  # after the chunks that are done
        self._before = b"" if end else None  # the end of this member's text so far

    def add(self, member: PlannedMember) -> None:
        if member.name is not None:
            self._cutter.end_text()
            self._target.announce_member(member.name, self.text_offset)
            self._member, self._before = member.name, None
        for entry in member.recipes:
            self._target.add_recipe(entry)
        if isinstance(member, Copied):
            self._retire(0)
            self._copy(member.frames)
            return
        if member.bam_name is not None:
            self._cutter.begin_bam(member.bam_name)
        if isinstance(member.text, Source):
            try:
                self._encode_source(member.text, is_member=member.name is not None)
            except BaseException:
                self._workers.close()  # before the source that they read is closed
                raise
        elif isinstance(member.text, Stream):
            self._cutter.copy_stream(member.text)
        else:
            for piece in member.text:
                self.write(memoryview(piece))

    def write(self, data: memoryview) -> None:
        """Add text to the latest member."""
        self._cutter.write(data)

    def _copy(self, frames: Iterable[FinishedFrame]) -> None:
        for frame in frames:
            if isinstance(frame, SharedFrame):
                self._frames_to_copy -= 1
                if frame.sketch is not None:
                    self._target.sketches[frame.entry.family] = frame.sketch
                if self._frames_to_copy >= 0:
                    self._target.add_shared(frame.entry, frame.body)
                continue
            chunk = frame._replace(frame=moved_chunk(frame.frame, self.text_offset))
            self.text_offset += chunk.shape.text_size
            self.strays.add(chunk, self._member)
            if self._queue and self._frames_to_copy < 0:
                self._queue.hold(chunk)
            else:
                self._target.add(chunk)

    def _encode_source(self, source: Source, *, is_member: bool) -> None:
        """Let the workers read their own ranges. After this, `source` is no longer needed."""
        step, is_new = self._settings.profile.chunk_size, self._cutter.content is None
        # A local member is kept open for the workers, so that the next can begin meanwhile.
        kept = None
        if is_member and isinstance(source, LocalSource) and not self._workers.are_remote:
            kept = source.duplicate() if source.size >= _SLIGHT else None
        is_large = kept or source.size > step
        sample = source.peek(SAMPLE_SIZE) if is_new and is_large else b""
        content = content_if_even(sample) if sample else None
        portable = Portable.of(source) if self._workers.are_remote else None
        # From a store, this process's own threads do better with one stream that reads ahead.
        can_share = portable is not None if self._workers.are_remote else not source.is_remote
        if content is None or not can_share:
            is_long = sample and can_share and source.size >= _MANY_CHUNKS * step
            with source.stream(
                self._encode_reads(source, portable, sample) if is_long else 0
            ) as stream:
                self._cutter.copy_stream(stream)
            return
        for number, offset in enumerate(range(0, source.size, step)):
            if number % _EDGES_AT_ONCE == 0:
                ends = range(offset + step, source.size, step)[:_EDGES_AT_ONCE]
                edges = source.prefetch(
                    (max(end - LOOK_BACK, 0), min(end, LOOK_BACK)) for end in ends
                )
            size = min(step, source.size - offset)
            load = (
                partial(_read_unchanged, kept) if kept else partial(read_text, portable or source)
            )
            self._start(partial(load, offset, size), size, content)
            back = min(LOOK_BACK, offset + size)
            self._before = bytes(edges.read(offset + size - back, back))
        if not kept:
            self._retire(0)

    def _encode_reads(self, source: Source, portable: Portable | None, sample: bytes) -> int:
        """If it is FASTQ, let the workers read as much as its cuts allow. Return how much."""
        if self._cutter.begin_with(sample) != Content.FASTQ:
            return 0
        origin, size = self.text_offset, self._cutter.chunk_size
        try:
            for chunk in guessed_chunks(source, size):
                load = partial(read_guessed_chunk, portable or source, chunk, size)
                self._start(load, len(chunk), Content.FASTQ)
                self._before = b""
            self._retire(0)
        except WrongCutError as wrong:
            while self._pending:
                with suppress(WrongCutError):
                    self._pending.popleft().result()
            self.text_offset = origin + wrong.args[0]
            self._before = b"" if self.text_offset > origin else None
        return self.text_offset - origin

    def drain(self) -> None:
        """Split all the text given, so that `strays` has seen it. No more may be given."""
        self._cutter.end_text()
        self._retire(0)

    def finish(self) -> None:
        """Hand on every frame, and free the memory."""
        self.drain()
        del self._cutter  # its buffers; and it refers back here, so it would await the collector
        if self._queue:
            self._queue.finish()
        self._queue = None

    def _start_buffered(self, text: memoryview, content: Content) -> None:
        self._start(
            partial(bytes, bytes(text)) if self._workers.are_remote else text.toreadonly,
            len(text),
            content,
        )
        self._before = ((self._before or b"") + text[-LOOK_BACK:])[-LOOK_BACK:]

    def _start(self, load: Callable[[], Buffer], size: int, content: Content) -> None:
        state = LINE_START
        if self._before is not None and content not in _STATELESS:
            state = guess_state(self._before, self._state)
            content = Content.FASTA if content == Content.BARE else content
        job = ChunkJob(load, self.text_offset, state, content, self._settings.profile)
        is_slight = size < _SLIGHT and not self._pending
        result = self._workers.start(self._task_for(job, size), is_slight=is_slight)
        self._pending.append(_Pending(job, self._member, self._before is None, result))
        self.text_offset += size
        self._retire(self._workers.depth)

    def _task_for(self, job: ChunkJob, size: int) -> Task[EncodedChunk | SplitChunk]:
        """Where each chunk stands alone, the worker makes the whole frame."""
        if not self._queue:
            return job.encode
        stage = self._queue.stage
        return stage.equip(job._replace(leaves_names=stage.expects_mates).split, size)

    def _retire(self, keep: int) -> None:
        while len(self._pending) > keep:
            job, member, is_first, result = self._pending.popleft()
            chunk = result()
            if job.entry_state != self._state and not is_first and job.content != Content.BAM:
                job = job._replace(entry_state=self._state)
                chunk = self._task_for(job, chunk.shape.text_size)()
            self._state = chunk.shape.exit_state
            self.strays.add(chunk, member)
            if isinstance(chunk, EncodedChunk):
                self._target.add(chunk)
            elif self._queue:
                self._queue.add(chunk)
            self._meter.note_text(max(job.text_offset + chunk.shape.text_size - self._old_size, 0))


def _encode_names(profile: Profile, blocks: Sequence[Buffer]) -> Coded:
    return Coded(*profile.encode(Kind.HEADERS, blocks, is_fastq=True)[1:])


def _read_unchanged(source: Source, offset: int, size: int) -> memoryview:
    text = read_text(source, offset, size)
    source.check_unchanged()
    return text


def read_text(source: Source | Portable, offset: int, size: int) -> memoryview:
    source = source.open() if isinstance(source, Portable) else source
    text = scratch("text", size)
    source.read_into(offset, text)
    return text
