"""Repeats are found on the calling thread, since each chunk needs the pool of those before it.

Coding the edits and the pool's new segments is left to the workers.
"""

from collections import deque
from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

from dnafmt.codecs.bases.order4 import Order4
from dnafmt.codecs.bases.repeats.finder import Finder
from dnafmt.codecs.bases.repeats.pool import Pool
from dnafmt.codecs.bases.repeats.repeats_codec import Repeats, encode_edits
from dnafmt.codecs.registry import IDS
from dnafmt.codecs.shared_data import Shared, SharedEntry, SharedKind
from dnafmt.codecs.stage import Bases, Coded, Stage, Task, Workshop

_AT_ONCE = 3  # chunks that may be with the workers


class _Started(NamedTuple):
    segments: list[tuple[SharedEntry, Task[bytes]]]
    blocks: list[tuple[int, Task[bytes]]]


class RepeatStage(Stage):
    def __init__(self, workshop: Workshop) -> None:
        super().__init__(workshop)
        self._finder, self._codec = Finder(workshop.memory * 11 // 20), Order4()
        self._at_once = min(_AT_ONCE, self._runner.depth + 1)
        self._started: deque[_Started] = deque()

    def adopt(self, shared: Shared, may_rewrite_from: int) -> int:
        pool = Pool(shared)
        starts = pool.segment_starts()
        held = [i for i in range(len(starts) - 1) if starts[i] < self._finder.capacity]
        deque(self._runner.map(partial(pool.load, segment) for segment in held), 0)
        self._finder.adopt(pool.memory[: starts[-1] // 4])
        return len(shared.entries)

    def add(self, bases: Bases) -> Iterator[Coded]:
        started, first_new = _Started([], []), self._finder.size
        self._finder.expect(bases.size)
        packed, step = memoryview(bases.data), Repeats.block_size
        for start in range(0, bases.size or 1, step):
            block, count = bytes(packed[start // 4 :][: step // 4]), min(step, bases.size - start)
            cursor = self._finder.size
            task = partial(encode_edits, self._finder.find(block, count), cursor, block, count)
            started.blocks.append((count, self._runner.start(task)))
        while len(self._started) >= self._at_once:
            yield self._finish(self._started.popleft())
        new = self._finder.take_since(first_new)
        step = self._codec.block_size // 4
        for at in range(0, len(new), step):
            segment = bytes(new[at : at + step])
            entry = SharedEntry(
                SharedKind.POOL, IDS[self._codec.name], first_new + 4 * at, 4 * len(segment)
            )
            task = partial(self._codec.encode_packed, segment, entry.length)
            started.segments.append((entry, self._runner.start(task)))
        self._started.append(started)

    def flush(self) -> Iterator[Coded]:
        while self._started:
            yield self._finish(self._started.popleft())

    def _finish(self, started: _Started) -> Coded:
        for entry, body in started.segments:
            self._add_shared(entry, body())
        counts = [count for count, _ in started.blocks]
        return Coded(IDS[Repeats.name], counts, [payload() for _, payload in started.blocks])
