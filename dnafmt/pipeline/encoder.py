"""Cut text into chunks of one size and encode them side by side.

How a chunk splits depends on the scanner's state at its start, which is known for sure only once
the chunk before is done. So each chunk starts on a guess from the bytes just before it, and in the
rare case that the guess proves wrong it is encoded again. The archive never shows the difference.
"""

from collections import deque
from collections.abc import Callable
from functools import partial

from dnafmt.buffers import Buffer, scratch
from dnafmt.kernels.lines import LINE_START
from dnafmt.pipeline.assembler import Assembler
from dnafmt.pipeline.chunks import ChunkJob, EncodedChunk, SplitChunk
from dnafmt.pipeline.plan import Plan
from dnafmt.pipeline.workers import Ring, Task, Workers
from dnafmt.storage import Sink, Source, Stream
from dnafmt.tracks.content import LOOK_BACK, SAMPLE_SIZE, guess_state, sniff
from dnafmt.tracks.model import Content


class Encoder:
    """Takes text by `write` or `copy_stream`, or all of it by `copy_source`; then `finish`."""

    def __init__(self, sink: Sink, plan: Plan, workers: Workers) -> None:
        self._profile, self._chunk_size, self._workers = plan.profile, plan.chunk_size, workers
        self._assembler = Assembler(sink)
        self._stage = plan.stage(self._assembler, workers)
        self._pending: deque[tuple[ChunkJob, Task[EncodedChunk | SplitChunk]]] = deque()
        self._content = Content.OPAQUE
        self._offset = 0
        self._state = LINE_START  # the scanner's, after the chunks that are done
        self.on_progress: Callable[[int], object] = lambda _text_size: None

        # Text gathers in a buffer of whole chunks that is large enough to sniff.
        self._ring = Ring(workers)
        self._buffer_size = -(-SAMPLE_SIZE // plan.chunk_size) * plan.chunk_size
        self._buffer, self._filled = self._ring.take(self._buffer_size), 0
        self._before = b""

    def write(self, data: memoryview) -> None:
        while data:
            count = min(len(data), self._buffer_size - self._filled)
            self._buffer[self._filled : self._filled + count], data = data[:count], data[count:]
            self._advance(count)

    def copy_stream(self, stream: Stream) -> None:
        while count := stream.fill(self._buffer[self._filled :]):
            self._advance(count)

    def copy_source(self, source: Source) -> None:
        """Workers read their own ranges, so the text never passes through this thread."""
        self._content = sniff(source.peek(SAMPLE_SIZE))
        for offset in range(0, source.size, self._chunk_size):
            size, back = min(self._chunk_size, source.size - offset), min(LOOK_BACK, offset)
            before = bytes(source.read(offset - back, back))
            self._start(partial(_read_text, source, offset, size), size, before)

    def drain(self) -> None:
        """Be done with the input. No more text may follow."""
        self._start_buffered()
        while self._pending:
            self._retire()

    def finish(self) -> None:
        self.drain()
        self._stage.finish()
        self._assembler.finish()

    def close(self) -> None:
        self._workers.close()

    def _advance(self, count: int) -> None:
        self._filled += count
        if self._filled == self._buffer_size:
            self._start_buffered()
            self._buffer = self._ring.take(self._buffer_size)

    def _start_buffered(self) -> None:
        buffered, self._filled = self._buffer[: self._filled], 0
        if buffered and not self._offset:
            self._content = sniff(bytes(buffered[:SAMPLE_SIZE]))
        for start in range(0, len(buffered), self._chunk_size):
            text = buffered[start : start + self._chunk_size]
            self._start(text.toreadonly, len(text), self._before)
            self._before = (self._before + text[-LOOK_BACK:])[-LOOK_BACK:]

    def _start(self, load: Callable[[], Buffer], size: int, before: bytes) -> None:
        state = guess_state(before, self._state)
        job = ChunkJob(load, self._offset, state, self._content, self._profile)
        self._pending.append((job, self._workers.start(partial(self._stage.prepare, job))))
        self._offset += size
        if self._content == Content.BARE:
            self._content = Content.FASTA
        while len(self._pending) > self._workers.depth:
            self._retire()

    def _retire(self) -> None:
        job, result = self._pending.popleft()
        chunk = result()
        if job.entry_state != self._state:
            chunk = self._stage.prepare(job._replace(entry_state=self._state))
        self._state = chunk.shape.exit_state
        self._stage.add(chunk)
        self.on_progress(job.text_offset + chunk.shape.text_size)


def _read_text(source: Source, offset: int, size: int) -> memoryview:
    text = scratch("text", size)
    source.read_into(offset, text)
    return text
