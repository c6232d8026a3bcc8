"""Write an archive by several plans at once, and keep the smallest."""

from collections.abc import Callable, Sequence

from dnafmt.buffers import Buffer
from dnafmt.execution.workers import Workers
from dnafmt.storage import Sink, Source
from dnafmt.storage.spool import Spool
from dnafmt.writing.encoder import Encoder, PlanEncoder
from dnafmt.writing.plan import Plan


def make_encoder(sink: Sink, plans: Sequence[Plan], workers: Workers) -> Encoder:
    return (
        PlanEncoder(sink, plans[0], workers) if len(plans) == 1 else Contest(sink, plans, workers)
    )


class _Draft(Sink):
    def __init__(self, name: str) -> None:
        self.name, self._spool, self.size = name, Spool(), 0
        self.pieces: list[Callable[[], bytes]] = []

    def write(self, data: Buffer) -> None:
        self.pieces.append(self._spool.keep(data))
        self.size += len(data)

    def commit(self) -> None:
        """Nothing to do: the winner is copied."""

    def abort(self) -> None:
        """Nothing to do: the spool goes when the draft does."""


class Contest(Encoder):
    def __init__(self, sink: Sink, plans: Sequence[Plan], workers: Workers) -> None:
        self._sink, self._drafts = sink, [_Draft(sink.name) for _ in plans]
        self._encoders = [
            PlanEncoder(d, p, workers) for d, p in zip(self._drafts, plans, strict=True)
        ]
        self._encoders[-1].on_progress = lambda done: self.on_progress(done)
        self.strays = self._encoders[-1].strays

    def adopt(self, archive: Source, name: str | None) -> None:
        for encoder in self._encoders:
            encoder.adopt(archive, name)

    def begin_member(self, name: str) -> None:
        for encoder in self._encoders:
            encoder.begin_member(name)

    def write(self, data: memoryview) -> None:
        for encoder in self._encoders:
            encoder.write(data)

    def drain(self) -> None:
        for encoder in self._encoders:
            encoder.drain()

    def finish(self) -> None:
        while self._encoders:  # each one's memory goes before the next finishes
            self._encoders.pop(0).finish()
        for read in min(self._drafts, key=lambda draft: draft.size).pieces:
            self._sink.write(read())
