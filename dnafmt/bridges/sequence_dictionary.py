"""The .dict file that GATK and Picard want beside a reference: a SAM header of its records."""

import re
from collections.abc import Iterable, Iterator

from dnafmt.api.archive import Archive
from dnafmt.bridges.digests import digests_of
from dnafmt.errors import quoted, warn
from dnafmt.tracks.headers import as_text

_HEADING = b"@HD\tVN:1.0\tSO:unsorted\n"
_ANY_MD5 = "0" * 32


def dictionary_name(fasta: str) -> str:
    """x.dict for x.fa and for x.fa.gz."""
    return re.sub(r"(?i)(?<=[^/])(\.(fa|fasta|fna|fas|fsa))?(\.b?gzf?)?$", "", fasta) + ".dict"


def indexed_records(names: Iterable[str], lengths: Iterable[int]) -> Iterator[tuple[int, str, int]]:
    """The ordinal, name and length of each record that a .fai has, and so a .dict must have.

    That is the first record with bases of each name.
    """
    seen: set[str] = set()
    for ordinal, (name, length) in enumerate(zip(names, lengths, strict=True)):
        if length and name not in seen:
            seen.add(name)
            yield ordinal, name, length


def warn_of_empty_records(fasta: str, names: list[str]) -> None:
    if names:
        more = f", as are {len(names) - 1:,} more such records" * (len(names) > 1)
        warn(
            f"{fasta}: record {quoted(names[0])} has no bases, "
            f"so it is left out of the .fai and the .dict{more}"
        )


def dictionary_lines(archives: Iterable[tuple[Archive, Iterable[str]]]) -> Iterator[bytes]:
    """The lines of a .dict for these archives, each given with the names for its records."""
    yield _HEADING
    for archive, names in archives:
        for ordinal, name, length in indexed_records(names, archive.lengths):
            yield _line(name, length, digests_of(archive[ordinal], ["md5"])["md5"])


def dictionary_size(archive: Archive) -> int:
    """The size of the archive's .dict, for which no base has to be read."""
    records = indexed_records(archive.references, archive.lengths)
    return len(_HEADING) + sum(len(_line(name, length, _ANY_MD5)) for _, name, length in records)


def sequences_in(dictionary: bytes) -> list[tuple[str, str, str]]:
    """The name, length and MD5 of each sequence, as written, or "" for any that is missing."""
    rows = (line.split(b"\t") for line in dictionary.splitlines() if line.startswith(b"@SQ\t"))
    tags = ({field[:3]: as_text(field[3:]) for field in row} for row in rows)
    return [(row.get(b"SN:", ""), row.get(b"LN:", ""), row.get(b"M5:", "")) for row in tags]


def _line(name: str, length: int, md5: str) -> bytes:
    return f"@SQ\tSN:{name}\tLN:{length}\tM5:{md5}\n".encode()
