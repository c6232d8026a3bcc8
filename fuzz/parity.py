"""The target for repair, which starts from frames that it finds by their markers."""

import io
from collections.abc import Iterator
from contextlib import suppress

import dnafmt


def repair(data: bytes) -> None:
    with suppress(dnafmt.DnxError):
        dnafmt.repair(io.BytesIO(data), io.BytesIO())


def seeds() -> Iterator[bytes]:
    """Cut within the third frame of parity, so that there is something to mend."""
    out = io.BytesIO()
    dnafmt.compress(io.BytesIO(b">a\nGATTACA\n"), out, parity=1)
    yield from (out.getvalue(), out.getvalue()[:9000])
