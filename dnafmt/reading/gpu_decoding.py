"""Decode the chunks' bases on a GPU, in batches, on two queues in turn.

A chunk's body is read straight into page-locked memory, from which the GPU takes its payload.
Workers make the text from the memory that the GPU writes the bases to.
"""

from collections import deque
from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING

from dnafmt.codecs import registry
from dnafmt.container.chunk_head import ChunkHead, parse_chunk_head
from dnafmt.container.frame import Envelope
from dnafmt.execution import backends
from dnafmt.execution.backends import Backend, Work
from dnafmt.reading.chunk_decoder import StoredChunk
from dnafmt.tracks.model import Kind

if TYPE_CHECKING:  # numpy is slow to import, and `auto` may find no work for the GPU
    from dnafmt.execution.gpu_queue import GpuQueue
    from dnafmt.execution.pinned_pool import PinnedPool


class GpuDecoding:
    """One pass over an archive. Give the walk `room_for`, and its chunks to `with_bases`."""

    def __init__(self, backend: Backend) -> None:
        self._backend = backend
        self._bodies: PinnedPool | None = None
        self._idle: deque[GpuQueue] = deque()
        self._gathered: list[StoredChunk] = []
        self._gathered_codec = ""
        self._running: deque[tuple[GpuQueue, list[StoredChunk]]] = deque()

    def room_for(self, envelope: Envelope) -> memoryview | None:
        """Where to read a chunk's body, if the GPU is to decode its bases."""
        if not self._codec_for_gpu(parse_chunk_head(envelope)):
            return None
        if self._bodies is None:
            from dnafmt.execution.gpu_queue import GpuQueue
            from dnafmt.execution.pinned_pool import PinnedPool

            streams = backends.open_stream(), backends.open_stream()
            self._idle.extend(map(GpuQueue, streams))
            self._bodies = PinnedPool(streams[0].page_locked)
        return self._bodies.take(envelope.prefix.body_size)

    def with_bases(self, chunks: Iterable[StoredChunk]) -> Iterator[StoredChunk]:
        """The chunks in order. Their pages are checked later, by the workers, as on the CPU."""
        chunks = iter(chunks)
        while True:
            try:
                chunk = next(chunks, None)
            except Exception:
                yield from self._flush()  # the sound chunks before the damage
                raise
            if chunk is None:
                break
            # A chunk from a bundle is small, and was not read into page-locked memory.
            codec = self._codec_for_gpu(chunk.head) if chunk.envelope else None
            if codec != self._gathered_codec:
                yield from self._flush()
            if codec:
                yield from self._add(chunk, codec)
            else:
                yield chunk
        yield from self._flush()

    def _codec_for_gpu(self, head: ChunkHead) -> str | None:
        kind, codec_id, symbol_starts, byte_starts = head.tracks[-1]
        name = registry.name_of(codec_id)
        if kind != Kind.BASES or len(byte_starts) != 2:
            return None
        if not self._backend.uses_gpu(Work(name, "decode")):
            return None
        # A payload of the wrong size is left to the CPU, which says what is wrong with it.
        rate, size = registry.by_id(codec_id).rate, byte_starts[1] - byte_starts[0]
        return name if rate and size == rate.size_of(symbol_starts[1]) else None

    def _add(self, chunk: StoredChunk, codec: str) -> Iterator[StoredChunk]:
        from dnafmt.execution.gpu_queue import batch_length

        self._gathered.append(chunk)
        self._gathered_codec = codec
        largest = max(chunk.head.shape.text_size for chunk in self._gathered)
        if len(self._gathered) >= batch_length(largest):
            self._start_batch()
        if not self._idle:
            yield from self._finish_batch()

    def _flush(self) -> Iterator[StoredChunk]:
        if self._gathered:
            self._start_batch()
        while self._running:
            yield from self._finish_batch()

    def _start_batch(self) -> None:
        batch, self._gathered, queue = self._gathered, [], self._idle.popleft()
        payloads, counts = [], []
        for chunk in batch:
            _, _, (_, count), (start, end) = chunk.head.tracks[-1]
            payloads.append(chunk.read(start, end - start))
            counts.append(count)
        queue.decode(payloads, counts, self._gathered_codec)
        self._running.append((queue, batch))

    def _finish_batch(self) -> Iterator[StoredChunk]:
        queue, batch = self._running.popleft()
        results = queue.results()
        self._idle.append(queue)
        for chunk, bases in zip(batch, results, strict=True):
            yield chunk._replace(bases=bases)
