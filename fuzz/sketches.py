"""A target for the section of sketches, and the table that an append makes of it."""

from collections.abc import Iterator
from contextlib import suppress

import dnafmt
from dnafmt.codecs.bases.paths.sketches import SketchTable
from dnafmt.codecs.shared_data import SharedEntry, SharedKind
from dnafmt.container.sketch_list import pack_sketches, parse_sketches


def sketches(data: bytes) -> None:
    with suppress(dnafmt.DnxError):
        found, table = parse_sketches([data]), SketchTable()
        for number, sketch in enumerate(found.values()):
            table.add(sketch, number)
            hits = table.hits(sketch)
            assert hits.total() == len(set(memoryview(sketch).cast("I")))
            assert max(hits, default=0) <= number
        assert parse_sketches([_packed(found)]) == found


def seeds() -> Iterator[bytes]:
    yield _packed({0: bytes(range(40)), 3: b"", (1 << 31) - 2: bytes(4) + b"\xff" * 8})


def _packed(found: dict[int, bytes]) -> bytes:
    return pack_sketches(found, [SharedEntry(SharedKind.BACKBONE, 0, 0, 1, f) for f in found])
