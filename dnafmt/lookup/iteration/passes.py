"""What the iterators over records share: a pass through the text, decoded ahead on threads."""

import os
from bisect import bisect_left, bisect_right
from collections.abc import Generator
from contextlib import closing

from dnafmt.buffers import Buffer
from dnafmt.execution.workers import Workers, default_threads
from dnafmt.lookup.genome import Genome
from dnafmt.reading.decoder import Decoder

_MOST_THREADS = 4  # more would only wait for the caller
_FEW_RECORDS = 16


def chunks_holding(genome: Genome, ordinals: range) -> range:
    """Those in which these records begin."""
    firsts = genome.index.table.first_records
    return range(bisect_right(firsts, ordinals.start) - 1, bisect_left(firsts, ordinals.stop))


def is_worth_a_pass(genome: Genome, ordinals: range) -> bool:
    """A small part of a chunk is found sooner by lookups, which also remember what they decode."""
    if len(ordinals) <= _FEW_RECORDS:
        return False
    firsts, chunks = genome.index.table.first_records, chunks_holding(genome, ordinals)
    return 4 * len(ordinals) >= firsts[chunks.stop] - firsts[chunks.start]


def texts_of(genome: Genome, chunks: range) -> Generator[Buffer, None, None]:
    """Each chunk's text, valid until the next is asked for."""
    while chunks:
        process, workers = os.getpid(), Workers(min(default_threads(), _MOST_THREADS))
        with closing(Decoder(genome.letters.source, workers)) as decoder:
            decoder.go_to(chunks.start, len(chunks))
            for text in decoder.texts():
                yield text
                chunks = chunks[1:]
                if process != os.getpid():  # a fork left the threads behind
                    break
