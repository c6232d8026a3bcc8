"""Repeats are found on the calling thread, since each chunk needs the pool of those before it.

Coding the edits and the pool's new segments is left to the workers.
"""

from collections import deque
from functools import partial
from typing import NamedTuple

from dnafmt.codecs.bases.mix import Mix
from dnafmt.codecs.bases.order4 import Order4
from dnafmt.codecs.bases.repeats import Repeats, encode_edits
from dnafmt.codecs.bases.repeats.finder import Finder, Search
from dnafmt.codecs.bases.repeats.pool import Pool
from dnafmt.codecs.registry import IDS
from dnafmt.codecs.shared_data import Shared, SharedEntry, SharedKind
from dnafmt.codecs.toolkit.arithmetic_models import PackedModel
from dnafmt.execution.workers import Task, Workers
from dnafmt.tracks.model import Kind, Track
from dnafmt.writing.assembler import Assembler
from dnafmt.writing.chunk_encoder import SplitChunk
from dnafmt.writing.recoder import Recoding


class _Started(NamedTuple):
    chunk: SplitChunk
    segments: list[tuple[SharedEntry, Task[bytes]]]
    blocks: list[tuple[int, Task[bytes]]]


class RepeatStage(Recoding):
    """Takes chunks whose bases are packed. `at_once` of them may be with the workers."""

    def __init__(
        self,
        assembler: Assembler,
        workers: Workers,
        search: Search,
        pool_codec: PackedModel,
        memory: int,
        at_once: int,
    ) -> None:
        super().__init__(assembler, workers)
        self._finder, self._codec = Finder(search, memory), pool_codec
        self._at_once = min(at_once, workers.depth + 1)
        self._started: deque[_Started] = deque()

    def adopt(self, shared: Shared) -> None:
        pool = Pool(shared)
        starts = pool.segment_starts()
        held = [i for i in range(len(starts) - 1) if starts[i] < self._finder.capacity]
        deque(self._workers.map(partial(pool.load, segment) for segment in held), 0)
        self._finder.adopt(pool.memory[: starts[-1] // 4])

    def add(self, chunk: SplitChunk) -> None:
        started, first_new = _Started(chunk, [], []), self._finder.size
        if bases := chunk.bases:
            self._finder.expect(bases.symbols[0])
            packed, step = memoryview(bases.payloads[0]), Repeats.block_size
            for start in range(0, bases.symbols[0] or 1, step):
                block, count = (
                    bytes(packed[start // 4 :][: step // 4]),
                    min(step, bases.symbols[0] - start),
                )
                cursor = self._finder.size
                task = partial(encode_edits, self._finder.find(block, count), cursor, block, count)
                started.blocks.append((count, self._workers.start(task)))
        while len(self._started) >= self._at_once:
            self._write(self._started.popleft())
        new = self._finder.take_since(first_new)
        step = (self._codec.block_size or 4 * len(new) + 4) // 4
        for at in range(0, len(new), step):
            segment = bytes(new[at : at + step])
            entry = SharedEntry(
                SharedKind.POOL, IDS[self._codec.name], first_new + 4 * at, 4 * len(segment)
            )
            task = partial(self._codec.encode_packed, segment, entry.length)
            started.segments.append((entry, self._workers.start(task)))
        self._started.append(started)

    def finish(self) -> None:
        while self._started:
            self._write(self._started.popleft())

    def _write(self, started: _Started) -> None:
        chunk, segments, blocks = started
        for entry, body in segments:
            self._assembler.add_shared(entry, body())
        if blocks:
            counts, payloads = [count for count, _ in blocks], [payload() for _, payload in blocks]
            chunk = chunk.with_bases(Track(Kind.BASES, IDS[Repeats.name], counts, payloads))
        self._assembler.add(chunk.framed())


def small_stage(cap: int) -> "partial[RepeatStage]":
    search = Search(
        one_seed_in=4, shortest_seed=12, least_gain=56, substitution_cost=6, within_chunk=True
    )
    return partial(
        RepeatStage, search=search, pool_codec=Order4(), memory=cap * 11 // 20, at_once=3
    )


def max_stage(cap: int) -> "partial[RepeatStage]":
    """Context mixing does better on any repeat that it can see, so only the others are matched."""
    search = Search(
        one_seed_in=32, shortest_seed=24, least_gain=600, substitution_cost=12, within_chunk=False
    )
    at_once = max(cap // 10**9, 1)
    return partial(RepeatStage, search=search, pool_codec=Mix(), memory=cap // 5, at_once=at_once)
