"""What the iterators over records share: a pass through the text, decoded ahead on threads."""

import os
from bisect import bisect_left, bisect_right
from collections.abc import Iterator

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


class Texts:
    """Passes that follow one another, with one set of threads. `at_once` such may be going on."""

    def __init__(self, genome: Genome, at_once: int = 1) -> None:
        self._genome, self._at_once, self._process = genome, at_once, os.getpid()
        self._decoder: Decoder | None = None

    def of(self, chunks: range) -> Iterator[Buffer]:
        """Each chunk's text, valid until the next is asked for."""
        while chunks:
            if self._decoder is None or self._process != os.getpid():
                workers = Workers(min(default_threads(), _MOST_THREADS))
                self._decoder = self._genome.decoder(workers, self._at_once)
                self._process = os.getpid()
            self._decoder.go_to(chunks.start, len(chunks))
            for text in self._decoder.texts():
                yield text
                chunks = chunks[1:]
                if self._process != os.getpid():  # a fork left the threads behind
                    break

    def close(self) -> None:
        if self._decoder:
            self._decoder.close()
