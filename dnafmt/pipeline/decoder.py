"""Decode an archive's chunks side by side, and hand on their text in order."""

from collections.abc import Iterator
from contextlib import suppress
from functools import partial

from dnafmt.buffers import scratch
from dnafmt.codecs.shared import Shared
from dnafmt.container.index import Index
from dnafmt.errors import RangesIgnoredError
from dnafmt.pipeline.backends import uses_gpu
from dnafmt.pipeline.chunks import StoredChunk
from dnafmt.pipeline.frames import read_index, shared_data
from dnafmt.pipeline.walk import Walk, read_header
from dnafmt.pipeline.workers import Ring, Workers
from dnafmt.storage import Sink, Source, Stream


class Decoder:
    """`index` is None for input that can only be read once, from its start."""

    def __init__(self, opened: Source | Stream, workers: Workers, backend: str = "cpu") -> None:
        self._input, self._workers = opened, workers
        self._uses_gpu = uses_gpu(backend)
        self.index: Index | None = None
        self._shared = Shared()
        if isinstance(opened, Source):
            with suppress(RangesIgnoredError):  # such a server still sends the archive in order
                self.index, tail = read_index(opened)
                self._shared = shared_data(self.index, tail)
        self._stream = opened.stream()
        try:
            read_header(self._stream)
        except BaseException:
            self._stream.close()
            raise
        self._first_chunk = 0

    @property
    def text_size(self) -> int | None:
        return self.index.table.totals.text_offset if self.index else None

    def go_to(self, chunk: int) -> None:
        """Make the next pass begin with this chunk."""
        assert self.index
        assert isinstance(self._input, Source)
        self._stream.close()
        self._stream = self._input.stream(self.index.table.row(chunk).frame_offset)
        self._first_chunk = chunk

    def texts(self, *, slow_start: bool = False) -> Iterator[memoryview]:
        """Each chunk's text, valid until the next is asked for."""
        ring = Ring(self._workers)
        tasks = (
            partial(chunk.decode, ring.take(chunk.head.shape.text_size)) for chunk in self._chunks()
        )
        return self._workers.map(tasks, slow_start=slow_start)

    def write_to(self, sink: Sink | None) -> Iterator[int]:
        """Decode into `sink`, or only to check. Yields the size of each chunk's text."""
        if sink is None or sink.is_positional:
            yield from self._workers.map(partial(_decode_to, sink, c) for c in self._chunks())
            return
        for text in self.texts():
            sink.write(text)
            yield len(text)

    def close(self) -> None:
        self._workers.close()
        self._stream.close()

    def _chunks(self) -> Iterator[StoredChunk]:
        chunks = iter(Walk(self._stream, self.index, self._shared, self._first_chunk))
        if self._uses_gpu:
            from dnafmt.pipeline.gpu import with_decoded_bases

            return with_decoded_bases(chunks)
        return chunks


def _decode_to(sink: Sink | None, chunk: StoredChunk) -> int:
    text = chunk.decode(scratch("text", chunk.head.shape.text_size))
    if sink:
        sink.write_at(chunk.head.text_offset, text)
    return len(text)
