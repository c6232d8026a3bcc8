"""Encode chunks side by side, and hand them on in order.

How a chunk splits depends on the scanner's state at its start, which is known for sure only once
the chunk before is done. So each chunk starts on a guess from the bytes just before it, and in the
rare case that the guess proves wrong it is encoded again. The archive never shows the difference.
"""

from collections import deque
from collections.abc import Callable, Sequence
from contextlib import closing
from functools import partial
from itertools import islice
from typing import NamedTuple

from dnafmt.buffers import Buffer, scratch
from dnafmt.codecs.shared_data import SharedKind
from dnafmt.codecs.stage import StageContext, Task
from dnafmt.container.attributes import Catalogue
from dnafmt.container.members import check_new_name
from dnafmt.errors import OptionError, located
from dnafmt.execution.workers import Ring, Workers
from dnafmt.reading.decoder import Decoder
from dnafmt.reading.frame_reader import read_index
from dnafmt.storage.base import Sink, Source, Stream
from dnafmt.storage.portable import Portable
from dnafmt.tracks.content import LOOK_BACK, SAMPLE_SIZE, guess_state
from dnafmt.tracks.kernels.line_splitting import LINE_START
from dnafmt.tracks.model import Content, Shape
from dnafmt.writing.append import copy_archive, size_to_copy
from dnafmt.writing.assembler import Assembler
from dnafmt.writing.chunk_encoder import ChunkJob, EncodedChunk, SplitChunk
from dnafmt.writing.index_parts import NewPart
from dnafmt.writing.input.cutter import Cutter, content_if_even
from dnafmt.writing.input.stray_watch import StrayWatch
from dnafmt.writing.old_archive import OldArchive, recipe_of
from dnafmt.writing.plan import Plan

_EDGES_AT_ONCE = 64

_SLIGHT = 1 << 18  # bytes of text, for which threads are not worth starting


class _Pending(NamedTuple):
    job: ChunkJob
    member: str | None
    is_first: bool  # of its member
    result: Task[EncodedChunk | SplitChunk]


class Encoder:
    """Call `adopt` or `resume` first, if at all; give text, in members or not; then `finish`.

    Say that it `rewrites` if it is to hold text of which an old archive may be the only copy.
    """

    def __init__(
        self, target: Sink | Assembler, plan: Plan, workers: Workers, *, rewrites: bool = False
    ) -> None:
        self._plan, self._workers = plan, workers
        self.on_progress: Callable[[int], object] = lambda _text_done: None
        if isinstance(target, Sink):
            checker = None
            if plan.verify or rewrites:
                from dnafmt.writing.write_check import Checker

                checker = Checker(target.name, workers, plan.cap, checks_all=plan.verify)
            target = Assembler(
                target,
                plan.profile,
                checker,
                index_reads=plan.index_reads,
                parity=plan.parity,
                cap=plan.cap,
            )
        self._assembler = target
        self._recoder = None
        if plan.stage:
            from dnafmt.writing.recoder import Recoder

            context = StageContext(
                self._assembler.add_shared, workers, plan.memory, plan.options, target.sketches
            )
            self._recoder = Recoder(plan.stage(context), self._assembler, plan.memory)
        elif not plan.profile.forced:
            workers.count_caller_in()
        self._cutter = Cutter(plan.profile.chunk_size, Ring(workers), self._start_buffered)
        self._pending: deque[_Pending] = deque()
        self._member: str | None = None
        self.strays = StrayWatch()
        self._offset = self._adopted = 0
        self._state = LINE_START  # the scanner's, after the chunks that are done
        self._before: bytes | None = None  # the end of this member's text so far

    def resume(self, old: OldArchive, *, can_retire: bool) -> None:
        """Write only what is to follow an archive that can grow in place."""
        self._assembler.resume(NewPart(old, recipe_of(self._plan), can_retire=can_retire))
        self._offset = self._adopted = self._assembler.totals.text_offset
        if self._recoder:
            with located(old.source.name):
                self._recoder.stage.adopt(old.shared, len(old.shared.entries))
        if not old.is_collection and old.last_shape:
            self._carry_on(old.last_shape, awaits_fasta=False)

    def adopt(self, old: OldArchive, name: str | None) -> None:
        """Begin with a copy of an archive. If that is a single file, `name` makes it a member."""
        archive, assembler = old.source, self._assembler
        index = copied = read_index(archive, old.end)[0]
        if index.members and name is None:
            raise OptionError(
                f"{archive.name} is a collection, so what is appended needs a member name"
            )
        if name is not None and not index.members and index.table.chunk_count:
            check_new_name(name)
        self._adopted = index.table.totals.text_offset
        assembler.keep_indexing_reads(index)
        with located(archive.name):
            assembler.catalogue = index.catalogue()
        has_pool = any(entry.kind == SharedKind.POOL for _, entry in index.shared_rows)
        if has_pool and index.version < self._plan.profile.version:
            # Paths cannot run through the pool of version 1, so its text goes into a backbone.
            assembler.require_check(range(self._adopted))
            self._code_again(archive, index.members or [(name, range(index.table.chunk_count))], 0)
            return
        if assembler.version == 1:
            rows = map(index.table.row, range(index.table.chunk_count))
            assembler.is_quick = not any(row.is_bundled for row in rows)
        if old.is_large:  # so that the next append need not copy it
            assembler.version = 2
        # What was appended in place shares no variant blocks, so it is coded once more, together.
        is_loose = self._plan.profile.version > 1 and old.notes.recipe == recipe_of(self._plan)
        if is_loose := is_loose and (name is not None) == bool(index.members):
            copied = read_index(archive, old.notes.run_start)[0]
        with located(archive.name):
            assembler.sketches.update(copied.sketches())
        assembler.require_check(range(size_to_copy(copied, name), self._adopted))
        last, self._offset, rest, awaits_fasta = copy_archive(
            archive, copied, assembler, self._recoder, name
        )
        if last:
            self._carry_on(last, awaits_fasta=awaits_fasta)
        self.write(memoryview(rest))
        if is_loose:
            chunks = range(copied.table.chunk_count, index.table.chunk_count)
            members = index.members[len(copied.members) :] if index.members else [(None, chunks)]
            self._code_again(archive, members, chunks.start)

    def _carry_on(self, last: Shape, *, awaits_fasta: bool) -> None:
        self._state, self._before = last.exit_state, b""
        self._cutter.carry_on(last, awaits_fasta=awaits_fasta)

    def _code_again(
        self, archive: Source, members: Sequence[tuple[str | None, range]], first_chunk: int
    ) -> None:
        workers = Workers(1 if self._plan.cap else self._workers.local_threads)
        with closing(Decoder(archive, workers)) as decoder:
            has_text = any(chunks for _, chunks in members)
            if first_chunk and has_text:
                decoder.go_to(first_chunk)
            texts = decoder.texts()
            for member, chunks in members:
                if member is not None:
                    self.begin_old_member(member)
                for text in islice(texts, len(chunks)):
                    self.write(memoryview(text))
            if has_text:
                next(texts, None)  # the rest of the archive is checked too

    @property
    def assembler(self) -> Assembler:
        """For one who has finished frames to add, and gives no text."""
        return self._assembler

    @property
    def catalogue(self) -> Catalogue:
        """Where the attributes of members and folders are to be put."""
        return self._assembler.catalogue

    def begin_member(self, name: str) -> None:
        check_new_name(name)
        self.begin_old_member(name)

    def begin_old_member(self, name: str) -> None:
        """Its name need only be one that the format allows."""
        self._cutter.flush()
        self._assembler.announce_member(name, self._offset)
        self._cutter.content = self._before = None
        self._member = name

    def write(self, data: memoryview) -> None:
        self._cutter.write(data)

    def copy_stream(self, stream: Stream) -> None:
        self._cutter.copy_stream(stream)

    def copy_source(self, source: Source) -> None:
        """Workers read their own ranges. After this, `source` is no longer needed."""
        step, is_new = self._plan.profile.chunk_size, self._cutter.content is None
        content = (
            content_if_even(source.peek(SAMPLE_SIZE)) if is_new and source.size > step else None
        )
        portable = Portable.of(source) if self._workers.are_remote else None
        # From a store, this process's own threads do better with one stream that reads ahead.
        can_share = portable is not None if self._workers.are_remote else not source.is_remote
        if content is None or not can_share:
            with source.stream() as stream:
                self.copy_stream(stream)
            return
        for number, offset in enumerate(range(0, source.size, step)):
            if number % _EDGES_AT_ONCE == 0:
                ends = range(offset + step, source.size, step)[:_EDGES_AT_ONCE]
                edges = source.prefetch(
                    (max(end - LOOK_BACK, 0), min(end, LOOK_BACK)) for end in ends
                )
            size = min(step, source.size - offset)
            self._start(partial(read_text, portable or source, offset, size), size, content)
            back = min(LOOK_BACK, offset + size)
            self._before = bytes(edges.read(offset + size - back, back))
        self._retire(0)

    def drain(self) -> None:
        """Split all the text given, so that `strays` has seen it. No more may be given."""
        self._cutter.flush()
        self._retire(0)

    def finish(self) -> None:
        self.drain()
        if self._recoder:
            self._recoder.finish()
            self._recoder = None  # so that the last checks have its memory
        self._assembler.finish()
        # These refer back to the encoder, whose memory would then wait for the garbage collector.
        del self._cutter, self.on_progress

    def _start_buffered(self, text: memoryview, content: Content) -> None:
        self._start(
            partial(bytes, bytes(text)) if self._workers.are_remote else text.toreadonly,
            len(text),
            content,
        )
        self._before = ((self._before or b"") + text[-LOOK_BACK:])[-LOOK_BACK:]

    def _start(self, load: Callable[[], Buffer], size: int, content: Content) -> None:
        state = LINE_START
        if self._before is not None and content != Content.FASTQ:
            state = guess_state(self._before, self._state)
            content = Content.FASTA if content == Content.BARE else content
        job = ChunkJob(load, self._offset, state, content, self._plan.profile)
        is_slight = size < _SLIGHT and not self._pending
        result = self._workers.start(self._task_for(job, size), is_slight=is_slight)
        self._pending.append(_Pending(job, self._member, self._before is None, result))
        self._offset += size
        self._retire(self._workers.depth)

    def _task_for(self, job: ChunkJob, size: int) -> Task[EncodedChunk | SplitChunk]:
        """Where each chunk stands alone, the worker makes the whole frame."""
        return self._recoder.stage.equip(job.split, size) if self._recoder else job.encode

    def _retire(self, keep: int) -> None:
        while len(self._pending) > keep:
            job, member, is_first, result = self._pending.popleft()
            chunk = result()
            if job.entry_state != self._state and not is_first:
                job = job._replace(entry_state=self._state)
                chunk = self._task_for(job, chunk.shape.text_size)()
            self._state = chunk.shape.exit_state
            self.strays.add(chunk, member)
            if isinstance(chunk, EncodedChunk):
                self._assembler.add(chunk)
            elif self._recoder:
                self._recoder.add(chunk)
            self.on_progress(max(job.text_offset + chunk.shape.text_size - self._adopted, 0))


def read_text(source: Source | Portable, offset: int, size: int) -> memoryview:
    source = source.open() if isinstance(source, Portable) else source
    text = scratch("text", size)
    source.read_into(offset, text)
    return text
