"""The stage of `comrad`, which needs several passes, and so gathers all the bases first."""

from collections.abc import Iterable

from dnafmt.buffers import scratch
from dnafmt.codecs.bases.pack2 import Pack2
from dnafmt.codecs.checks import checked, expect_same, fallback_for
from dnafmt.codecs.legacy.comrad.batch import GrammarBatch
from dnafmt.codecs.legacy.comrad.builder import GrammarBuilder
from dnafmt.codecs.legacy.comrad.comrad_codec import NUMBER, Comrad
from dnafmt.codecs.registry import IDS
from dnafmt.codecs.shared_data import Frame, SharedEntry, SharedKind
from dnafmt.codecs.stage import Bases, Coded, Stage, StageContext
from dnafmt.errors import MemoryCapError

BYTES_PER_BASE = 16  # at the peak, when every substring has been counted
MOST_BASES = 1 << 29  # what one shared frame is sure to hold the grammar of


class GrammarStage(Stage):
    needs_all = True

    def __init__(self, context: StageContext) -> None:
        super().__init__(context)
        self._memory, self._options = context.memory, context.options
        self._chunks: list[Bases] = []
        self._base_count = 0

    def add(self, bases: Bases) -> Iterable[Coded]:
        self._chunks.append(Bases(bytes(bases.data), bases.size))
        self._base_count += bases.size
        self._check_memory()
        return ()

    def flush(self) -> Iterable[Coded]:
        built = checked("the grammar", self._build) if self._chunks else None
        if built is None:
            return map(fallback_for, self._chunks)
        frame, texts = built
        grammar = NUMBER.pack(self._add_shared(*frame))
        return (
            Coded(frame.entry.codec_id, [bases.size], [grammar + text])
            for bases, text in zip(self._chunks, texts, strict=True)
        )

    def _build(self) -> tuple[Frame, list[bytes]]:
        """The grammar and each chunk's text, checked."""
        batches = [GrammarBatch(bytes(bases.data), bases.size) for bases in self._chunks]
        builder = GrammarBuilder(batches, self._options["L"], self._options["F"], self._runner.map)
        entry = SharedEntry(SharedKind.GRAMMAR, IDS[Comrad.name], 0, builder.rule_count)
        body, texts = builder.encode_dictionary(), list(builder.encode_texts())
        del builder, batches
        codec = Comrad()
        codec.shared.add(entry, lambda: body)
        for bases, text in zip(self._chunks, texts, strict=True):
            letters = scratch("checked letters", bases.size)
            codec.decode(NUMBER.pack(0) + text, letters)
            expect_same(Pack2().encode(letters), bases.data)
        return Frame(entry, body), texts

    def _check_memory(self) -> None:
        if self._base_count > MOST_BASES:
            raise MemoryCapError(f"comrad takes at most {MOST_BASES:,} bases; use another codec")
        if self._base_count * BYTES_PER_BASE > self._memory:
            raise MemoryCapError(
                f"comrad needs {BYTES_PER_BASE} bytes a base, so the memory cap allows "
                f"{self._memory // BYTES_PER_BASE:,} bases, and the input has more; "
                "raise --memory (memory=), or use another codec"
            )
