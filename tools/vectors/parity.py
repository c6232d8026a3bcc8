"""Parity (spec/parity.md). Its frames are skippable, but their checksums still hold."""

import io
from collections.abc import Iterator, Mapping

import dnafmt

TEXT = b">parity\n" + b"GATTACA" * 9 + b"\n"


def valid() -> Iterator[tuple[str, bytes, bytes]]:
    out = io.BytesIO()
    dnafmt.compress(io.BytesIO(TEXT), out, parity=1)
    yield "parity", out.getvalue(), TEXT


def invalid(archives: Mapping[str, bytes]) -> Iterator[tuple[str, bytes]]:
    """A decoder must refuse it, and a repair must turn it into the valid one."""
    damaged = bytearray(archives["parity"])
    damaged[len(damaged) // 3] ^= 1
    yield "parity-page-checksum", bytes(damaged)
