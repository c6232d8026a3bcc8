"""Several files as one FASTA or FASTQ stream, or one share of it."""

from collections.abc import Iterator, Sequence
from itertools import islice
from typing import NamedTuple

from dnafmt.bridges.fasta_stream import tidied
from dnafmt.bridges.stored_files import StoredFile, in_turn
from dnafmt.buffers import Buffer
from dnafmt.errors import OptionError, ReadError, quoted, warn
from dnafmt.lookup.reads import Read
from dnafmt.tracks.mates import are_mates, pairs_among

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
    """Neighbouring mates stay in one share. Each piece is valid until the next is asked for."""
    if shard.total > 1:
        _warn_of_paired_files(files)
    shares = shard.of([file.record_count for file in files])
    for (file,), share in zip(in_turn([(file,) for file in files]), shares, strict=True):
        ordinals = range(_pair_start(file, share.start), _pair_start(file, share.stop))
        if ordinals and file.is_fastq:
            yield from _as_fastq(file.records.reads(ordinals.start, ordinals.stop))
        elif ordinals:
            yield from tidied(file, ordinals)


def interleaved(files: list[StoredFile], shard: Shard) -> Iterator[Buffer]:
    """Each read and then its mate. A shard never parts them."""
    pairs = _paired(files)
    shares = shard.of([first.record_count for first, _ in pairs])
    for (first, second), ordinals in zip(in_turn(pairs), shares, strict=True):
        if ordinals:
            yield from _as_fastq(_mates(first, second, ordinals))


def _pair_start(file: StoredFile, edge: int) -> int:
    """`edge`, or the ordinal before it if a cut there would part the mates of an interleaved file.

    Names decide, and not even ordinals, since trimming leaves some reads without their mates.
    """
    if not 0 < edge < file.record_count or not _follows_mate(file, edge):
        return edge
    if edge > 1 and _follows_mate(file, edge - 1):  # names cannot tell, as when all are the same
        return edge - edge % 2
    return edge - 1


def _follows_mate(file: StoredFile, ordinal: int) -> bool:
    before, name = file.records[ordinal - 1].name, file.records[ordinal].name
    # In FASTA, names such as contig_1 and contig_2 are seldom those of reads.
    return are_mates(before, name) and (file.is_fastq or before == name or name.endswith("/2"))


def _warn_of_paired_files(files: list[StoredFile]) -> None:
    if not files or not files[0].is_fastq:
        return
    pairs = pairs_among([file.path for file in files])
    if not pairs and len(files) == 2 and are_mates(*(file.records[0].name for file in files)):
        pairs = [(0, 1)]
    if pairs:
        first, second = (files[number].label for number in pairs[0])
        warn(
            f"{first} and {second} look like a pair, whose mates will be in different shares; "
            "give --interleave to keep them together"
        )


def _as_fastq(reads: Iterator[Read]) -> Iterator[bytes]:
    while text := "".join(map(_FOUR_LINES.__mod__, islice(reads, _READS_AT_ONCE))):
        yield text.encode()


def _paired(files: list[StoredFile]) -> list[tuple[StoredFile, StoredFile]]:
    """The names decide. Just two files are a pair whatever they are called."""
    if files and not files[0].is_fastq:
        raise OptionError(f"{files[0].label}: only FASTQ can be interleaved, and this is FASTA")
    numbers = pairs_among([file.path for file in files]) or [(0, 1)] * (len(files) == 2)
    if single := set(range(len(files))).difference(*numbers):
        raise OptionError(
            f"{files[min(single)].label}: it has no mate; give two files, "
            "or pairs with names such as x_1.fq and x_2.fq"
        )
    pairs = [(files[first], files[second]) for first, second in numbers]
    for first, second in pairs:
        if first.record_count != second.record_count:
            raise ReadError(
                f"{first.label} has {first.record_count:,} reads but {second.label} has "
                f"{second.record_count:,}, so they are not a pair"
            )
    return pairs


def _mates(first: StoredFile, second: StoredFile, ordinals: range) -> Iterator[Read]:
    sides = (file.records.reads(ordinals.start, ordinals.stop) for file in (first, second))
    for ordinal, read, mate in zip(ordinals, *sides, strict=True):
        if read.name != mate.name and not are_mates(read.header, mate.header):
            raise ReadError(
                f"read {ordinal} (the first is 0) is {quoted(read.name)} in {first.label} but "
                f"{quoted(mate.name)} in {second.label}, so they are not mates"
            )
        yield read
        yield mate
