"""Hold chunks back while a stage codes their bases, and hand them on in order."""

import pickle
from collections import deque
from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

from dnafmt.codecs.stage import Coded, Stage
from dnafmt.storage.spool import RollingSpool
from dnafmt.writing.assembler import FrameTarget
from dnafmt.writing.chunk_encoder import EncodedChunk, SplitChunk


class _Waiting(NamedTuple):
    load: Callable[[], Any]  # a SplitChunk if it is with the stage, or else an EncodedChunk
    is_with_stage: bool


class StageQueue:
    """Chunks wait in a spool, so that any number take little memory; a few are spared the copy."""

    def __init__(self, stage: Stage, target: FrameTarget, memory: int) -> None:
        self.stage, self._target, self._spool = stage, target, RollingSpool(memory)
        self._waiting: deque[_Waiting] = deque()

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
        if chunk.shape.content.has_reads and not self._target.index_reads:
            chunk = chunk._replace(headers=b"", letter_starts=b"")  # only the name index needs them
        read = self._spool.keep(pickle.dumps(chunk))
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
