"""Align chunks as they come, and write their family's backbone blocks and variant blocks.

Each chunk needs the backbone of those before it, so only the calling thread adds to that. While
chunks add little, they go in **rounds**: the workers draft their paths through the backbone as it
stands, and the calling thread then aligns, in order, only what the drafts lack. The rounds depend
on the chunks and the memory alone.

The workers also check the paths, and code both kinds of block. Variant blocks can be coded only
when their **batch** of chunks is complete, so those chunks wait until then. A family ends when its
backbone has filled its memory.
"""

from collections import defaultdict, deque
from collections.abc import Iterator
from functools import partial

from dnafmt.codecs.bases.pack2 import PackedCodec
from dnafmt.codecs.bases.paths import backbone_blocks
from dnafmt.codecs.bases.paths.alignment.aligner import AlignedPath, Aligner, Draft
from dnafmt.codecs.bases.paths.backbone_blocks import SEGMENT
from dnafmt.codecs.bases.paths.checking import (
    BackboneHash,
    EncodeBackboneBlock,
    OpenBatch,
    checked_backbone_blocks,
    checked_variant_block,
)
from dnafmt.codecs.bases.paths.family import Families, FamilyFrames, StoredFrame
from dnafmt.codecs.bases.paths.pieces import PathPiece, pack_pieces
from dnafmt.codecs.bases.paths.variant_blocks import CodedVariantBlock, pack_frames
from dnafmt.codecs.bases.paths.variants import STRIP, address_of
from dnafmt.codecs.checks import checked, fallback_for
from dnafmt.codecs.registry import IDS
from dnafmt.codecs.shared_data import Frame, Shared, SharedEntry, SharedKind
from dnafmt.codecs.stage import Bases, Coded, Stage, StageContext, Task
from dnafmt.errors import warn

_BACKBONE_SHARE, _TABLE_SHARE, _BATCH_SHARE, _CODING_SHARE = 27, 27, 12, 34  # of the memory, in %
_LARGEST_BACKBONE_BLOCK, _MOST_JOINED = 1 << 24, 4
_FULL_VARIANT_BLOCK = 1 << 21  # variants, all of which a lookup may have to decode
_LEAST_SKETCHED = 1 << 16  # bases. A shorter backbone is as quick to read as its sketch
_PATH_SIZE = 48  # in memory, beside its variants
_WORTH_A_TASK = 1 << 18  # bases. Fewer are checked sooner than they are handed to a thread
_LONGEST_ROUND = 16  # chunks
_LEAST_DRAFTED = 1 << 18  # bases
_LEAST_ENDED_EARLY = 1 << 20  # bases in a backbone block
_CLOSE = 3 / 4  # of a chunk's bases: if so many are in paths that add nothing, drafts would pay


class PathStage(Stage):
    """The stage of `paths`. A `strong` codec codes the backbone where it does better."""

    def __init__(self, context: StageContext, strong: PackedCodec | None = None) -> None:
        super().__init__(context)
        share = context.memory // 100
        self._new_aligner = partial(Aligner, _BACKBONE_SHARE * share, _TABLE_SHARE * share)
        self._batch_memory, for_coding = _BATCH_SHARE * share, _CODING_SHARE * share
        self._full_variant_block = min(_FULL_VARIANT_BLOCK, self._batch_memory // 128)
        fitting = 1 << (for_coding // 4 // backbone_blocks.BYTES_PER_BASE).bit_length() >> 1
        self._block_size = self._step = min(max(fitting, SEGMENT), _LARGEST_BACKBONE_BLOCK)
        self._encode: EncodeBackboneBlock = backbone_blocks.encode_backbone_block
        task_memory = backbone_blocks.BYTES_PER_BASE * self._block_size
        if strong:
            sizes = (self._block_size * count for count in range(_MOST_JOINED, 0, -1))
            fits = (size for size in sizes if strong.working_memory(size) <= for_coding)
            if step := next(fits, 0):
                self._encode = partial(backbone_blocks.encode_strongly, strong, self._block_size)
                self._step, task_memory = step, max(task_memory, strong.working_memory(step))
        self._at_once = min(max(for_coding // task_memory, 1), self._runner.depth + 1)
        self._coding: deque[Task[list[Frame]]] = deque()
        self._has_warned, self._sketches = False, context.sketches
        self._unused_number = 1
        self._round: list[tuple[Bases, Task[Draft]]] = []
        self._ready: list[Coded] = []  # the results of batches that ended within a round
        self._begin_family(0)

    @property
    def family(self) -> int:
        """The number of the family that is open."""
        return self._family

    @property
    def _aligner(self) -> Aligner:
        """The aligner, with every chunk so far. Any round is ended, so it is safe to change."""
        self._end_round()
        return self._shared_aligner

    def begin_after(self, family: int) -> None:
        """Number new families after this one of the archive's. Call it first, if at all."""
        self._begin_family(family + 1)
        self._unused_number = family + 2

    def adopt(self, shared: Shared, may_rewrite_from: int) -> int:
        """Continue an archive's last family, and its last batch too if that may be rewritten."""
        frames_by_family, kept = Families(shared).frames_by_family(), len(shared.entries)
        if not frames_by_family:
            return kept
        self._unused_number = max(self._family, max(frames_by_family) + 1)
        self._begin_family(max(frames_by_family))
        frames = frames_by_family[self._family]
        if frames.size > self._aligner.capacity:
            self._begin_next_family()
            return kept
        for span, packed in frames.backbone():
            self._aligner.adopt(span.start, span.stop, packed)
        self._backbone_hash.extend(self._aligner.backbone, self._aligner.size)
        self._batch = max(frames.variant_blocks, default=-1) + 1
        last_batch = frames.variant_blocks.get(self._batch - 1, [])
        if _ends_with(shared.entries[may_rewrite_from:], last_batch) and self._reopen_batch(frames):
            kept -= len(last_batch)
        # A short last backbone block is rewritten too, or each small append would pay for one.
        part = frames.segments[-1].entry.part if frames.segments else 0
        block = frames.pools[part] + [s for s in frames.segments if s.entry.part == part]
        is_short = frames.size - part * STRIP < SEGMENT
        if is_short and _ends_with(shared.entries[may_rewrite_from:kept], block):
            self._origin = self._written = part * STRIP
            return kept - len(block)
        self._end_backbone_block()
        return kept

    def add(self, bases: Bases) -> Iterator[Coded]:
        if self._round and not self._fits_round(bases):
            self._end_round()
        if self._fits_round(bases) and (self._round or bases.size >= _LEAST_DRAFTED):
            if not self._round:
                self._shared_aligner.with_room(0)  # a large run of reads may have dropped its table
            self._round.append((bases, self._start_draft(bases)))
        else:
            if self._aligner.size and self._aligner.size + bases.size > self._aligner.capacity:
                yield from self.flush()
                self._begin_next_family()
            self._add_in_turn(bases, {})
        yield from self._take_ready()
        if self._is_batch_full:
            yield from self.flush()

    def flush(self) -> Iterator[Coded]:
        results = self._end_batch()
        if self._aligner.size >= (1 if self._family in self._sketches else _LEAST_SKETCHED):
            self._sketches[self._family] = self._aligner.sketch()
        return results

    def _end_batch(self) -> Iterator[Coded]:
        """Write the frames that the batch's results need, and give those."""
        self._finish_checks(0)
        self._backbone_hash.check(self._aligner.backbone, self._aligner.size)
        if self._aligner.size > self._written:
            self._start_backbone_block(self._aligner.size - self._written)
            self._end_backbone_block()
        frames = list(pack_frames(self._coded_variant_blocks()))  # while the backbone is coded
        self._write_backbone_blocks(0)
        for windows, body in frames:
            place = windows.start, len(windows), self._family, self._batch
            self._add_shared(SharedEntry(SharedKind.VARIANT_BLOCKS, IDS["paths"], *place), body)
        results = self._take_ready() + self._results
        self._begin_batch(self._batch + 1)
        return iter(results)

    def _fits_round(self, bases: Bases) -> bool:
        """A round is no longer than the run of close chunks before it, so little work is wasted.

        Its packed bases and its drafts take their memory from what the batch has left.
        """
        aligner, size = self._shared_aligner, sum(b.size for b, _ in self._round) + bases.size
        return (
            len(self._round) < min(self._close_chunks, _LONGEST_ROUND)
            and aligner.size + size <= aligner.capacity
            and self._batch_size + size // 2 < self._batch_memory
        )

    def _start_draft(self, bases: Bases) -> Task[Draft]:
        if bases.size < _LEAST_DRAFTED:
            return dict
        draft = partial(self._shared_aligner.draft, bases, self._settled)
        return self._runner.here.start(lambda: checked("a sequence's alignment", draft) or {})

    def _end_round(self) -> None:
        chunks, self._round = self._round, []
        drafts = [wait() for _, wait in chunks]  # all of them, before the backbone changes
        for (bases, _), draft in zip(chunks, drafts, strict=True):
            self._add_in_turn(bases, draft)
            if self._is_batch_full:
                self._ready = list(PathStage.flush(self))
        # A backbone that has stopped growing is coded now, beside the chunks still to come.
        unwritten = self._shared_aligner.size - self._written
        if chunks and self._idle_chunks >= _LONGEST_ROUND and unwritten >= _LEAST_ENDED_EARLY:
            self._start_backbone_block(unwritten)
            self._end_backbone_block()

    def _take_ready(self) -> list[Coded]:
        ready, self._ready = self._ready, []
        return ready

    @property
    def _is_batch_full(self) -> bool:
        return self._batch_size >= self._batch_memory or self._has_full_variant_block

    @property
    def _settled(self) -> int:
        """The size of the backbone, less its open block."""
        size = self._shared_aligner.size
        return size - (size - self._origin) % self._block_size

    def _add_in_turn(self, bases: Bases, draft: Draft) -> None:
        payload = checked("a sequence's alignment", partial(self._align, bases, draft))
        task = (
            partial(self._open_batch().checked_result, payload, bases)
            if payload
            else partial(fallback_for, bases)
        )
        self._checking.append(
            self._runner.here.start(task) if bases.size >= _WORTH_A_TASK else task
        )
        self._finish_checks(self._runner.depth)
        self._settle_backbone()

    def _begin_next_family(self) -> None:
        if not self._has_warned:
            self._has_warned = True
            warn(
                f"the memory cap holds {self._aligner.capacity:,} distinct bases, so what follows "
                "is not compared with what came before; if the two are related, raise --memory "
                "(memory=)"
            )
        self._begin_family(self._unused_number)
        self._unused_number += 1

    def _begin_family(self, number: int) -> None:
        self._family, self._shared_aligner = number, self._new_aligner()
        # The latest chunks in a row that have added little to the backbone, and nothing.
        self._close_chunks = self._idle_chunks = 0
        self._backbone_hash = BackboneHash()
        self._origin = self._written = 0  # of the backbone blocks, and of the bases not yet in one
        self._begin_batch(0)

    def _begin_batch(self, number: int) -> None:
        self._batch, self._batch_size, self._has_full_variant_block = number, 0, False
        self._variant_blocks: defaultdict[int, list[bytes]] = defaultdict(list)
        self._variant_counts: defaultdict[int, int] = defaultdict(int)
        self._old_blocks: dict[int, CodedVariantBlock] = {}  # if an archive's batch is reopened
        self._results: list[Coded] = []
        self._checking: deque[Task[Coded]] = deque()  # the results after those

    def _open_batch(self) -> OpenBatch:
        backbone = self._aligner.backbone, self._aligner.size
        return OpenBatch(self._family, self._batch, *backbone, self._variant_blocks)

    def _finish_checks(self, keep: int) -> None:
        self._end_round()
        while len(self._checking) > keep:
            self._results.append(self._checking.popleft()())

    def _coded_variant_blocks(self) -> list[CodedVariantBlock]:
        """Code the batch's variant blocks. New chunks do without one that fails its check."""
        windows, batch = sorted(self._variant_blocks), self._open_batch()
        tasks = (partial(checked_variant_block, window, batch.paths[window]) for window in windows)
        coded = dict(zip(windows, self._runner.map(tasks), strict=True))
        if failed := {window for window in windows if not coded[window]}:
            self._results = [batch.without_windows(failed, each) for each in self._results]
        return [block for w in windows if (block := coded[w] or self._old_blocks.get(w))]

    def _align(self, bases: Bases, draft: Draft) -> bytes:
        """Align a chunk, add its paths to the batch, and return its payload."""
        aligner, pieces = self._aligner, list[PathPiece]()
        before, size, known = aligner.size, aligner.size, 0
        for path in aligner.paths_of(bases, self._settled, draft):
            self._add_piece(pieces, path)
            size, known = aligner.size, known + path.length * (aligner.size == size)
        if bases.size >= _LEAST_DRAFTED:
            self._close_chunks = self._close_chunks + 1 if known >= _CLOSE * bases.size else 0
            self._idle_chunks = self._idle_chunks + 1 if size == before else 0
        payload = pack_pieces(self._family, self._batch, pieces)
        self._batch_size += len(payload)
        return payload

    def _add_piece(self, pieces: list[PathPiece], path: AlignedPath) -> None:
        length, is_reversed, window, variants = path
        position = address_of(variants[0])
        if len(variants) > 1 or position < 0:
            number = self._add_path(window, bytes(variants))
            pieces.append(PathPiece(length, is_reversed, window, number))
        elif (
            pieces
            and not is_reversed
            and pieces[-1][1:] == (False, position - pieces[-1].length, None)
        ):
            pieces[-1] = pieces[-1]._replace(length=pieces[-1].length + length)
        else:
            pieces.append(PathPiece(length, is_reversed, position, None))

    def _add_path(self, window: int, variants: bytes) -> int:
        """Add a path to its window's variant block, and return its number there."""
        self._variant_blocks[window].append(variants)
        self._batch_size += len(variants) + _PATH_SIZE
        self._variant_counts[window] += len(variants) // 8
        self._has_full_variant_block |= self._variant_counts[window] >= self._full_variant_block
        return len(self._variant_blocks[window]) - 1

    def _settle_backbone(self, step: int = 0, encode: EncodeBackboneBlock | None = None) -> None:
        """Hash the backbone's new bases, and start coding the backbone blocks that are full."""
        self._backbone_hash.extend(self._aligner.backbone, self._aligner.size)
        step = min(self._step, step or self._step)
        while self._aligner.size - self._written >= step:
            self._start_backbone_block(step, encode)

    def _start_backbone_block(self, count: int, encode: EncodeBackboneBlock | None = None) -> None:
        self._write_backbone_blocks(self._at_once - 1)
        start, self._written = self._written, self._written + count
        packed = self._aligner.packed(start, self._written)
        encode = encode or self._encode
        task = partial(checked_backbone_blocks, encode, self._family, start, packed, count)
        self._coding.append(self._runner.start(task))

    def _end_backbone_block(self) -> None:
        self._aligner.end_strip()
        self._origin = self._written = self._aligner.size

    def _write_backbone_blocks(self, keep: int) -> None:
        while len(self._coding) > keep:
            for frame in self._coding.popleft()():
                self._add_shared(*frame)

    def _reopen_batch(self, frames: FamilyFrames) -> bool:
        """Take the last batch's paths back, unless that would leave it little room."""
        coded = frames.variant_blocks_of(self._batch - 1)
        counts = [block.variant_count for block in coded.values()]
        if (
            8 * sum(counts) > self._batch_memory // 2
            or max(counts, default=0) > self._full_variant_block // 2
        ):
            return False
        self._batch, self._old_blocks = self._batch - 1, coded
        for window, block in ((window, block.decode()) for window, block in coded.items()):
            for number in range(len(block.starts) - 1):
                self._add_path(window, bytes(block.path(number)))
        return True


def _ends_with(entries: list[SharedEntry], frames: list[StoredFrame]) -> bool:
    return bool(frames) and entries[-len(frames) :] == [stored.entry for stored in frames]
