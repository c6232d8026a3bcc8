"""Region strings."""

import io
from collections.abc import Iterator
from contextlib import suppress
from functools import cache

import dnafmt
from fuzz.in_memory import compress


@cache
def named_records() -> bytes:
    names = ("chr1", "chr1:1-5", "HLA:01:02", "{x}", "", "1", "é")
    return compress("".join(f">{name}\nACGTACGTAC\n" for name in names).encode())


@cache
def _opened() -> dnafmt.Archive:
    return dnafmt.Archive(io.BytesIO(named_records()))


def regions(data: bytes) -> None:
    region = data.decode("utf-8", "surrogateescape")
    with suppress(dnafmt.DnxError):
        bases = _opened().fetch(region=region)
        assert bases in "ACGTACGTAC"
        assert _opened().fetch_many([region]) == [bases]


def seeds() -> Iterator[bytes]:
    regions = "chr1", "1:2-1,000", "{chr1:1-5}:2.5k", "HLA:01:02:-1e3", "{{x}}:3-", "é:0"
    return (region.encode() for region in regions)
