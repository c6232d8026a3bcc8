"""COMRAD needs several passes, so chunks wait in a temporary file until the grammar is done."""

import pickle
from collections.abc import Callable

from dnafmt.codecs.published.comrad import NUMBER, Comrad
from dnafmt.codecs.published.comrad.batch import Batch
from dnafmt.codecs.published.comrad.builder import Builder
from dnafmt.codecs.registry import IDS
from dnafmt.codecs.shared_data import SharedEntry, SharedKind
from dnafmt.errors import MemoryCapError
from dnafmt.execution.workers import Workers
from dnafmt.storage.spool import Spool
from dnafmt.tracks.model import Kind, Track
from dnafmt.writing.assembler import Assembler
from dnafmt.writing.chunk_encoder import SplitChunk
from dnafmt.writing.recoder import Recoding

BYTES_PER_BASE = 16  # at the peak, when every substring has been counted
MOST_BASES = 1 << 29  # what one shared frame is sure to hold the grammar of


class ComradStage(Recoding):
    """Takes chunks whose bases are packed."""

    def __init__(
        self, assembler: Assembler, workers: Workers, memory: int, length: int, least: int
    ) -> None:
        super().__init__(assembler, workers)
        self._memory, self._length, self._least = memory, length, least
        self._spool = Spool()
        self._chunks: list[Callable[[], bytes]] = []
        self._batches: list[Batch] = []
        self._base_count = 0

    def add(self, chunk: SplitChunk) -> None:
        if bases := chunk.bases:
            self._batches.append(Batch(bytes(bases.payloads[0]), bases.symbols[0]))
            self._base_count += bases.symbols[0]
            self._check_memory()
            chunk = chunk.with_bases(bases._replace(payloads=[]))
        self._chunks.append(self._spool.keep(pickle.dumps(chunk)))

    def finish(self) -> None:
        if self._batches:
            builder = Builder(self._batches, self._length, self._least, self._workers.map)
            entry = SharedEntry(SharedKind.GRAMMAR, IDS[Comrad.name], 0, builder.rule_count)
            grammar = NUMBER.pack(self._assembler.add_shared(entry, builder.encode_dictionary()))
            texts = builder.encode_texts()
        for load in self._chunks:
            chunk: SplitChunk = pickle.loads(load())
            if bases := chunk.bases:
                payload = grammar + next(texts)
                chunk = chunk.with_bases(
                    Track(Kind.BASES, entry.codec_id, bases.symbols, [payload])
                )
            self._assembler.add(chunk.framed())

    def _check_memory(self) -> None:
        if self._base_count > MOST_BASES:
            raise MemoryCapError(f"comrad takes at most {MOST_BASES:,} bases; use another codec")
        if self._base_count * BYTES_PER_BASE > self._memory:
            raise MemoryCapError(
                f"comrad needs {BYTES_PER_BASE} bytes a base, so the memory cap of "
                f"{self._memory:,} bytes allows {self._memory // BYTES_PER_BASE:,} bases, and the "
                "input has more; raise --memory (memory=), or use another codec"
            )
