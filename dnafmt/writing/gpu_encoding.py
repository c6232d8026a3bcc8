"""Send the chunks' bases through a GPU in batches, on two queues in turn.

Workers still split and join the text, and only the calling thread talks to the GPU.
"""

from collections import deque
from collections.abc import Iterator
from functools import partial
from itertools import cycle, islice

from dnafmt.codecs import Codec
from dnafmt.codecs.bases import pack2
from dnafmt.codecs.published import gencodex, hash5
from dnafmt.codecs.registry import IDS
from dnafmt.codecs.stage import Bases, Coded, Stage, Workshop
from dnafmt.execution.gpu_queue import BATCH_CHUNKS, GpuQueue
from dnafmt.tracks.model import Kind, Track
from dnafmt.tracks.profiles import in_blocks, pack_or_compress

Blocks = list[memoryview]  # of one chunk


class GpuStage(Stage):
    """Takes bases as they were in the text. With no `forced` codec, it does as `fast` would."""

    def __init__(self, workshop: Workshop, forced: Codec | None) -> None:
        super().__init__(workshop)
        self._forced, self._codec = forced, forced or pack2.Pack2()
        self._queues = cycle((GpuQueue(), GpuQueue()))
        self._gathered: list[Blocks] = []
        self._running: deque[tuple[GpuQueue, list[Blocks]]] = deque()

    def add(self, bases: Bases) -> Iterator[Coded]:
        self._gathered.append(in_blocks(bases.data, self._codec))
        if len(self._gathered) == BATCH_CHUNKS:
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
        queue.encode([block for blocks in batch for block in blocks], self._codec.name)
        self._running.append((queue, batch))

    def _finish_batch(self) -> Iterator[Coded]:
        queue, batch = self._running.popleft()
        counts = [[len(block) for block in blocks] for blocks in batch]
        rate = hash5.RATE if self._codec.name == "hash5" else pack2.RATE
        sizes = [rate.size_of(count) for blocks in counts for count in blocks]
        results = iter(queue.results(sizes))
        runs = iter(queue.runs(sizes) if self._codec.name == "gencodex" else ())
        return self._runner.map(
            partial(
                _finish,
                Track(Kind.BASES, IDS[self._codec.name], blocks, [*islice(results, len(blocks))]),
                list(islice(runs, len(blocks))),
                may_compress=self._forced is None,
            )
            for blocks in counts
        )


def _finish(bases: Track, runs: list[tuple[bytes, int]], *, may_compress: bool) -> Coded:
    if runs:
        payloads = [
            gencodex.encode_runs(packed, edges, origin)
            for packed, (edges, origin) in zip(bases.payloads, runs, strict=True)
        ]
        bases = bases._replace(payloads=payloads)
    return Coded(*(pack_or_compress(bases) if may_compress else bases)[1:])
