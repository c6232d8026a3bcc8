"""Hold short reads in batches, assemble them, and code them. Other chunks become paths.

Names are dealt with as they come, since they tell which blocks are mates. Assembling is done on the
calling thread. The workers place reads and write scripts, unless they cannot see the backbone.
"""

from collections import deque
from collections.abc import Iterator
from functools import partial
from itertools import accumulate, chain, pairwise
from typing import NamedTuple

from dnafmt.codecs.bases.pack2 import PackedCodec
from dnafmt.codecs.bases.paths.family import Families
from dnafmt.codecs.bases.paths.path_stage import PathStage
from dnafmt.codecs.checks import checked, fallback_for
from dnafmt.codecs.reads.mate_table import Form, Pointer, parse_pointer
from dnafmt.codecs.reads.mate_table_writer import PLACES, MateTableWriter
from dnafmt.codecs.reads.mated.changes import wrap
from dnafmt.codecs.reads.placed.matching import UNPAIRED
from dnafmt.codecs.reads.placed.read_batch import ReadBatch, target_of
from dnafmt.codecs.reads.placed.script import mates_places, offered_places, places_in_table
from dnafmt.codecs.reads.placed.scripting import MatchTarget, ReadBlock
from dnafmt.codecs.registry import IDS
from dnafmt.codecs.shared_data import Shared
from dnafmt.codecs.stage import Bases, Coded, Reads, StageContext, Task
from dnafmt.errors import warn

_READS_SHARE = (
    40  # per cent of the memory: that of the backbone blocks, which wait, and of the paths
)


class _HeldBlock(NamedTuple):
    reads: range  # in the batch
    are_alike: bool
    phase: int
    pointer: Pointer


class _HeldChunk(NamedTuple):
    blocks: list[_HeldBlock]
    names: Coded | None  # its payloads are filled in as they are made


class _Scripted(NamedTuple):
    pointer: Pointer
    script: bytes
    places: memoryview


class ReadStage(PathStage):
    def __init__(self, context: StageContext, strong: PackedCodec | None = None) -> None:
        self._reads_memory = _READS_SHARE * context.memory // 100
        super().__init__(context, strong)
        self._reads, self._chunks = ReadBatch(), list[_HeldChunk]()
        self._naming: deque[tuple[list[bytes], Task[bytes]]] = deque()
        self._is_full = False

    def adopt(self, shared: Shared, may_rewrite_from: int) -> int:
        kept = super().adopt(shared, may_rewrite_from)
        if frames := Families(shared).frames_by_family().get(self._family):
            self._mate_table.adopt(frames)
        return kept

    def add(self, bases: Bases) -> Iterator[Coded]:
        if not bases.short_reads:
            self._code_reads()
            yield from super().add(bases)
            return
        self._hold(bases, bases.short_reads)
        if self._reads.memory + self._batch_size >= self._reads_memory:
            yield from self.flush()

    def flush(self) -> Iterator[Coded]:
        self._code_reads()
        return super().flush()

    def _begin_family(self, number: int) -> None:
        super()._begin_family(number)
        self._mate_table = MateTableWriter(number, self._add_shared, self._reads_memory)

    def _hold(self, bases: Bases, reads: Reads) -> None:
        self._write_backbone_blocks(
            0
        )  # so that the order of the frames does not depend on the threads
        held = self._reads.add(bases.data, bases.record_starts, bases.size)
        spans = [held[at : at + reads.per_block] for at in range(0, len(held), reads.per_block)]
        names, pointers = None, [Pointer(self._family)] * len(spans)
        if reads.coded_names:
            names, pointers = self._add_names(memoryview(reads.names), reads.coded_names)
        phases = reads.phases or [UNPAIRED] * len(spans)
        rows = zip(spans, phases, pointers, strict=True)
        blocks = [
            _HeldBlock(span, reads.are_alike, phase, pointer) for span, phase, pointer in rows
        ]
        self._chunks.append(_HeldChunk(blocks, names))

    def _add_names(self, text: memoryview, coded: Coded) -> tuple[Coded, list[Pointer]]:
        pointers, payloads = [], list[bytes]()
        edges = pairwise(accumulate(coded.symbols, initial=0))
        for (start, end), payload in zip(edges, coded.payloads, strict=True):
            wrapped = wrap(coded.codec_id, end - start, payload)
            pointer, task = self._mate_table.add(text[start:end], wrapped, has_lead=not start)
            pointers.append(pointer)
            is_work = pointer.form == Form.MATED
            self._naming.append((payloads, self._runner.start(task) if is_work else task))
            self._finish_names(self._runner.depth)
        return Coded(IDS["mated"], coded.symbols, payloads), pointers

    def _finish_names(self, keep: int) -> None:
        while len(self._naming) > keep:
            payloads, task = self._naming.popleft()
            payloads.append(task())

    def _code_reads(self) -> None:
        if not self._chunks:
            return
        self._finish_names(0)
        held = [block for chunk in self._chunks for block in chunk.blocks]
        is_deep = any(block.are_alike for block in held)
        assemble = partial(self._reads.assemble, self._aligner, self._map_here, is_deep=is_deep)
        if checked("the reads' contigs", assemble) is False:
            self._warn_of_full_backbone()
        payloads = self._payloads(held)
        self._finish_checks(0)
        for blocks, names in self._chunks:
            self._results.append(self._result(blocks, payloads)._replace(names=names))
            self._batch_size += sum(map(len, self._results[-1].payloads))
        self._reads, self._chunks = ReadBatch(), []
        self._settle_backbone()

    def _result(self, blocks: list[_HeldBlock], payloads: dict[int, bytes]) -> Coded:
        sizes = [self._reads.size_of(block.reads) for block in blocks]
        firsts = [block.reads.start for block in blocks]
        if all(first in payloads for first in firsts):
            return Coded(IDS["placed"], sizes, [payloads[first] for first in firsts])
        return fallback_for(Bases(self._reads.packed_from(firsts[0], sum(sizes)), sum(sizes)))

    def _payloads(self, blocks: list[_HeldBlock]) -> dict[int, bytes]:
        """Code the blocks. Return the payloads that pass their check, by their first reads.

        Those in the mate table come first, for the others need them.
        """
        target, payloads, places = target_of(self._aligner), {}, dict[int, memoryview]()
        in_table = [block for block in blocks if block.pointer.form == Form.IN_TABLE]
        others = [block for block in blocks if block.pointer.form != Form.IN_TABLE]
        scripts = chain(
            self._map_here(self._scripting(block, target, places) for block in in_table),
            self._map_here(self._scripting(block, target, places) for block in others),
        )
        for block, scripted in zip(in_table + others, scripts, strict=True):
            if scripted is None:
                continue
            payloads[block.reads.start] = scripted.pointer.pack()
            if block.pointer.form == Form.IN_TABLE:
                self._mate_table.add_places(block.pointer.part, scripted.script)
                places[block.pointer.part] = scripted.places
            else:
                payloads[block.reads.start] += scripted.script
        return payloads

    def _scripting(
        self, block: _HeldBlock, target: MatchTarget, places: dict[int, memoryview]
    ) -> Task[_Scripted | None]:
        """The task that codes a block. `places` has those of this batch's parts, already known."""
        reads = self._reads.block(block.reads, are_alike=block.are_alike, phase=block.phase)
        pointer, mates = block.pointer, list[Task[bytes]]()
        if pointer.form == Form.MATED and not self._mate_table.has_places(pointer):
            pointer = Pointer(pointer.family)  # the mates have failed their check
        for frame in self._mate_table.frames(PLACES, pointer):
            if known := places.get(frame.entry.part):
                mates.append(partial(offered_places, known, frame.entry.length))
            else:
                mates.append(partial(places_in_table, frame))
        return partial(checked, "a block of reads", partial(_script, reads, target, pointer, mates))

    def _warn_of_full_backbone(self) -> None:
        if not self._is_full:
            self._is_full = True
            warn(
                f"the memory cap holds {self._aligner.capacity:,} distinct bases, so further reads "
                "are not assembled; for a smaller archive, raise --memory (memory=)"
            )


def _script(
    reads: ReadBlock, target: MatchTarget, pointer: Pointer, mates: list[Task[bytes]]
) -> _Scripted:
    as_read, count = parse_pointer(pointer.pack())[0], len(reads.starts) - 1  # which checks it
    partners = mates_places((offer() for offer in mates), as_read.skip, count) if mates else b""
    script = reads.script(target, partners)
    return _Scripted(pointer, script, reads.check(script, target, partners))
