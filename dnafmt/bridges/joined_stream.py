"""Several files as one FASTA or FASTQ stream, or one share of it."""

from collections.abc import Iterator, Sequence
from functools import partial
from itertools import chain, islice
from typing import NamedTuple

from dnafmt.bridges.fasta_stream import tidied
from dnafmt.bridges.stored_files import StoredFile, in_turn
from dnafmt.buffers import Buffer
from dnafmt.errors import OptionError, warn
from dnafmt.lookup.pairs import checked_pairs, first_reads
from dnafmt.lookup.reads import Read
from dnafmt.tracks.mates.pairing import choose_pairings
from dnafmt.tracks.mates.read_names import spot_start
from dnafmt.tracks.mates.runs import ReadFile, ReadSample, runs_among

_FOUR_LINES = "@%.0s%s\n%s\n+\n%s\n"  # of a Read, whose name is in its header
_READS_AT_ONCE = 256


class Shard(NamedTuple):
    """Share `number` of `total`, from 1. Shares are runs of records, and nearly equal."""

    number: int = 1
    total: int = 1

    def of(self, counts: Sequence[int]) -> Iterator[range]:
        """Its ordinals in each of some files, which have these numbers of records."""
        start, stop = (sum(counts) * edge // self.total for edge in (self.number - 1, self.number))
        for count in counts:
            yield range(max(start, 0), min(stop, count))
            start, stop = start - count, stop - count


def joined(files: list[StoredFile], shard: Shard) -> Iterator[Buffer]:
    """A spot's reads stay in one share. Each piece is valid until the next is asked for."""
    if shard.total > 1:
        _warn_of_paired_files(files)
    shares = shard.of([file.record_count for file in files])
    for (file,), share in zip(in_turn([(file,) for file in files]), shares, strict=True):
        ordinals = range(_spot_start(file, share.start), _spot_start(file, share.stop))
        if ordinals and file.is_fastq:
            yield from _as_fastq(file.records.reads(ordinals.start, ordinals.stop))
        elif ordinals:
            yield from tidied(file, ordinals)


def interleaved(
    files: list[StoredFile], shard: Shard, empty: list[StoredFile], *, are_chosen: bool
) -> Iterator[Buffer]:
    """Each read and then its mate. A shard never parts them. The rest is as `choose_pairings`."""
    if files and not files[0].is_fastq:
        raise OptionError(f"{files[0].label}: only FASTQ can be interleaved, and this is FASTA")
    stored, labels = _read_files(files), {file.path: file.label for file in empty}
    pairings = choose_pairings(list(stored), labels, are_chosen=are_chosen)
    shares = shard.of([pairing.count_pairs() for pairing in pairings])
    for pairing in pairings:
        if pairing.second is None:  # likely a mistake, so it is found before anything is printed
            pairing.check_first_reads()
    groups = in_turn([[stored[file] for file in pairing.files] for pairing in pairings])
    for pairing, group, wanted in zip(pairings, groups, shares, strict=True):
        if wanted:
            pairs = checked_pairs(pairing, [file.records._genome for file in group], wanted, 1)
            yield from _as_fastq(chain.from_iterable(pairs))


def _spot_start(file: StoredFile, ordinal: int) -> int:
    def name_at(at: int) -> str:
        return file.records[at].name

    return spot_start(name_at, file.record_count, ordinal, is_fastq=file.is_fastq)


def _warn_of_paired_files(files: list[StoredFile]) -> None:
    if not files or not files[0].is_fastq:
        return
    if run := next((run for run in runs_among(list(_read_files(files))) if run.reads[1:]), None):
        warn(
            f"{run.reads[0].label} and {run.reads[1].label} look like mates, which will be in "
            "different shares; give --interleave to keep them together"
        )


def _read_files(files: list[StoredFile]) -> dict[ReadFile, StoredFile]:
    return {
        ReadFile(f.path, f.member or f.label, f.label, f.record_count, partial(_sample, f)): f
        for f in files
    }


def _sample(file: StoredFile) -> ReadSample:
    sample = first_reads(file.records._genome)
    if file.member is None:  # there may be hundreds of such archives, each with its own cache
        file.text.release()
    return sample


def _as_fastq(reads: Iterator[Read]) -> Iterator[bytes]:
    while text := "".join(map(_FOUR_LINES.__mod__, islice(reads, _READS_AT_ONCE))):
        yield text.encode()
