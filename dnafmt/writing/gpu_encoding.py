"""Send the chunks' bases through a GPU in batches, on two queues in turn.

Workers still split the text, but into page-locked memory that they are lent, so the GPU reads the
bases where they were first written. Frames are made from the memory that it writes its results to.
Only the calling thread talks to the GPU.
"""

from bisect import bisect_left
from collections import deque
from collections.abc import Iterator
from functools import partial
from itertools import cycle
from typing import Protocol, runtime_checkable

from dnafmt.buffers import Buffer, keep_scratch, lent_scratch
from dnafmt.codecs.bases import pack2
from dnafmt.codecs.general.stored import Stored
from dnafmt.codecs.protocol import Codec
from dnafmt.codecs.registry import IDS
from dnafmt.codecs.stage import Bases, Coded, Stage, StageContext, T, Task
from dnafmt.execution import backends
from dnafmt.execution.gpu_queue import GpuQueue, batch_length
from dnafmt.execution.pinned_pool import PinnedPool
from dnafmt.tracks.model import Kind, Track
from dnafmt.tracks.profiles import pack_or_compress

_HOME_OF_BASES = "bases"  # the scratch buffer in which splitting leaves them
# For each byte of a batch's text: two batches' bases, results and other tracks, with headroom.
_MEMORY_PER_BYTE = 6


@runtime_checkable
class RunLengthCodec(Protocol):
    """A codec that can make its payload from the runs of equal bytes that a GPU has found."""

    name: str
    block_size: int | None

    def encode_runs(self, packed: Buffer, edges: Buffer, origin: int) -> bytes: ...


class LeftInPlace(Stored):
    """The holder for `GpuStage`. Unlike a codec's, its payload is the very memory it was given."""

    def encode(self, symbols: Buffer) -> Buffer:
        return keep_scratch(memoryview(symbols))


class GpuStage(Stage):
    """Takes bases as they were in the text. With no `forced` codec, it does as `fast` would."""

    holds_few = True

    def __init__(self, context: StageContext, forced: Codec | None) -> None:
        super().__init__(context)
        self._forced, self._codec = forced, forced or pack2.Pack2()
        streams = backends.open_stream(), backends.open_stream()
        self._queues = cycle([GpuQueue(stream) for stream in streams])
        self._pool = PinnedPool(streams[0].page_locked)
        self._memory, self._largest_text = context.memory, 1
        self._gathered: list[memoryview] = []
        self._running: deque[tuple[GpuQueue, list[int]]] = deque()

    def equip(self, split: Task[T], text_size: int) -> Task[T]:
        self._largest_text = max(self._largest_text, text_size)
        if self._runner.are_remote:  # their bases come back pickled, into pageable memory
            return split
        return partial(_split_in, {_HOME_OF_BASES: self._pool.take(text_size)}, split)

    def add(self, bases: Bases) -> Iterator[Coded]:
        self._gathered.append(memoryview(bases.data))
        affordable = self._memory // (_MEMORY_PER_BYTE * self._largest_text)
        if len(self._gathered) >= min(batch_length(self._largest_text), affordable):
            self._start_batch()
        if len(self._running) > 1:
            yield from self._finish_batch()

    def flush(self) -> Iterator[Coded]:
        if self._gathered:
            self._start_batch()
        while self._running:
            yield from self._finish_batch()

    def _start_batch(self) -> None:
        batch, self._gathered, queue = self._gathered, [], next(self._queues)
        queue.encode(batch, self._codec.name)
        self._running.append((queue, [len(bases) for bases in batch]))

    def _finish_batch(self) -> Iterator[Coded]:
        queue, counts = self._running.popleft()
        results = zip(counts, queue.results(), strict=True)
        if isinstance(self._codec, RunLengthCodec):
            tasks = [
                partial(_lay_out_runs, self._codec, *result, *runs)
                for result, runs in zip(results, queue.runs(), strict=True)
            ]
        elif self._forced:
            return (Coded(IDS[self._codec.name], [count], [coded]) for count, coded in results)
        else:
            tasks = [partial(_compress_if_worthwhile, *result) for result in results]
        # Another process could be given only copies.
        return (task() for task in tasks) if self._runner.are_remote else self._runner.map(tasks)


def _split_in(buffers: dict[str, memoryview], split: Task[T]) -> T:
    with lent_scratch(buffers):
        return split()


def _compress_if_worthwhile(count: int, packed: memoryview) -> Coded:
    return Coded(*pack_or_compress(Track(Kind.BASES, IDS["pack2"], [count], [packed]))[1:])


def _lay_out_runs(
    codec: RunLengthCodec, count: int, packed: memoryview, edges: memoryview, origin: int
) -> Coded:
    """Blocks are whole bytes of `packed`. A run that crosses the end of one is given to both."""
    step = codec.block_size or count
    counts = [min(step, count - first) for first in range(0, count or 1, step)]
    payloads, at = [], 0
    for size in map(pack2.RATE.size_of, counts):
        first, end = bisect_left(edges, origin + at), bisect_left(edges, origin + at + size)
        runs = edges[first & ~1 : end + 1 & ~1]
        payloads.append(codec.encode_runs(packed[at : at + size], runs, origin + at))
        at += size
    return Coded(IDS[codec.name], counts, payloads)
