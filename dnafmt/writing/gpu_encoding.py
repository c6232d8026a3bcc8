"""Send the chunks' bases through a GPU in batches, on two lanes in turn.

Workers still split and join the text, and only the calling thread talks to the GPU.
"""

from collections import deque
from collections.abc import Iterable, Iterator
from functools import partial
from itertools import cycle, groupby, islice

from dnafmt import codecs
from dnafmt.codecs.bases import pack2
from dnafmt.codecs.published import gencodex, hash5
from dnafmt.codecs.registry import IDS
from dnafmt.errors import located
from dnafmt.execution.gpu_queue import Lane
from dnafmt.execution.workers import Workers
from dnafmt.tracks.model import Kind, Track
from dnafmt.tracks.profiles import Profile, in_blocks, pack_or_compress
from dnafmt.tracks.track_reader import TrackReader
from dnafmt.writing.assembler import Assembler
from dnafmt.writing.chunk_encoder import EncodedChunk, SplitChunk, StoredChunk
from dnafmt.writing.recoder import Recoding

BATCH_CHUNKS = 8
_DECODED = ("pack2", "hash5")  # gencodex's groups can only be read one after another


class GpuStage(Recoding):
    """Takes chunks whose bases are as they were in the text."""

    def __init__(self, assembler: Assembler, workers: Workers, profile: Profile) -> None:
        super().__init__(assembler, workers)
        self._forced = profile.forced
        self._codec = profile.forced or pack2.Pack2()
        self._lanes = cycle((Lane(), Lane()))
        self._gathered: list[SplitChunk] = []
        self._running: deque[tuple[Lane, list[SplitChunk]]] = deque()

    def add(self, chunk: SplitChunk) -> None:
        self._gathered.append(chunk)
        if len(self._gathered) == BATCH_CHUNKS:
            self._start_batch()

    def finish(self) -> None:
        self._start_batch()
        self._finish_batch()

    def _start_batch(self) -> None:
        batch, self._gathered, lane = self._gathered, [], next(self._lanes)
        if blocks := [block for chunk in batch for block in self._blocks_of(chunk)]:
            lane.encode(blocks, self._codec.name)
        self._running.append((lane, batch))
        if len(self._running) > 1:
            self._finish_batch()

    def _finish_batch(self) -> None:
        lane, batch = self._running.popleft()
        counts = [[len(block) for block in self._blocks_of(chunk)] for chunk in batch]
        rate = hash5.RATE if self._codec.name == "hash5" else pack2.RATE
        sizes = [rate.size_of(count) for blocks in counts for count in blocks]
        results = iter(lane.results(sizes))
        runs = iter(lane.runs(sizes) if sizes and self._codec.name == "gencodex" else ())
        tasks = (
            partial(
                _frame,
                chunk,
                Track(
                    Kind.BASES, IDS[self._codec.name], blocks, list(islice(results, len(blocks)))
                ),
                list(islice(runs, len(blocks))),
                may_compress=self._forced is None,
            )
            for chunk, blocks in zip(batch, counts, strict=True)
        )
        for encoded in self._workers.map(tasks):
            self._assembler.add(encoded)

    def _blocks_of(self, chunk: SplitChunk) -> list[memoryview]:
        return in_blocks(chunk.bases.payloads[0], self._codec) if chunk.bases else []


def _frame(
    chunk: SplitChunk, bases: Track, runs: list[tuple[bytes, int]], *, may_compress: bool
) -> EncodedChunk:
    if not chunk.bases:
        return chunk.framed()
    if runs:
        payloads = [
            gencodex.encode_runs(packed, edges, origin)
            for packed, (edges, origin) in zip(bases.payloads, runs, strict=True)
        ]
        bases = bases._replace(payloads=payloads)
    return chunk.with_bases(pack_or_compress(bases) if may_compress else bases).framed()


def with_decoded_bases(chunks: Iterable[StoredChunk]) -> Iterator[StoredChunk]:
    """The chunks, each with its bases if the GPU has their codec."""
    lanes = cycle((Lane(), Lane()))
    waiting: Iterable[StoredChunk] = ()
    for codec, alike in groupby(chunks, _codec_for_gpu):
        while batch := list(islice(alike, BATCH_CHUNKS)):
            started = _start_decoding(next(lanes), batch, codec) if codec else batch
            yield from waiting
            waiting = started
    yield from waiting


def _codec_for_gpu(chunk: StoredChunk) -> str | None:
    last = chunk.head.tracks[-1]
    name = codecs.name_of(last.codec_id)
    return (
        name
        if last.kind == Kind.BASES and len(last.byte_starts) == 2 and name in _DECODED
        else None
    )


def _start_decoding(lane: Lane, batch: list[StoredChunk], codec: str) -> Iterator[StoredChunk]:
    payloads, counts = [], []
    for chunk in batch:
        with located(chunk.place):
            chunk.envelope.check_pages(0, chunk.body)
            track = TrackReader(chunk.head.tracks[-1], chunk.shared)
        payloads.append(chunk.read(*track.stored_range(0, track.symbol_count)))
        counts.append(track.symbol_count)
    lane.decode(payloads, counts, codec)

    def finish() -> Iterator[StoredChunk]:
        for chunk, bases in zip(batch, lane.results(counts), strict=True):
            yield chunk._replace(bases=bases)

    return finish()
