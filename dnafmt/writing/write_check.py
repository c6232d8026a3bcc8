"""Decode each chunk again as it is written, before the archive is published."""

from collections import deque

from dnafmt.buffers import Buffer
from dnafmt.codecs.shared_data import Shared, SharedEntry
from dnafmt.codecs.stage import Task
from dnafmt.container.chunk_head import ChunkHead
from dnafmt.container.frame import Envelope
from dnafmt.execution.workers import Workers
from dnafmt.reading.chunk_decoder import StoredChunk
from dnafmt.reading.remote_tasks import task_by_value
from dnafmt.storage.spool import Spool


class Checker:
    def __init__(self, name: str, workers: Workers) -> None:
        self._name, self._workers = name, workers
        self._shared, self._spool = Shared(), Spool()
        self._pending: deque[Task[object]] = deque()

    def adopt(self, shared: Shared) -> None:
        for entry, load in zip(shared.entries, shared.loaders, strict=True):
            self._shared.add(entry, load)

    def add_shared(self, entry: SharedEntry, body: Buffer) -> None:
        self._shared.add(entry, self._spool.keep(body))

    def add(self, envelope: Envelope, head: ChunkHead, body: Buffer) -> None:
        place = f"{self._name}: the chunk of text from byte {head.text_offset} failed its check"
        chunk = StoredChunk(place, envelope, head, body, self._shared)
        task = task_by_value(chunk, keep_text=False) if self._workers.are_remote else chunk.check
        self._pending.append(self._workers.start(task))
        self._wait(self._workers.depth)

    def finish(self) -> None:
        self._wait(0)

    def _wait(self, keep: int) -> None:
        while len(self._pending) > keep:
            self._pending.popleft()()
