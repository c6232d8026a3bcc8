"""FASTQ records, a block at a time."""

from collections.abc import Iterator
from typing import NamedTuple

from dnafmt.errors import OptionError
from dnafmt.lookup.genome import Genome
from dnafmt.tracks.headers import as_text


class Read(NamedTuple):
    """A FASTQ record. `header` is its whole first line, without the "@"."""

    name: str
    header: str
    sequence: str
    quality: str


def reads_of(genome: Genome, ordinals: range) -> Iterator[Read]:
    """`ordinals` count from the start of the archive."""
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
