"""FASTQ records in order."""

from collections.abc import Iterable, Iterator
from contextlib import closing
from itertools import chain, repeat
from typing import NamedTuple

from dnafmt.buffers import Buffer, scratch_ints
from dnafmt.errors import DamagedError, OptionError
from dnafmt.lookup.genome import Genome
from dnafmt.lookup.iteration.passes import Texts, chunks_holding, is_worth_a_pass
from dnafmt.tracks.headers import as_text
from dnafmt.tracks.kernels.string_lists import EDGES_PER_READ, find_reads, strings_in
from dnafmt.tracks.model import Content

# Each call of the kernel lets the decoding threads have the interpreter, so calls are frequent.
_READS_AT_ONCE = 256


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
    return genome.records.blocks.qualities(ordinal) is not None


def reads_of(genome: Genome, ordinals: range) -> Iterator[Read]:
    """`ordinals` count from the start of the archive."""
    if is_worth_a_pass(genome, ordinals):
        return chain.from_iterable(_batches(genome, ordinals))
    return _looked_up(genome, ordinals)


def _batches(genome: Genome, ordinals: range) -> Iterator[Iterable[Read]]:
    """Plain reads come from the text. All else is left to lookups, which say what is wrong."""
    table, chunks = genome.index.table, chunks_holding(genome, ordinals)
    with closing(Texts(genome)) as passes:
        texts = passes.of(chunks)
        for number in chunks:
            first, stop = table.first_records[number : number + 2]
            wanted = range(max(first, ordinals.start), min(stop, ordinals.stop))
            try:
                text = next(texts, b"")
            except DamagedError:  # lookups read less, and so may get further
                text = b""
            if wanted and not table.row(number).continued_letters:
                for fields in _plain_reads(text, wanted.start - first, len(wanted)):
                    wanted, each = wanted[len(fields) // len(Read._fields) :], iter(fields)
                    yield map(tuple.__new__, repeat(Read), zip(each, each, each, each, strict=True))
            yield _looked_up(genome, wanted)


def _plain_reads(text: Buffer, skipped: int, most: int) -> Iterator[list[str]]:
    """The fields of a few reads at a time, after those skipped and before any that is irregular."""
    at = find_reads(text, 0, scratch_ints("read edges", EDGES_PER_READ * skipped))[1]
    while True:
        edges = scratch_ints("read edges", EDGES_PER_READ * min(most, _READS_AT_ONCE))
        count, at = find_reads(text, at, edges)
        if not count:
            return
        most -= count // EDGES_PER_READ
        yield strings_in(text, edges[:count])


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
