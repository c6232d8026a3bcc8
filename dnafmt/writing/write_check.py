"""Decode chunks as a reader would, from their frames to their text, before the archive appears."""

from collections import deque
from collections.abc import Callable
from typing import NoReturn

from dnafmt.buffers import Buffer
from dnafmt.codecs.shared_data import Shared, SharedEntry
from dnafmt.codecs.stage import Task
from dnafmt.container.chunk_head import ChunkHead, parse_chunk_head
from dnafmt.container.frame import Envelope, PackedFrame, parse_envelope, parse_prefix
from dnafmt.errors import DamagedError
from dnafmt.execution.workers import Workers
from dnafmt.reading.budget import ReadBudget, Throttle
from dnafmt.reading.chunk_decoder import StoredChunk
from dnafmt.reading.remote_tasks import task_by_value
from dnafmt.storage.spool import Spool
from dnafmt.writing.settings import Settings


class Checker:
    """If the settings say to verify, it decodes each chunk as it comes.

    Otherwise it decodes only the text that it is told to `require`, and at the end, when the
    encoder's memory is free.
    """

    def __init__(
        self, name: str, settings: Settings, workers: Workers, earlier: Shared | None
    ) -> None:
        """`earlier` is the shared data of an archive that is continued in place."""
        self._name, self._workers, self._checks_all = name, workers, settings.verify
        self._budget = ReadBudget(ReadBudget.of(settings.cap).room)  # it is too late to refuse
        self._shared, self._spool = self._budget.new_shared(), Spool(settings.cap)
        self._required, self._reached = range(0), 0  # offsets in the text
        self._waiting: list[Callable[[], bytes]] = []
        self._pending: deque[Task[object]] = deque()
        for entry, load in zip(earlier.entries, earlier.loaders, strict=True) if earlier else ():
            self._shared.add(entry, load)

    def require(self, text: range) -> None:
        """Have this text decoded. Call it before adding its chunks or their shared frames."""
        assert self._reached >= self._required.stop
        self._required = text

    def add_shared(self, entry: SharedEntry, body: Buffer) -> None:
        is_needed = self._checks_all or (self._required and self._reached < self._required.stop)
        self._shared.add(entry, self._spool.keep(body) if is_needed else _not_kept)

    def add(self, frame: PackedFrame, envelope: Envelope, head: ChunkHead) -> None:
        self._reached = head.text_offset + head.shape.text_size
        if self._checks_all:
            self._start(envelope, head, frame.body)
        elif head.text_offset in self._required:
            self._waiting.append(self._spool.keep(b"".join(frame)))

    def finish(self) -> None:
        throttle = Throttle(self._budget, self._workers, self._shared, self._name)
        for load in self._waiting:
            data = memoryview(load())
            envelope = parse_envelope(parse_prefix(data), data)
            throttle.admit(head := parse_chunk_head(envelope))
            self._start(envelope, head, data[envelope.prefix.envelope_size :])
        self._wait(0)

    def _start(self, envelope: Envelope, head: ChunkHead, body: Buffer) -> None:
        place = f"{self._name}: the chunk of text from byte {head.text_offset} failed its check"
        chunk = StoredChunk(place, envelope, head, body, self._shared)
        task = task_by_value(chunk, keep_text=False) if self._workers.are_remote else chunk.check
        self._pending.append(self._workers.start(task))
        self._wait(self._workers.depth)

    def _wait(self, keep: int) -> None:
        while len(self._pending) > keep:
            self._pending.popleft()()


def _not_kept() -> NoReturn:
    raise DamagedError("it needs shared data that was not coded with it")
