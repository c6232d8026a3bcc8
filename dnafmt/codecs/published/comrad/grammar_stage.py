"""COMRAD needs several passes, so it gathers all the bases before it codes any."""

from collections.abc import Iterable

from dnafmt.codecs.published.comrad.batch import Batch
from dnafmt.codecs.published.comrad.builder import Builder
from dnafmt.codecs.published.comrad.comrad_codec import NUMBER, Comrad
from dnafmt.codecs.registry import IDS
from dnafmt.codecs.shared_data import SharedEntry, SharedKind
from dnafmt.codecs.stage import Bases, Coded, Stage, Workshop
from dnafmt.errors import MemoryCapError

BYTES_PER_BASE = 16  # at the peak, when every substring has been counted
MOST_BASES = 1 << 29  # what one shared frame is sure to hold the grammar of


class GrammarStage(Stage):
    needs_all = True

    def __init__(self, workshop: Workshop) -> None:
        super().__init__(workshop)
        self._memory, self._options = workshop.memory, workshop.options
        self._batches: list[Batch] = []
        self._sizes: list[int] = []
        self._base_count = 0

    def add(self, bases: Bases) -> Iterable[Coded]:
        self._batches.append(Batch(bytes(bases.data), bases.size))
        self._sizes.append(bases.size)
        self._base_count += bases.size
        self._check_memory()
        return ()

    def flush(self) -> Iterable[Coded]:
        if not self._batches:
            return ()
        builder = Builder(self._batches, self._options["L"], self._options["F"], self._runner.map)
        entry = SharedEntry(SharedKind.GRAMMAR, IDS[Comrad.name], 0, builder.rule_count)
        grammar = NUMBER.pack(self._add_shared(entry, builder.encode_dictionary()))
        return (
            Coded(entry.codec_id, [size], [grammar + text])
            for size, text in zip(self._sizes, builder.encode_texts(), strict=True)
        )

    def _check_memory(self) -> None:
        if self._base_count > MOST_BASES:
            raise MemoryCapError(f"comrad takes at most {MOST_BASES:,} bases; use another codec")
        if self._base_count * BYTES_PER_BASE > self._memory:
            raise MemoryCapError(
                f"comrad needs {BYTES_PER_BASE} bytes a base, so the memory cap allows "
                f"{self._memory // BYTES_PER_BASE:,} bases, and the input has more; "
                "raise --memory (memory=), or use another codec"
            )
