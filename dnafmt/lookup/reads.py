"""FASTQ records in order."""

from bisect import bisect_right
from collections.abc import Iterable, Iterator
from contextlib import closing
from itertools import chain
from typing import NamedTuple

from dnafmt.buffers import Buffer, scratch_ints
from dnafmt.errors import DamagedError, OptionError
from dnafmt.lookup.genome import Genome
from dnafmt.lookup.iteration.passes import Texts, chunks_holding, is_worth_a_pass
from dnafmt.tracks.headers import as_text
from dnafmt.tracks.kernels.string_lists import EDGES_PER_READ, find_reads, rows_of, strings_in
from dnafmt.tracks.model import Content

# While reads are found, the decoding threads can have the interpreter. That must be often, but for
# long enough that they wake in time.
_FOUND_AT_ONCE = 1024
_MADE_AT_ONCE = 128  # so that their strings are used while they are in the nearest caches


class Read(NamedTuple):
    """A FASTQ record. `header` is its whole first line, without the "@"."""

    name: str
    header: str
    sequence: str
    quality: str


def is_fastq(genome: Genome, ordinal: int) -> bool:
    """Whether the file that holds this record is."""
    if not genome.index.members:
        return genome.index.content == Content.FASTQ
    number = bisect_right(genome.index.table.first_records, ordinal) - 1
    return genome.letters.chunk(number).tracks.shape.content == Content.FASTQ


def reads_of(genome: Genome, ordinals: range, at_once: int = 1) -> Iterator[Read]:
    """`ordinals` count from the start of the archive. `at_once` such iterators share its memory."""
    if is_worth_a_pass(genome, ordinals):
        return chain.from_iterable(_batches(genome, ordinals, at_once))
    return _looked_up(genome, ordinals)


def _batches(genome: Genome, ordinals: range, at_once: int) -> Iterator[Iterable[Read]]:
    """Plain reads come from the text. All else is left to lookups, which say what is wrong."""
    table, chunks = genome.index.table, chunks_holding(genome, ordinals)
    with closing(Texts(genome, at_once)) as passes:
        texts = passes.of(chunks)
        for number in chunks:
            first, stop = table.first_records[number : number + 2]
            wanted = range(max(first, ordinals.start), min(stop, ordinals.stop))
            try:
                text = next(texts, b"")
            except DamagedError:  # lookups read less, and so may get further
                text = b""
            if wanted and not table.row(number).continued_letters:
                for reads in _plain_reads(text, wanted.start - first, len(wanted)):
                    wanted = wanted[len(reads) :]
                    yield reads
            yield _looked_up(genome, wanted)


def _plain_reads(text: Buffer, skipped: int, most: int) -> Iterator[list[Read]]:
    """A few at a time, after those skipped and before any that is irregular."""
    at = find_reads(text, 0, scratch_ints("read edges", EDGES_PER_READ * skipped))[1]
    room = memoryview(bytearray(4 * EDGES_PER_READ * _FOUND_AT_ONCE)).cast("I")
    while True:
        count, at = find_reads(text, at, room[: EDGES_PER_READ * most])
        if not count:
            return
        most, step = most - count // EDGES_PER_READ, EDGES_PER_READ * _MADE_AT_ONCE
        for start in range(0, count, step):
            yield rows_of(Read, strings_in(text, room[start : min(start + step, count)]))


def _looked_up(genome: Genome, ordinals: range) -> Iterator[Read]:
    blocks = genome.records.blocks
    for block in blocks.covering(ordinals):
        first = block.ordinals.start
        wanted = range(max(ordinals.start, first), min(ordinals.stop, block.ordinals.stop))
        qualities = blocks.qualities(first)
        if qualities is None:
            raise OptionError(
                f"{genome.name}: record {wanted[0] - genome.scope.start} is not FASTQ"
            )
        origin = block.extent(wanted[0])[0]
        letters = str(genome.letters.read(origin, sum(block.extent(wanted[-1]))), "latin-1")
        for ordinal in wanted:
            (start, length), i = block.extent(ordinal), ordinal - first
            name, quality = as_text(block.names[i]), str(qualities[i], "latin-1")
            if len(quality) != length:
                problem = f"has {length} bases but {len(quality)} quality scores"
                raise genome.bad_read(ordinal - genome.scope.start, problem)
            if not length:
                genome.check_empty(ordinal - genome.scope.start)
            sequence = letters[start - origin : start - origin + length]
            yield Read(name, as_text(block.header_lines[i]), sequence, quality)
