"""Set a run's short reads aside, assemble them, and code them. Other chunks are passed on.

Names are dealt with as they come, since they tell which blocks are mates. A run of more than one
batch is gone through twice: once to make a draft of its genome, and once to place its reads on
that. Otherwise each batch assembles those of its reads that the backbone lacks.
"""

from collections import deque
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import accumulate, chain, islice, pairwise, repeat, takewhile
from typing import NamedTuple

from dnafmt.codecs.bases.markov import Markov
from dnafmt.codecs.bases.pack2 import PackedCodec
from dnafmt.codecs.bases.paths.backbone_blocks import encode_simply
from dnafmt.codecs.bases.paths.family import Families
from dnafmt.codecs.bases.paths.variants import STRIP
from dnafmt.codecs.checks import checked, fallback_for
from dnafmt.codecs.reads.draft.draft import GenomeDraft
from dnafmt.codecs.reads.draft.seed_table import indexed
from dnafmt.codecs.reads.long.long_stage import LongReadStage
from dnafmt.codecs.reads.mate_table import Form, Pointer, parse_pointer
from dnafmt.codecs.reads.mate_table_writer import MateTableWriter, are_like_mates
from dnafmt.codecs.reads.mated.changes import wrap
from dnafmt.codecs.reads.placed.block_coding import CodedBlock, code_blocks
from dnafmt.codecs.reads.placed.matching import UNPAIRED
from dnafmt.codecs.reads.placed.overlaps import SHORTEST
from dnafmt.codecs.reads.placed.read_batch import ReadBatch, memory_of, target_of
from dnafmt.codecs.reads.placed.read_spool import SpooledReads
from dnafmt.codecs.reads.placed.scripting import MatchTarget, ReadBlock
from dnafmt.codecs.registry import IDS
from dnafmt.codecs.shared_data import Memo, Shared
from dnafmt.codecs.stage import Bases, Coded, Reads, StageContext, Task, in_turn
from dnafmt.storage.spool import RollingSpool

# Per cent of the memory. Reads borrow that of the paths, and of the backbone blocks, which wait.
_READS_SHARE, _DRAFT_TABLE_SHARE = 40, 56
_LARGEST_BATCH = 100 << 20  # bytes: a million reads. One thread assembles them
_DRAFT_BLOCK = 1 << 22  # bases. No read is placed until the last of these is coded

_Advance = Callable[[int], object]  # counts the bases of a pass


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


class ReadStage(LongReadStage):
    def __init__(self, context: StageContext, strong: PackedCodec | None = None) -> None:
        super().__init__(context, strong)
        self._encode_names, self._chunks = context.encode_names, deque[_HeldChunk]()
        self._naming: deque[tuple[_HeldChunk, int, Task[bytes]]] = deque()

    def adopt(self, shared: Shared, may_rewrite_from: int) -> int:
        kept = super().adopt(shared, may_rewrite_from)
        if frames := Families(shared).frames_by_family().get(self._family):
            self._mate_table.adopt(frames)
        return kept

    def add(self, bases: Bases) -> Iterator[Coded]:
        if bases.short_reads:
            yield from self._code_long_run()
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
        first = self._batch_within(room)
        is_large = len(first) < len(self._chunks)
        is_drafted = is_large and self._add_draft(first, self._report("assembling", total))
        del first  # so that its spool can go
        advance = self._report("placing reads", total) if is_large else int
        if is_drafted:
            yield from self._end_batch()
            yield from self._place_on_draft(advance)
        while self._chunks:
            self._code_batch([self._chunks.popleft() for _ in self._batch_within(room)], advance)
            if self._chunks:
                yield from self._end_batch()
        self._spool = RollingSpool(self._memory)

    def _batch_within(self, room: int) -> list[_HeldChunk]:
        """The next chunk, and as many more as fit."""
        used = accumulate(memory_of(chunk.reads) for chunk in islice(self._chunks, 1, None))
        return list(islice(self._chunks, 1 + sum(1 for _ in takewhile(room.__ge__, used))))

    def _add_draft(self, first_batch: list[_HeldChunk], advance: _Advance) -> bool:
        """Add a draft of the run's genome to the backbone, and say whether that was worth doing."""
        aligner = self._aligner
        room = aligner.capacity - aligner.size - STRIP
        if room <= 0 or any(block.are_alike for chunk in first_batch for block in chunk.blocks):
            return False
        known = self._indexed_backbone()
        memory = self._memory - aligner.size // 4 - known.seeds.nbytes
        draft = GenomeDraft(memory, room, known, self._map_here)
        batch_size = sum(chunk.reads.size for chunk in first_batch)
        build = partial(draft.build, [chunk.reads for chunk in self._chunks], batch_size, advance)
        packed = checked("the reads' draft", build)
        size, is_whole, is_thin = draft.size, draft.is_whole, draft.is_thin
        del draft, build, known  # before the backbone and its coding need their memory
        if packed is None:
            return False
        if not is_whole:
            self._warn_of_full_backbone()
        aligner.add_contigs(packed, size)
        del packed
        if self._is_strong:
            self._settle_backbone()
        else:  # to search a thin draft for repeats would take a sixth of the time, and save little
            self._settle_backbone(
                _DRAFT_BLOCK, partial(encode_simply, Markov()) if is_thin else None
            )
        return True

    def _indexed_backbone(self) -> MatchTarget:
        self._aligner.drop_table()
        return indexed(
            self._aligner.backbone, self._aligner.size, self._table_memory, self._map_here
        )

    @property
    def _table_memory(self) -> int:
        return _DRAFT_TABLE_SHARE * self._memory // 100

    def _place_on_draft(self, advance: _Advance) -> Iterator[Coded]:
        """The backbone no longer changes, so other processes can each be given it once."""
        size, runner = self._aligner.size, self._runner
        index = partial(indexed, size=size, memory=self._table_memory, run=in_turn)
        target = self._publish(self._aligner.backbone[: size // 4 + 1], index)
        if not target:
            target, runner = partial(MatchTarget, *self._indexed_backbone()), runner.here
        waiting = self._chunks.copy()  # each leaves both in its turn, so that its spool can go
        blocks = chain.from_iterable(_blocks_of(waiting.popleft()) for _ in range(len(waiting)))
        coded = code_blocks(blocks, target, self._mate_table, runner)
        while self._chunks:
            yield _result(self._chunks.popleft(), coded, advance)

    def _code_batch(self, chunks: list[_HeldChunk], advance: _Advance) -> None:
        batch, held = ReadBatch(), list[_HeldBlock]()
        for chunk in chunks:
            numbers = batch.add(chunk.reads)
            held += (b._replace(reads=numbers[b.reads.start : b.reads.stop]) for b in chunk.blocks)
        is_deep = any(block.are_alike for block in held)
        assemble = partial(batch.assemble, self._aligner, self._map_here, is_deep=is_deep)
        if checked("the reads' contigs", assemble) is False:
            self._warn_of_full_backbone()
        self._finish_checks(0)
        blocks = (
            (batch.block(b.reads, are_alike=b.are_alike, phase=b.phase), b.pointer) for b in held
        )
        target = partial(MatchTarget, *target_of(self._aligner))
        coded = code_blocks(blocks, target, self._mate_table, self._runner.here)
        for chunk in chunks:
            self._results.append(result := _result(chunk, coded, advance))
            self._batch_size += sum(map(len, result.payloads))
        self._settle_backbone()


def _wrapped(code: Callable[[], Coded], number: int) -> bytes:
    codec_id, sizes, payloads, _ = code()
    return wrap(codec_id, sizes[number], payloads[number])


def _blocks_of(chunk: _HeldChunk) -> Iterator[tuple[ReadBlock, Pointer]]:
    pieces = chunk.reads.cut(block.reads for block in chunk.blocks)
    for block, piece in zip(chunk.blocks, pieces, strict=True):
        yield ReadBlock(*piece, are_alike=block.are_alike, phase=block.phase), block.pointer


def _result(chunk: _HeldChunk, coded: Iterator[CodedBlock], advance: _Advance) -> Coded:
    """A chunk's track, from the next blocks; or its fallback if any has failed its check."""
    blocks = list(islice(coded, len(chunk.blocks)))
    payloads = [block.payload for block in blocks if block.payload is not None]
    track = Coded(IDS["placed"], [block.size for block in blocks], payloads)
    if len(payloads) < len(blocks):
        track = fallback_for(Bases(chunk.reads.load_bases(), chunk.reads.size))
    advance(chunk.reads.size)
    names = Coded(IDS["mated"], chunk.name_sizes, [load() for load in chunk.names])
    return track._replace(names=names) if chunk.names else track
