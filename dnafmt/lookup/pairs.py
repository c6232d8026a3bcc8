"""Paired reads in order, from two members or from one file in which mates alternate."""

from collections.abc import Iterator, Sequence
from functools import partial
from itertools import chain
from typing import NamedTuple

from dnafmt.errors import OptionError
from dnafmt.lookup.member_choice import choose_members
from dnafmt.lookup.record_columns import read_columns
from dnafmt.lookup.rows import Read, rows_in
from dnafmt.lookup.view import ArchiveView
from dnafmt.tracks.columns import HeldRecord, RecordColumns, StringColumn
from dnafmt.tracks.headers import as_text, names_of
from dnafmt.tracks.kernels.mate_names import count_plain_pairs
from dnafmt.tracks.mates.pairing import Pairing, choose_pairings
from dnafmt.tracks.mates.read_names import are_mates
from dnafmt.tracks.mates.runs import ReadFile, ReadSample

_SAMPLED_READS = 16


class PairColumns(NamedTuple):
    """Consecutive pairs. Without `mates`, each read's mate is the next row of `reads`."""

    reads: RecordColumns
    mates: RecordColumns | None = None

    def first(self, count: int) -> "PairColumns":
        """The first `count` pairs."""
        if self.mates is None:
            return PairColumns(self.reads.part(0, 2 * count))
        return PairColumns(self.reads.part(0, count), self.mates.part(0, count))


def pairs_of(
    view: ArchiveView, start: int, stop: int | None, patterns: Sequence[str] | None
) -> Iterator[tuple[Read, Read]]:
    """A slice of the pairs in the members that `patterns` choose, or in all.

    Pairs are numbered through all those members, in the order of their first files.
    """
    files = _fastq_files(view, patterns)
    empty = {m.name: view.within(m.name).name for m in view.index.members if not m.chunks}
    pairings = choose_pairings(list(files), empty, are_chosen=len(patterns or ()) > 1)
    counts = [pairing.count_pairs() for pairing in pairings]
    shares = shares_of(range(sum(counts))[start:stop], counts)
    batches = chain.from_iterable(
        pair_columns(pairing, [files[file] for file in pairing.files], share, len(pairing.files))
        for pairing, share in zip(pairings, shares, strict=True)
        if share
    )
    return chain.from_iterable(map(_as_tuples, batches))


def pair_columns(
    pairing: Pairing,
    files: Sequence[ArchiveView],
    numbers: range,
    passes: int,
    threads: int | None = None,
) -> Iterator[PairColumns]:
    """The pairs with these `numbers` in the pairing's `files`, in batches as from `columns_of`.

    Raises ReadError on reaching two reads that are not mates.
    """
    pairing.check_first_reads()
    number, stop = numbers.start, numbers.stop
    if pairing.second is None:
        reads = files[0].scope[2 * number : 2 * stop]
        batches = _alternating(read_columns(files[0], reads, threads=threads))
    else:
        each = threads and max(threads // 2, min(threads, 2))  # one would be the caller's own
        batches = _side_by_side(
            *(read_columns(f, f.scope[number:stop], passes, each) for f in files)
        )
    for batch in batches:
        count, wrong_names = _count_mates(batch)
        if count:
            yield batch.first(count)
        number += count
        if wrong_names:
            raise pairing.mismatch(number, *wrong_names)


def shares_of(wanted: range, counts: Sequence[int]) -> Iterator[range]:
    """What is `wanted` of each of some files, which have these counts and are numbered through."""
    start, stop = wanted.start, wanted.stop
    for count in counts:
        yield range(max(start, 0), min(stop, count))
        start, stop = start - count, stop - count


def first_reads(file: ArchiveView) -> ReadSample:
    """The headers and lengths of a file's first reads. No bases or qualities are decoded."""
    records, ordinals = file.records, file.scope[:_SAMPLED_READS]
    headers = [as_text(records.header(ordinal)) for ordinal in ordinals]
    return ReadSample(headers, [records.extent(ordinal)[1] for ordinal in ordinals])


def _side_by_side(
    firsts: Iterator[RecordColumns], seconds: Iterator[RecordColumns]
) -> Iterator[PairColumns]:
    """Pair up the reads of two files, whose batches end at different reads."""
    mates = RecordColumns(range(0))
    for reads in firsts:
        while reads.ordinals:
            if not mates.ordinals:
                mates = next(seconds)
            count = min(len(reads.ordinals), len(mates.ordinals))
            yield PairColumns(reads, mates).first(count)
            reads, mates = (each.part(count, len(each.ordinals)) for each in (reads, mates))


def _alternating(batches: Iterator[RecordColumns]) -> Iterator[PairColumns]:
    """Pair up the reads of one file, whose batches may end between two mates."""
    held: HeldRecord | None = None
    for reads in batches:
        start, count = int(held is not None), len(reads.ordinals)
        stop = count - (count - start) % 2
        if held:
            yield PairColumns(held.take(), reads.part(0, 1))
        if start < stop:
            yield PairColumns(reads.part(start, stop))
        held = HeldRecord(reads.part(stop, count)) if stop < count else None


def _count_mates(batch: PairColumns) -> tuple[int, tuple[str, str] | None]:
    """The number of leading pairs that are mates, and the names of any pair after those."""
    firsts, rows = batch.reads.headers, len(batch.reads.ordinals)
    seconds, step = (batch.mates.headers, 1) if batch.mates else (firsts.part(1, rows), 2)
    count = count_plain_pairs(*firsts, *seconds, step)
    if count * step < rows:
        names = (_names(each.part(count * step, rows), step) for each in (firsts, seconds))
        for name, other in zip(*names, strict=True):
            if name != other and not are_mates(name, other):
                return count, (name, other)
            count += 1
    return count, None


def _names(headers: StringColumn, step: int) -> Iterator[str]:
    return map(as_text, names_of(headers.contents)[::step])


def _as_tuples(batch: PairColumns) -> Iterator[tuple[Read, Read]]:
    reads = rows_in(Read, batch.reads)
    return zip(reads, rows_in(Read, batch.mates) if batch.mates else reads, strict=True)


def _fastq_files(view: ArchiveView, patterns: Sequence[str] | None) -> dict[ReadFile, ArchiveView]:
    """The chosen members that are FASTQ. Others, such as a genome, are passed over."""
    names = [member.name for member in view.index.members]
    if patterns is not None:
        names = choose_members(names, patterns)
        if not names:
            raise OptionError("give at least one member, or None for all")
    members = {name: view.within(name) for name in names} or {"": view}
    files = {
        ReadFile(name, name, own.name, len(own.scope), partial(first_reads, own)): own
        for name, own in members.items()
        if own.scope and own.scope[0] in view.scope and own.is_fastq(own.scope[0])
    }
    if not files and view.scope:
        what = "it is" if patterns is None else "the members chosen are"
        raise OptionError(f"{view.name}: {what} not FASTQ, so there are no pairs")
    return files
