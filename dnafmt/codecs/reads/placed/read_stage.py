"""Set a run's short reads aside, assemble them, and code them. Other chunks become paths.

Names are dealt with as they come, since they tell which blocks are mates. Reads are coded in
batches, and each batch first assembles those of its own that the backbone lacks. A run of more than
one batch is gone through twice, and the first time makes a draft of its whole genome.
"""

from collections import deque
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import accumulate, chain, islice, pairwise, repeat, takewhile
from typing import NamedTuple

from dnafmt.codecs.bases.pack2 import PackedCodec
from dnafmt.codecs.bases.paths.family import Families
from dnafmt.codecs.bases.paths.path_stage import PathStage
from dnafmt.codecs.bases.paths.variants import STRIP
from dnafmt.codecs.checks import checked, fallback_for
from dnafmt.codecs.reads.draft.draft import GenomeDraft
from dnafmt.codecs.reads.mate_table import Form, Pointer, parse_pointer
from dnafmt.codecs.reads.mate_table_writer import PLACES, MateTableWriter, are_like_mates
from dnafmt.codecs.reads.mated.changes import wrap
from dnafmt.codecs.reads.placed.matching import UNPAIRED
from dnafmt.codecs.reads.placed.overlaps import SHORTEST
from dnafmt.codecs.reads.placed.read_batch import ReadBatch, memory_of, target_of
from dnafmt.codecs.reads.placed.read_spool import SpooledReads
from dnafmt.codecs.reads.placed.script import mates_places, offered_places, places_in_table
from dnafmt.codecs.reads.placed.scripting import MatchTarget, ReadBlock
from dnafmt.codecs.registry import IDS
from dnafmt.codecs.shared_data import Memo, Shared
from dnafmt.codecs.stage import Bases, Coded, Reads, StageContext, Task
from dnafmt.errors import warn
from dnafmt.storage.spool import RollingSpool

# Per cent of the memory. Reads borrow that of the paths, and of the backbone blocks, which wait.
_READS_SHARE, _SHARE_BESIDE_A_DRAFT, _DRAFT_TABLE_SHARE = 40, 12, 44
_LARGEST_BATCH = 100 << 20  # bytes: a million reads. One thread assembles them


class _HeldBlock(NamedTuple):
    reads: range  # in the chunk, and then in the batch
    are_alike: bool
    phase: int
    pointer: Pointer


class _HeldChunk(NamedTuple):
    reads: SpooledReads
    blocks: list[_HeldBlock]
    name_sizes: Sequence[int]
    names: list[Callable[[], bytes]]  # their payloads, which are filled in as they are made


class _Scripted(NamedTuple):
    pointer: Pointer
    script: bytes
    places: memoryview


class ReadStage(PathStage):
    def __init__(self, context: StageContext, strong: PackedCodec | None = None) -> None:
        self._memory, self._report = context.memory, context.report_pass
        self._encode_names = context.encode_names
        super().__init__(context, strong)
        self._spool, self._chunks = RollingSpool(self._memory), deque[_HeldChunk]()
        self._naming: deque[tuple[_HeldChunk, int, Task[bytes]]] = deque()
        self._is_full = False

    def adopt(self, shared: Shared, may_rewrite_from: int) -> int:
        kept = super().adopt(shared, may_rewrite_from)
        if frames := Families(shared).frames_by_family().get(self._family):
            self._mate_table.adopt(frames)
        return kept

    def add(self, bases: Bases) -> Iterator[Coded]:
        if bases.short_reads:
            self._hold(bases, bases.short_reads)
        else:
            yield from self._code_run()
            yield from super().add(bases)

    def flush(self) -> Iterator[Coded]:
        yield from self._code_run()
        yield from super().flush()

    def _begin_family(self, number: int) -> None:
        super()._begin_family(number)
        self._mate_table = MateTableWriter(number, self._add_shared, self._memory)

    def _hold(self, bases: Bases, reads: Reads) -> None:
        self._write_backbone_blocks(0)  # so that the frames' order does not depend on the threads
        spooled = SpooledReads.of(bases, self._spool)
        numbers = range(spooled.read_count)
        spans = [numbers[at : at + reads.per_block] for at in numbers[:: reads.per_block]]
        chunk = _HeldChunk(spooled, [], reads.coded_names.symbols if reads.coded_names else (), [])
        pointers = [Pointer(self._family)] * len(spans)
        if reads.coded_names:
            pointers = list(self._add_names(chunk, reads, reads.coded_names))
        phases = reads.phases or [UNPAIRED] * len(spans)
        chunk.blocks.extend(map(_HeldBlock, spans, repeat(reads.are_alike), phases, pointers))
        self._chunks.append(chunk)

    def _add_names(self, chunk: _HeldChunk, reads: Reads, coded: Coded) -> Iterator[Pointer]:
        """Begin to code each block's names, and give the pointer for its bases."""
        are_long = chunk.reads.size >= SHORTEST * (chunk.reads.read_count - 1)
        edges, text = pairwise(accumulate(coded.symbols, initial=0)), memoryview(reads.names)
        blocks, code = [text[start:end] for start, end in edges], partial(Coded, *coded)
        if reads.are_names_plain and self._encode_names:
            code = partial(Memo().once, Coded, partial(self._encode_names, blocks))
        for number, (names, keys) in enumerate(zip(blocks, reads.keys, strict=True)):
            wrapped = partial(_wrapped, code, number)
            pointers, task = self._mate_table.add(
                names, keys, wrapped, lead=not number, are_long=are_long
            )
            is_work = pointers.names.form == Form.MATED
            self._naming.append((chunk, len(names), self._runner.start(task) if is_work else task))
            self._finish_names(self._runner.depth)
            yield pointers.bases

    def _finish_names(self, keep: int) -> None:
        while len(self._naming) > keep:
            chunk, size, task = self._naming.popleft()
            chunk.names.append(self._spool.keep(payload := task()))
            is_mated = parse_pointer(payload)[0].form == Form.MATED
            # Names that are left plain may be coded by any block's task, and so must stay here.
            self.expects_mates = (
                is_mated and are_like_mates(payload, size) and not self._runner.are_remote
            )

    def _code_run(self) -> Iterator[Coded]:
        """Code the reads that are held. The last batch's results stay, for more to join them."""
        if not self._chunks:
            return
        self._finish_names(0)
        room = min(_READS_SHARE * self._memory // 100, _LARGEST_BATCH)
        total = sum(chunk.reads.size for chunk in self._chunks)
        advance: Callable[[int], object] = int
        first = self._batch_within(room)
        if len(first) < len(self._chunks):
            if not any(block.are_alike for chunk in first for block in chunk.blocks):
                self._add_draft(first, self._report("assembling", total))
                room = min(_SHARE_BESIDE_A_DRAFT * self._memory // 100, _LARGEST_BATCH)
            advance = self._report("placing reads", total)
        del first  # so that its spool can go
        while self._chunks:
            batch = [self._chunks.popleft() for _ in self._batch_within(room)]
            self._code_batch(batch)
            advance(sum(chunk.reads.size for chunk in batch))
            if self._chunks:
                yield from self._end_batch()
        self._spool = RollingSpool(self._memory)

    def _batch_within(self, room: int) -> list[_HeldChunk]:
        """The next chunk, and as many more as fit."""
        used = accumulate(memory_of(chunk.reads) for chunk in islice(self._chunks, 1, None))
        return list(islice(self._chunks, 1 + sum(1 for _ in takewhile(room.__ge__, used))))

    def _add_draft(self, first_batch: list[_HeldChunk], advance: Callable[[int], object]) -> None:
        aligner = self._aligner
        aligner.suit_a_large_run(_DRAFT_TABLE_SHARE * self._memory // 100)
        known = target_of(aligner) if aligner.size else MatchTarget()
        capacity = aligner.capacity - aligner.size - STRIP
        draft = GenomeDraft(self._memory - aligner.memory, capacity, known, self._map_here)
        batch_size = sum(chunk.reads.size for chunk in first_batch)
        build = partial(draft.build, [chunk.reads for chunk in self._chunks], batch_size, advance)
        packed, size = checked("the reads' draft", build), draft.size
        del draft, build, known  # before the backbone and its coding need their memory
        if packed and size:
            aligner.add_contigs(packed, size)
            del packed
            self._settle_backbone()
            self._write_backbone_blocks(0)

    def _code_batch(self, chunks: list[_HeldChunk]) -> None:
        batch, by_chunk = ReadBatch(), list[list[_HeldBlock]]()
        for chunk in chunks:
            numbers = batch.add(chunk.reads)
            by_chunk.append(
                [b._replace(reads=numbers[b.reads.start : b.reads.stop]) for b in chunk.blocks]
            )
        held = [*chain(*by_chunk)]
        is_deep = any(block.are_alike for block in held)
        assemble = partial(batch.assemble, self._aligner, self._map_here, is_deep=is_deep)
        if checked("the reads' contigs", assemble) is False:
            self._warn_of_full_backbone()
        payloads = self._payloads(batch, held)
        self._finish_checks(0)
        for chunk, blocks in zip(chunks, by_chunk, strict=True):
            names = Coded(IDS["mated"], chunk.name_sizes, [load() for load in chunk.names])
            coded = _result(batch, blocks, payloads)
            self._results.append(coded._replace(names=names) if chunk.names else coded)
            self._batch_size += sum(map(len, coded.payloads))
        self._settle_backbone()

    def _payloads(self, batch: ReadBatch, blocks: list[_HeldBlock]) -> dict[int, bytes]:
        """Code the blocks. Return the payloads that pass their check, by their first reads.

        Those in the mate table come first, for the others need them.
        """
        target, payloads, places = target_of(self._aligner), {}, dict[int, memoryview]()
        in_table = [block for block in blocks if block.pointer.form == Form.IN_TABLE]
        others = [block for block in blocks if block.pointer.form != Form.IN_TABLE]
        scripts = chain(
            self._map_here(self._scripting(batch, block, target, places) for block in in_table),
            self._map_here(self._scripting(batch, block, target, places) for block in others),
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
        self,
        batch: ReadBatch,
        block: _HeldBlock,
        target: MatchTarget,
        places: dict[int, memoryview],
    ) -> Task[_Scripted | None]:
        """The task that codes a block. `places` has those of this batch's parts, already known."""
        reads = batch.block(block.reads, are_alike=block.are_alike, phase=block.phase)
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


def _wrapped(code: Callable[[], Coded], number: int) -> bytes:
    codec_id, sizes, payloads, _ = code()
    return wrap(codec_id, sizes[number], payloads[number])


def _result(batch: ReadBatch, blocks: list[_HeldBlock], payloads: dict[int, bytes]) -> Coded:
    """A chunk's track, or its fallback if any of its blocks has failed its check."""
    sizes = [batch.size_of(block.reads) for block in blocks]
    firsts = [block.reads.start for block in blocks]
    if all(first in payloads for first in firsts):
        return Coded(IDS["placed"], sizes, [payloads[first] for first in firsts])
    return fallback_for(Bases(batch.packed_from(firsts[0], sum(sizes)), sum(sizes)))


def _script(
    reads: ReadBlock, target: MatchTarget, pointer: Pointer, mates: list[Task[bytes]]
) -> _Scripted:
    as_read, count = parse_pointer(pointer.pack())[0], len(reads.starts) - 1  # which checks it
    partners = mates_places((offer() for offer in mates), as_read.skip, count) if mates else b""
    script = reads.script(target, partners)
    return _Scripted(pointer, script, reads.check(script, target, partners))
