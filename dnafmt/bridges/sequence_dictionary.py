"""The .dict file that GATK and Picard want beside a reference: a SAM header of its records."""

import re
from collections.abc import Iterator

from dnafmt.api.archive import Archive
from dnafmt.bridges.digests import digests_of

_HEADING = b"@HD\tVN:1.0\tSO:unsorted\n"
_ANY_MD5 = "0" * 32


def dictionary_name(fasta: str) -> str:
    """x.dict for x.fa and for x.fa.gz."""
    return re.sub(r"(?i)(?<=[^/])(\.(fa|fasta|fna|fas|fsa))?(\.b?gzf?)?$", "", fasta) + ".dict"


def dictionary_lines(archives: list[Archive]) -> Iterator[bytes]:
    yield _HEADING
    for archive in archives:
        for record in archive:
            yield _line(record.name, len(record), digests_of(record, ["md5"])["md5"])


def dictionary_size(archive: Archive) -> int:
    """That of its lines, for which no base has to be read."""
    records = zip(archive.references, archive.lengths, strict=True)
    return len(_HEADING) + sum(len(_line(name, length, _ANY_MD5)) for name, length in records)


def _line(name: str, length: int, md5: str) -> bytes:
    return f"@SQ\tSN:{name}\tLN:{length}\tM5:{md5}\n".encode()
