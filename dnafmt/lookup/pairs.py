"""Paired reads in order, from two members or from one file in which mates alternate."""

from collections.abc import Iterator
from typing import NamedTuple

from dnafmt.errors import ReadError, quoted
from dnafmt.lookup.genome import Genome
from dnafmt.lookup.reads import Read, is_fastq, reads_of
from dnafmt.tracks.mates import are_mates, pairs_among


class _Run(NamedTuple):
    """A pair of files, or one that is interleaved."""

    first: Genome
    second: Genome | None

    @property
    def pair_count(self) -> int:
        count = len(self.first.scope)
        if self.second is None and count % 2:
            raise ReadError(
                f"{self.first.name}: it has no file of mates, and an odd number of reads, {count:,}"
            )
        if self.second is not None and count != len(self.second.scope):
            raise ReadError(
                f"{self.first.name} has {count:,} reads but {self.second.name} has "
                f"{len(self.second.scope):,}, so they are not a pair"
            )
        return count // 2 if self.second is None else count

    def pairs(self, wanted: range) -> Iterator[tuple[Read, Read]]:
        start, stop = wanted.start, wanted.stop
        if self.second is None:
            firsts = seconds = reads_of(self.first, self.first.scope[2 * start : 2 * stop])
        else:
            firsts, seconds = (
                reads_of(g, g.scope[start:stop], 2) for g in (self.first, self.second)
            )
        for number, read, mate in zip(wanted, firsts, seconds, strict=True):
            if read.name != mate.name and not are_mates(read.header, mate.header):
                raise ReadError(
                    f"{self.first.name}: {quoted(read.name)} and {quoted(mate.name)} are not "
                    f"mates, though they stand as pair {number} (the first is 0)"
                )
            yield read, mate


def pairs_of(genome: Genome, start: int, stop: int | None) -> Iterator[tuple[Read, Read]]:
    """Pairs are numbered through all the runs, in the order of their first files."""
    runs = _runs(genome)
    counts = [run.pair_count for run in runs]
    return _sliced(runs, counts, range(sum(counts))[start:stop])


def _sliced(runs: list[_Run], counts: list[int], wanted: range) -> Iterator[tuple[Read, Read]]:
    before = 0
    for run, count in zip(runs, counts, strict=True):
        if own := range(max(wanted.start - before, 0), min(wanted.stop - before, count)):
            yield from run.pairs(own)
        before += count


def _runs(genome: Genome) -> list[_Run]:
    """Members that are not FASTQ, such as a genome, are passed over."""
    views = {member.name: genome.within(member.name) for member in genome.index.members}
    files = {
        name: view
        for name, view in views.items()
        if view.scope and view.scope[0] in genome.scope and is_fastq(view, view.scope[0])
    }
    if not files:
        return [_Run(genome, None)]
    ordered, mates = list(files.values()), dict(pairs_among(list(files)))
    if len(ordered) == 2 and not mates and are_mates(*map(_first_header, ordered)):
        mates = {0: 1}
    seconds = set(mates.values())
    return [
        _Run(view, ordered[mates[number]] if number in mates else None)
        for number, view in enumerate(ordered)
        if number not in seconds
    ]


def _first_header(file: Genome) -> str:
    return next(reads_of(file, file.scope[:1])).header
