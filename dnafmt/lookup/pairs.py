"""Paired reads in order, from two members or from one file in which mates alternate."""

from collections.abc import Iterator, Sequence
from functools import partial

from dnafmt.errors import OptionError
from dnafmt.lookup.genome import Genome
from dnafmt.lookup.member_choice import choose_members
from dnafmt.lookup.reads import Read, is_fastq, reads_of
from dnafmt.tracks.headers import as_text
from dnafmt.tracks.mates.pairing import Pairing, choose_pairings
from dnafmt.tracks.mates.read_names import are_mates
from dnafmt.tracks.mates.runs import ReadFile, ReadSample

_SAMPLED_READS = 16


def pairs_of(
    genome: Genome, start: int, stop: int | None, patterns: Sequence[str] | None
) -> Iterator[tuple[Read, Read]]:
    """Pairs are numbered through all the members chosen, in the order of their first files."""
    views = _fastq_files(genome, patterns)
    empty = {m.name: genome.within(m.name).name for m in genome.index.members if not m.chunks}
    pairings = choose_pairings(list(views), empty, are_chosen=len(patterns or ()) > 1)
    counts = [pairing.count_pairs() for pairing in pairings]
    return _sliced(pairings, views, counts, range(sum(counts))[start:stop])


def first_reads(file: Genome) -> ReadSample:
    """The headers and lengths of a file's first reads. No bases or qualities are decoded."""
    records, ordinals = file.records, file.scope[:_SAMPLED_READS]
    headers = [as_text(records.header(ordinal)) for ordinal in ordinals]
    return ReadSample(headers, [records.extent(ordinal)[1] for ordinal in ordinals])


def checked_pairs(
    pairing: Pairing, files: Sequence[Genome], wanted: range, at_once: int
) -> Iterator[tuple[Read, Read]]:
    """The `wanted` pairs from the pairing's `files`. Raises ReadError at any that are not mates.

    `at_once` is as for `reads_of`.
    """
    pairing.check_first_reads()
    start, stop = wanted.start, wanted.stop
    if pairing.second is None:
        firsts = seconds = reads_of(files[0], files[0].scope[2 * start : 2 * stop])
    else:
        firsts, seconds = (reads_of(file, file.scope[start:stop], at_once) for file in files)
    for number, read, mate in zip(wanted, firsts, seconds, strict=True):
        if read.name != mate.name and not are_mates(read.name, mate.name):
            raise pairing.mismatch(number, read.name, mate.name)
        yield read, mate


def _sliced(
    pairings: list[Pairing], views: dict[ReadFile, Genome], counts: list[int], wanted: range
) -> Iterator[tuple[Read, Read]]:
    before = 0
    for pairing, count in zip(pairings, counts, strict=True):
        if own := range(max(wanted.start - before, 0), min(wanted.stop - before, count)):
            yield from checked_pairs(pairing, [views[file] for file in pairing.files], own, 2)
        before += count


def _fastq_files(genome: Genome, patterns: Sequence[str] | None) -> dict[ReadFile, Genome]:
    """Members that are not FASTQ, such as a genome, are passed over."""
    names = [member.name for member in genome.index.members]
    if patterns is not None:
        names = choose_members(names, patterns)
        if not names:
            raise OptionError("give at least one member, or None for all")
    views = {name: genome.within(name) for name in names} or {"": genome}
    files = {
        ReadFile(name, name, view.name, len(view.scope), partial(first_reads, view)): view
        for name, view in views.items()
        if view.scope and view.scope[0] in genome.scope and is_fastq(view, view.scope[0])
    }
    if not files and genome.scope:
        what = "it is" if patterns is None else "the members chosen are"
        raise OptionError(f"{genome.name}: {what} not FASTQ, so there are no pairs")
    return files
