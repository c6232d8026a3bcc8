"""What the names of reads say about their spots."""

import re
from collections.abc import Callable, Sequence
from functools import cache

_ACCESSION = r"[A-Z]RR\d+"
_SRA_SPOT = re.compile(rf"{_ACCESSION}\.\d+")  # SRR1.2 is the second spot, and not a second read
_SRA_READ = re.compile(rf"({_ACCESSION}\.\d+\.)([1-9])")
# After /1 may come the filter flag of Illumina's early pipeline, or a barcode that a tool added.
_SLASHED = re.compile(r"(.*/)([1-9])(?:;\d|([_:#][ACGTN_+]+))?")
_DOTTED = re.compile(r"(.*[._])([1-4])")
_SERIAL = re.compile(r"(.*[._])\d+")
_NUMBER_IN_COMMENT = re.compile(r"\s([1-9]):[YN]:|/([1-9])\s*$")  # of Illumina, and of ENA
_USUAL_ENDINGS = {(f"{mark}1", f"{mark}2") for mark in "/._"}

_MOST_IN_SPOT, _MOST_IN_ONLY_SPOT = 16, 4  # reads. Any more merely share a name


def spot_of(header: str, *, is_fastq: bool = True) -> str:
    """The part of a read's name that all the reads of its spot have in common."""
    # In FASTA, names such as contig_1 and contig_2 are seldom those of reads.
    return _parse(_name(header), is_loose=is_fastq)[0]


def spots_of(headers: Sequence[str]) -> list[str]:
    """`spot_of` for neighbouring reads, which show that read_1, read_2 and read_3 are 3 spots."""
    names = list(map(_name, headers))
    stems = [match and match[1] for match in map(_SERIAL.fullmatch, names)]
    if len(set(stems)) == 1 and stems[0] and len(set(names)) > 2:
        return names
    spots = list(map(spot_of, names))
    rows = list(zip(names, stems, spots, strict=True))
    serial = {stem for name, stem, spot in rows if stem and spot == name}  # such as that of x_17
    return [name if stem in serial else spot for name, stem, spot in rows]


def stated_number(header: str) -> int:
    """The read's number by an ending such as /2 or a comment such as 2:N:0; or else 0.

    An ending such as _2 is not trusted here, as it may be counting spots.
    """
    match = _NUMBER_IN_COMMENT.search(header)
    in_comment = int(match[1] or match[2]) if match else 0
    return _parse(_name(header), is_loose=False)[1] or in_comment


def are_mates(first: str, second: str) -> bool:
    """Whether two reads have one name, but for endings such as /1 and /2, in that order."""
    if first[:-1] == second[:-1] and (first[-2:], second[-2:]) in _USUAL_ENDINGS:
        return first[-2] != "." or not _SRA_SPOT.fullmatch(first)  # quick, for a loop over reads
    name, other = _name(first), _name(second)
    (spot, number), (other_spot, other_number) = _parse(name), _parse(other)
    return name == other or (spot == other_spot and 0 < number < other_number)


def spot_start(name_at: Callable[[int], str], count: int, ordinal: int, *, is_fastq: bool) -> int:
    """The ordinal at which the spot of a read begins, in a file of `count` reads.

    Names decide, since trimming leaves some reads without their mates. Where they cannot, as when
    all are the same, spots are taken to be pairs.
    """
    name_at = cache(name_at)
    while 0 < ordinal < count and _continues_spot(name_at, count, ordinal, is_fastq=is_fastq):
        ordinal -= 1
    return ordinal


def _continues_spot(
    name_at: Callable[[int], str], count: int, ordinal: int, *, is_fastq: bool
) -> bool:
    def spot_at(at: int) -> str:
        return spot_of(name_at(at), is_fastq=is_fastq)

    if spot_at(ordinal - 1) != spot_at(ordinal):
        return False
    if name_at(ordinal - 1) == name_at(ordinal):
        reads = _neighbours(name_at, count, ordinal)
        most = _MOST_IN_ONLY_SPOT if len(reads) == count else _MOST_IN_SPOT
        return len(reads) <= most or ordinal % 2 == 1
    if len(_neighbours(spot_at, count, ordinal)) <= _MOST_IN_SPOT:
        return True
    # Either read/1 and read/2 are all the names, or read_1 and read_2 each name a whole spot.
    is_repeated = len(_neighbours(name_at, count, ordinal)) > 1
    return not is_repeated and are_mates(name_at(ordinal - 1), name_at(ordinal))


def _neighbours(key: Callable[[int], str], count: int, ordinal: int) -> range:
    """The reads around one that have its key, as far as shows whether they are too many."""
    start, stop, own = ordinal, ordinal + 1, key(ordinal)
    while start and stop - start <= _MOST_IN_SPOT and key(start - 1) == own:
        start -= 1
    while stop < count and stop - start <= _MOST_IN_SPOT and key(stop) == own:
        stop += 1
    return range(start, stop)


def _name(header: str) -> str:
    return "".join(header.split(None, 1)[:1])


def _parse(name: str, *, is_loose: bool = True) -> tuple[str, int]:
    """The spot and the read's number, or 0. Endings such as .1 and _1 count if `is_loose`."""
    if match := _SLASHED.fullmatch(name):
        return match[1] + (match[3] or ""), int(match[2])
    match = _SRA_READ.fullmatch(name)
    if not match and is_loose and not _SRA_SPOT.fullmatch(name):
        match = _DOTTED.fullmatch(name)
    return (match[1], int(match[2])) if match else (name, 0)
