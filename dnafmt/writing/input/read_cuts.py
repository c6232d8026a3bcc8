"""Foresee where a FASTQ file will be cut, so that workers can read their own chunks.

A cut depends on all the text since the one before, but the last few lines nearly always tell it.
So it is guessed from those, and the worker that reads the chunk finds out whether that was right.
"""

import re
from collections.abc import Iterator

from dnafmt.buffers import scratch
from dnafmt.storage.base import Source
from dnafmt.storage.portable import Portable
from dnafmt.tracks.kernels.fastq_framing import cut_between_reads

_TAIL = 1 << 13  # bytes, which hold several short reads
_READ = rb"\n@.*\n.*\n\+"


class WrongCutError(Exception):
    """The chunk at this offset does not end where it was guessed to."""


def guessed_chunks(source: Source, chunk_size: int) -> Iterator[range]:
    """Each chunk's offsets, up to any whose end cannot be guessed."""
    start, back = 0, min(_TAIL, chunk_size // 2)
    while start + chunk_size <= source.size:
        tail = bytes(source.read(start + chunk_size - back, back))
        if not (read := re.search(_READ, tail)):
            return
        first = read.start() + 1
        end = start + chunk_size - back + first + cut_between_reads(tail[first:], back)
        yield range(start, end)
        start = end
    yield range(start, source.size)


def read_guessed_chunk(source: Source | Portable, chunk: range, chunk_size: int) -> memoryview:
    """The chunk's text. Raises WrongCutError unless a `Cutter` would end it there too."""
    source = source.open() if isinstance(source, Portable) else source
    text = scratch("text", min(chunk_size, source.size - chunk.start))
    source.read_into(chunk.start, text)
    if len(text) == chunk_size and cut_between_reads(text, chunk_size) != len(chunk):
        raise WrongCutError(chunk.start)
    return text[: len(chunk)]
