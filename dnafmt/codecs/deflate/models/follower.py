"""Run a model over the blocks of one run."""

from array import array

from dnafmt.buffers import scratch_ints
from dnafmt.codecs.deflate.models import chains
from dnafmt.codecs.deflate.models.presets import MODELS
from dnafmt.codecs.deflate.models.protocol import IS_RESTORING, LIMIT, PENDING, REST
from dnafmt.codecs.deflate.steps import WriterRun
from dnafmt.errors import DamagedError

_EMPTY_HEADS = memoryview(bytes(4 * chains.LINKS)).cast("I")


class ModelFollower:
    """It uses its thread's tables, so it is valid only until the thread makes another."""

    def __init__(
        self, run: WriterRun, text: bytes, at: int, limit: int, *, is_restoring: bool
    ) -> None:
        """The run begins at `at` in the padded text, and no match may pass `limit`."""
        if run.model >= len(MODELS):
            raise DamagedError("a recipe names an unknown model")
        self._model, self._text = MODELS[run.model], text
        self.at, self._stop = at, at + run.size
        floor = at - run.history
        self._tables = scratch_ints("deflate chains", chains.TABLES_SIZE)
        self._tables[: len(_EMPTY_HEADS)] = _EMPTY_HEADS
        self._state = array("q", [*self._model.settings, 1, floor, at, at, 0, 0, floor, floor])
        if run.is_resumed and self._model.is_rehearsed:
            self._rehearse(floor)
        self._state[IS_RESTORING], self._state[LIMIT] = is_restoring, limit

    def follow(self, slots: memoryview) -> int:
        """Predict a block's tokens, as `protocol` describes, and return their number."""
        count, self.at = self._model.follow(
            self._text, self._tables, self._state, slots, self.at, self._stop
        )
        return count

    def skip(self, size: int) -> None:
        """Pass over a stored block."""
        self.at += size
        self._state[PENDING] = self._state[REST] = 0

    def _rehearse(self, floor: int) -> None:
        """Deflate the history, which leaves the tables much as the writer's were."""
        slots = memoryview(bytearray(4 * (self.at - floor))).cast("I")
        self._model.follow(self._text, self._tables, self._state, slots, floor, self.at)
        self._state[PENDING] = self._state[REST] = 0
