"""An archive's text by position, for many readers at once, in bounded memory.

No reader waits for another, unless both need the same chunk.
"""

import threading
from bisect import bisect_right
from collections.abc import Hashable, Iterator
from typing import NamedTuple
from weakref import WeakValueDictionary

from dnafmt.buffers import Buffer, allocate
from dnafmt.cache import Cache
from dnafmt.execution.workers import Workers
from dnafmt.lookup.view import ArchiveView
from dnafmt.reading.decoder import Decoder

_MOST_PASSES = 4  # each holds the buffers of the chunks that it has decoded ahead
_CHUNKS_IN_HAND = 3  # the cache keeps two however large they are, while a third is made


class _Pass(NamedTuple):
    decoder: Decoder
    texts: Iterator[Buffer]


class TextPool:
    """What all the archives of one command share: threads, decoded chunks, and passes."""

    def __init__(self, threads: int | None, chunks: Cache) -> None:
        self.workers, self.chunks = Workers(threads, callers_help=True), chunks
        self._passes: dict[Hashable, _Pass] = {}  # by the chunk that each gives next, oldest first
        self._chunk_locks = WeakValueDictionary[Hashable, threading.Semaphore]()
        self._lock = threading.Lock()

    def lock_of(self, chunk: Hashable) -> threading.Semaphore:
        with self._lock:
            return self._chunk_locks.setdefault(chunk, threading.Semaphore())

    def take_pass(self, chunk: Hashable) -> _Pass | None:
        with self._lock:
            return self._passes.pop(chunk, None)

    def keep_pass(self, chunk: Hashable, kept: _Pass) -> None:
        """Keep a pass that gives this chunk next, and end the oldest if there are too many."""
        with self._lock:
            ended = self._passes.pop(chunk, None)
            if not ended and len(self._passes) == _MOST_PASSES:
                ended = self._passes.pop(next(iter(self._passes)))
            self._passes[chunk] = kept
        if ended:
            ended.decoder.end_pass()

    def end_passes(self) -> None:
        with self._lock:
            ended, self._passes = self._passes, {}
        for each in ended.values():
            each.decoder.end_pass()

    def close(self) -> None:
        self.workers.close()
        self.end_passes()


class ArchiveText:
    """An archive's text. A chunk is decoded when first read, and reads in order run ahead."""

    def __init__(self, view: ArchiveView, pool: TextPool) -> None:
        self._view, self._pool, self.index = view, pool, view.index
        self._offsets = self.index.table.text_offsets
        largest = self.index.table.largest_text()
        self._in_hand = max(_CHUNKS_IN_HAND * largest, pool.chunks.capacity + largest)

    def pieces(self, start: int, end: int) -> Iterator[memoryview]:
        while start < end:
            number = bisect_right(self._offsets, start) - 1
            origin = self._offsets[number]
            piece = self.chunk(number)[start - origin : end - origin]
            start += len(piece)
            yield piece

    def chunk(self, number: int) -> memoryview:
        text: memoryview | None = self._pool.chunks.get((self, number))
        if text is None:
            with self._pool.lock_of((self, number)):  # whoever held it has decoded this chunk
                text = self._pool.chunks.get((self, number)) or self._decode(number)
        return text

    def release(self) -> None:
        """Free what was decoded, for a reader that has finished with this archive."""
        self._pool.end_passes()
        self._view.forget()

    def _decode(self, number: int) -> memoryview:
        current = self._pool.take_pass((self, number)) or self._begin_pass(number)
        try:
            decoded = next(current.texts)
        except BaseException:
            current.decoder.end_pass()
            raise
        text = allocate(len(decoded))  # on huge pages, which are far cheaper to fill
        text[:] = decoded
        self._pool.keep_pass((self, number + 1), current)
        return self._pool.chunks.put((self, number), text, len(text))

    def _begin_pass(self, number: int) -> _Pass:
        decoder = self._view.decoder(self._pool.workers, reserved=self._in_hand)
        decoder.go_to(number)
        return _Pass(decoder, decoder.texts(slow_start=True))
