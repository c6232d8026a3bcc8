"""Decode the chunks' bases on a GPU, in batches, on two queues in turn."""

from collections.abc import Iterable, Iterator
from itertools import cycle, groupby, islice

from dnafmt import codecs
from dnafmt.errors import located
from dnafmt.execution.gpu_queue import BATCH_CHUNKS, GpuQueue
from dnafmt.reading.chunk_decoder import StoredChunk
from dnafmt.tracks.model import Kind
from dnafmt.tracks.track_reader import TrackReader

_DECODED = ("pack2", "hash5")  # gencodex's groups can only be read one after another


def with_decoded_bases(chunks: Iterable[StoredChunk]) -> Iterator[StoredChunk]:
    """The chunks, each with its bases if the GPU has their codec."""
    queues = cycle((GpuQueue(), GpuQueue()))
    waiting: Iterable[StoredChunk] = ()
    for codec, alike in groupby(chunks, _codec_for_gpu):
        while batch := list(islice(alike, BATCH_CHUNKS)):
            started = _start_decoding(next(queues), batch, codec) if codec else batch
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


def _start_decoding(queue: GpuQueue, batch: list[StoredChunk], codec: str) -> Iterator[StoredChunk]:
    payloads, counts = [], []
    for chunk in batch:
        with located(chunk.place):
            chunk.check_pages()
            track = TrackReader(chunk.head.tracks[-1], chunk.shared)
        payloads.append(chunk.read(*track.stored_range(0, track.symbol_count)))
        counts.append(track.symbol_count)
    queue.decode(payloads, counts, codec)

    def finish() -> Iterator[StoredChunk]:
        for chunk, bases in zip(batch, queue.results(counts), strict=True):
            yield chunk._replace(bases=bases)

    return finish()
