"""Hold chunks back while a stage codes their bases, and hand them on in order."""

import pickle
from collections import deque
from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

from dnafmt.codecs.stage import Coded, Stage
from dnafmt.storage.spool import Spool
from dnafmt.writing.assembler import FrameTarget
from dnafmt.writing.chunk_encoder import EncodedChunk, SplitChunk

_SPOOL_SIZE = 1 << 28


class _Waiting(NamedTuple):
    load: Callable[[], Any]  # a SplitChunk if it is with the stage, or else an EncodedChunk
    is_with_stage: bool


class StageQueue:
    """Chunks wait in a spool, so that any number take little memory; a few are spared the copy."""

    def __init__(self, stage: Stage, target: FrameTarget, memory: int) -> None:
        self.stage, self._target, self._memory = stage, target, memory
        self._waiting: deque[_Waiting] = deque()
        self._spool, self._spooled = Spool(self._memory), 0

    def add(self, chunk: SplitChunk) -> None:
        if bases := chunk.bases:
            self._hold(chunk.without_bases(), is_with_stage=True)
            self._hand_on(self.stage.add(bases))
        elif self.stage.holds_few:
            self.finish()
            self._target.add(chunk.framed())
        elif self._waiting or self.stage.needs_all:
            self.hold(chunk.framed())
        else:
            self._target.add(chunk.framed())

    def hold(self, chunk: EncodedChunk) -> None:
        """Keep a finished chunk until the stage has written its next shared frames."""
        frame = chunk.frame._replace(body=bytes(chunk.frame.body))  # a view cannot be pickled
        self._hold(chunk._replace(frame=frame), is_with_stage=False)

    def finish(self) -> None:
        self._hand_on(self.stage.flush())
        self._pass_others()

    def _hold(self, chunk: SplitChunk | EncodedChunk, *, is_with_stage: bool) -> None:
        if is_with_stage and self.stage.holds_few:
            self._waiting.append(_Waiting(lambda: chunk, is_with_stage))
            return
        kept = pickle.dumps(chunk)
        if self._spooled > _SPOOL_SIZE:  # the old one goes with its last chunk
            self._spool, self._spooled = Spool(self._memory), 0
        self._spooled += len(kept)
        read = self._spool.keep(kept)
        self._waiting.append(_Waiting(lambda: pickle.loads(read()), is_with_stage))

    def _hand_on(self, results: Iterable[Coded]) -> None:
        for coded in results:
            self._pass_others()
            chunk: SplitChunk = self._waiting.popleft().load()
            self._target.add(chunk.with_coded(coded).framed())
            self._pass_others()

    def _pass_others(self) -> None:
        while self._waiting and not self._waiting[0].is_with_stage:
            self._target.add(self._waiting.popleft().load())
