"""Set a run's long reads aside, make their consensus, and code them against it."""

from collections import deque
from collections.abc import Iterator
from functools import partial

from dnafmt.codecs.bases.pack2 import PackedCodec
from dnafmt.codecs.bases.paths.path_stage import PathStage
from dnafmt.codecs.bases.paths.variants import STRIP
from dnafmt.codecs.checks import checked
from dnafmt.codecs.reads.placed.read_spool import SpooledReads
from dnafmt.codecs.stage import Bases, Coded, StageContext
from dnafmt.errors import warn
from dnafmt.storage.spool import RollingSpool

_TABLE_SHARE = 30  # per cent of the memory
_MODELS_TAKE_LESS = 64  # times, than the memory: the thorough model's counters, on each thread
_WORTH_INDEXING = 64  # times a run's size, beyond which the backbone is not searched for it


class LongReadStage(PathStage):
    """Other chunks become paths. The code for long reads is imported only when some come."""

    def __init__(self, context: StageContext, strong: PackedCodec | None = None) -> None:
        self._memory, self._report = context.memory, context.report_pass
        self._publish, self._is_strong, self._is_full = context.publish, bool(strong), False
        super().__init__(context, strong)
        self._spool, self._long_reads = (
            RollingSpool(self._memory),
            deque[tuple[SpooledReads, int]](),
        )

    def add(self, bases: Bases) -> Iterator[Coded]:
        if bases.long_reads_per_block:
            self._write_backbone_blocks(
                0
            )  # so that the frames' order does not depend on the threads
            self._long_reads.append(
                (SpooledReads.of(bases, self._spool), bases.long_reads_per_block)
            )
        else:
            yield from self._code_long_run()
            yield from super().add(bases)

    def flush(self) -> Iterator[Coded]:
        yield from self._code_long_run()
        yield from super().flush()

    def _code_long_run(self) -> Iterator[Coded]:
        if not self._long_reads:
            return
        from dnafmt.codecs.reads.long.long_run import BlockCoder, target_of
        from dnafmt.codecs.reads.long.mapping import Target

        self._aligner.drop_table()
        total = sum(reads.size for reads, _ in self._long_reads)
        first = 0 if self._aligner.size <= _WORTH_INDEXING * total else self._aligner.size
        is_noisy = checked("the long reads' consensus", partial(self._add_consensus, first, total))
        size, runner = self._aligner.size, self._runner
        yield from self._end_batch()
        memory = _TABLE_SHARE * self._memory // 100
        index = partial(
            target_of, first=first, size=size, memory=memory, is_noisy=is_noisy is not False
        )
        target = self._publish(self._aligner.backbone[: size // 4 + 1], index)
        if not target:
            target, runner = partial(Target, *index(self._aligner.backbone)), runner.here
        most_bits = max((self._memory // _MODELS_TAKE_LESS).bit_length() - 3, 12) * self._is_strong
        # Each chunk leaves the queue in its turn, so that its spool can go.
        chunks = (self._long_reads.popleft() for _ in range(len(self._long_reads)))
        advance = self._report("aligning reads", total)
        for coded in BlockCoder(self._family, target, most_bits).code_chunks(chunks, runner):
            advance(sum(coded.symbols))
            yield coded
        self._spool = RollingSpool(self._memory)

    def _add_consensus(self, first: int, total: int) -> bool:
        """Add what the backbone lacks, or all if `first` is its end. Say if the reads are noisy."""
        from dnafmt.codecs.reads.long.consensus import Fragment
        from dnafmt.codecs.reads.long.draft import LongReadDraft

        aligner, chunks = self._aligner, [reads for reads, _ in self._long_reads]
        room = max(aligner.capacity - aligner.size - STRIP, 0) * 7 // 8  # mending may lengthen it
        known = Fragment(aligner.backbone, aligner.size - first)
        draft = LongReadDraft(
            chunks, known, room, _TABLE_SHARE * self._memory // 100, self._map_here
        )
        draft.build(self._report("assembling", total))
        consensus, is_noisy = draft.consensus(is_thorough=self._is_strong), draft.is_noisy
        if not draft.is_whole:
            self._warn_of_full_backbone()
        del draft
        aligner.add_contigs(*consensus)
        del consensus
        self._settle_backbone()
        return is_noisy

    def _warn_of_full_backbone(self) -> None:
        if not self._is_full:
            self._is_full = True
            warn(
                f"the memory cap holds {self._aligner.capacity:,} distinct bases, so further reads "
                "are not assembled; for a smaller archive, raise --memory (memory=)"
            )
