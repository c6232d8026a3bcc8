"""Gather text that arrives in pieces, and cut it into chunks by its content alone."""

from collections.abc import Callable

from dnafmt.buffers import allocate
from dnafmt.container.chunk import MAX_TEXT_SIZE
from dnafmt.kernels.reads import cut_between_reads
from dnafmt.pipeline.workers import Ring
from dnafmt.storage import Stream
from dnafmt.tracks.content import SAMPLE_SIZE, sniff
from dnafmt.tracks.model import Content


class Cutter:
    """Chunks are of one size, except that FASTQ is cut between records.

    A chunk given to `emit` stays valid until the ring has gone round.
    """

    def __init__(
        self, chunk_size: int, ring: Ring, emit: Callable[[memoryview, Content], None]
    ) -> None:
        self._chunk_size, self._ring, self._emit = chunk_size, ring, emit
        # Whole chunks, and enough of them to sniff.
        self._step = -(-SAMPLE_SIZE // chunk_size) * chunk_size
        self._buffer, self._filled = ring.take(self._step), 0
        self.content: Content | None = None

    def write(self, data: memoryview) -> None:
        while data:
            count = min(len(data), len(self._buffer) - self._filled)
            self._buffer[self._filled : self._filled + count], data = data[:count], data[count:]
            self._advance(count)

    def copy_stream(self, stream: Stream) -> None:
        while count := stream.fill(self._buffer[self._filled :]):
            self._advance(count)

    def flush(self) -> None:
        if self._filled:
            self._cut(is_last=True)

    def _advance(self, count: int) -> None:
        self._filled += count
        if self._filled == len(self._buffer):
            self._cut(is_last=False)

    def _cut(self, *, is_last: bool) -> None:
        rest = self._buffer[: self._filled]
        if self.content is None:
            self.content = sniff(bytes(rest[:SAMPLE_SIZE]))
        while size := self._next_size(rest, is_last=is_last):
            self._emit(rest[:size], self.content)
            rest = rest[size:]
        size = max(self._step, min(2 * len(rest), MAX_TEXT_SIZE))
        # The ring may turn only as often as chunks are started.
        self._buffer = self._ring.take(size) if len(rest) < self._filled else allocate(size)
        self._buffer[: len(rest)], self._filled = rest, len(rest)

    def _next_size(self, rest: memoryview, *, is_last: bool) -> int:
        """The next chunk's size, or 0 if that takes more text to tell."""
        if len(rest) < self._chunk_size:
            return len(rest) if is_last else 0
        if self.content != Content.FASTQ:
            return self._chunk_size
        cut = cut_between_reads(rest[:MAX_TEXT_SIZE], self._chunk_size)
        return cut or (
            min(len(rest), MAX_TEXT_SIZE) if is_last or len(rest) >= MAX_TEXT_SIZE else 0
        )
