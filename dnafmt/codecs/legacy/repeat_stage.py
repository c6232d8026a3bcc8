"""The stage of `repeats`, which gives a whole archive one pool.

Repeats are found on the calling thread, since each chunk needs the pool of those before it. The
workers code the edits and the pool's new segments.
"""

from array import array
from collections import deque
from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

from dnafmt.codecs import registry
from dnafmt.codecs.bases.order4 import Order4
from dnafmt.codecs.bases.pack2 import PackedCodec, packed_blocks
from dnafmt.codecs.bases.repeats.edits import mark_segments
from dnafmt.codecs.bases.repeats.finder import RepeatFinder
from dnafmt.codecs.bases.repeats.pool import Pool, decode_segment
from dnafmt.codecs.bases.repeats.repeats_codec import Repeats, encode_edits
from dnafmt.codecs.checks import checked, expect_same, fallback_for, first_checked
from dnafmt.codecs.registry import IDS
from dnafmt.codecs.shared_data import Frame, Shared, SharedEntry, SharedKind
from dnafmt.codecs.stage import Bases, Coded, Stage, StageContext, Task

_AT_ONCE = 3  # chunks that may be with the workers


class _Started(NamedTuple):
    bases: Bases
    segments: list[Task[Frame]]
    blocks: list[Task[bytes]] | None  # None if the search for repeats has failed
    pool_size: int  # in bytes, with these segments


class RepeatStage(Stage):
    def __init__(self, context: StageContext) -> None:
        super().__init__(context)
        self._finder = RepeatFinder(context.memory * 11 // 20)
        self._at_once = min(_AT_ONCE, self._runner.depth + 1)
        self._started: deque[_Started] = deque()

    def adopt(self, shared: Shared, may_rewrite_from: int) -> int:
        pool = Pool(shared)
        starts = pool.segment_starts()
        held = [i for i in range(len(starts) - 1) if starts[i] < self._finder.capacity]
        deque(self._map_here(partial(pool.load, segment) for segment in held), 0)
        self._finder.adopt(pool.memory[: starts[-1] // 4])
        return len(shared.entries)

    def add(self, bases: Bases) -> Iterator[Coded]:
        first_new = self._finder.size
        blocks = checked("the repeats", partial(self._start_blocks, bases))
        while len(self._started) >= self._at_once:
            yield self._finish(self._started.popleft())
        new = self._finder.take_since(first_new)
        segments = [
            self._runner.start(partial(_segment, first_new + at, packed))
            for at, packed, _ in packed_blocks(new, 4 * len(new), Order4.block_size)
        ]
        self._started.append(_Started(bases, segments, blocks, len(self._finder.pool)))

    def flush(self) -> Iterator[Coded]:
        while self._started:
            yield self._finish(self._started.popleft())

    def _start_blocks(self, bases: Bases) -> list[Task[bytes]]:
        self._finder.expect(bases.size)
        blocks = []
        for block, count in _blocks_of(bases):
            cursor = self._finder.size
            task = partial(encode_edits, self._finder.find(block, count), cursor, block, count)
            blocks.append(self._runner.start(task))
        return blocks

    def _finish(self, started: _Started) -> Coded:
        bases, segments, blocks, pool_size = started
        for segment in segments:
            self._add_shared(*segment())
        check = partial(_checked_edits, bases, blocks or [], self._finder.pool[:pool_size])
        return (blocks and checked("the repeats", check)) or fallback_for(bases)


def _blocks_of(bases: Bases) -> Iterator[tuple[bytes, int]]:
    packed, step = memoryview(bases.data), Repeats.block_size
    for start in range(0, bases.size or 1, step):
        yield bytes(packed[start // 4 :][: step // 4]), min(step, bases.size - start)


def _checked_edits(bases: Bases, blocks: list[Task[bytes]], pool: memoryview) -> Coded:
    def holding(ops: memoryview, skip: int, size: int) -> memoryview:
        mark_segments(ops, skip, size, array("q", [0, 4 * len(pool)]), bytearray(2))
        return pool

    counts, payloads = [], [payload() for payload in blocks]
    for (block, count), payload in zip(_blocks_of(bases), payloads, strict=True):
        decoded = memoryview(bytearray(len(block)))
        Repeats().edits_of(holding, payload, count).read_packed(0, count, decoded)
        expect_same(decoded, block)
        counts.append(count)
    return Coded(IDS[Repeats.name], counts, payloads)


def _segment(start: int, packed: bytes) -> Frame:
    def encode_and_check(codec_id: int) -> Frame:
        coder = registry.by_id(codec_id)
        assert isinstance(coder, PackedCodec)
        entry = SharedEntry(SharedKind.POOL, codec_id, start, 4 * len(packed))
        body = coder.encode_packed(packed, entry.length)
        expect_same(decode_segment(entry, body), packed)
        return Frame(entry, body)

    ids = IDS["order4"], IDS["mix"]  # the only two that version 1 has for a pool
    return first_checked("the shared sequence", *(partial(encode_and_check, each) for each in ids))
