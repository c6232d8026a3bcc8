"""An archive's text by position, for many readers at once, in bounded memory."""

import threading
from bisect import bisect_right
from collections import deque
from collections.abc import Iterator

from dnafmt.buffers import Buffer, allocate
from dnafmt.cache import Cache
from dnafmt.execution.workers import Workers
from dnafmt.reading.decoder import Decoder
from dnafmt.storage.base import Source

_MOST_PASSES = 4  # each holds the buffers of the chunks that it has decoded ahead


class TextPool:
    """What all the archives of one command share: threads, and room for decoded chunks."""

    def __init__(self, threads: int | None, cache_size: int) -> None:
        self.workers, self.chunks = Workers(threads), Cache(cache_size)
        self._latest: deque[ArchiveText] = deque()
        self._lock = threading.Lock()

    def note_use(self, text: "ArchiveText") -> None:
        """Only the archives that were read last go on reading ahead."""
        with self._lock:
            self._latest = deque([*(other for other in self._latest if other is not text), text])
            idle = self._latest.popleft() if len(self._latest) > _MOST_PASSES else None
        if idle:
            idle.end_pass()


class ArchiveText:
    """A chunk is decoded when it is first read. While reads go in order, the next ones are too."""

    def __init__(self, source: Source, pool: TextPool) -> None:
        self._decoder, self._pool = Decoder(source, pool.workers), pool
        self.index = self._decoder.index_for_members()
        self._offsets = self.index.table.text_offsets
        self._lock = threading.Lock()
        self._pass: tuple[int, Iterator[Buffer]] | None = None  # and the chunk that it gives next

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
            with self._lock:  # whoever held it may have decoded this very chunk
                text = self._pool.chunks.get((self, number)) or self._decode(number)
            self._pool.note_use(self)
        return text

    def end_pass(self) -> None:
        with self._lock:
            self._pass = None

    def close(self) -> None:
        with self._lock:
            self._decoder.close()

    def _decode(self, number: int) -> memoryview:
        current, self._pass = self._pass, None  # an error ends the pass
        if current and current[0] == number:
            texts = current[1]
        else:
            self._decoder.go_to(number)
            texts = self._decoder.texts(slow_start=True)
        decoded = next(texts)
        text = allocate(len(decoded))  # on huge pages, which are far cheaper to fill
        text[:] = decoded
        self._pass = number + 1, texts
        return self._pool.chunks.put((self, number), text, len(text))
