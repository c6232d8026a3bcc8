"""The vector of families that take turns, with their sketches.

A reader passes over what the section of sketches holds, so a fault within it is only for writers.
"""

import random
import struct
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path
from unittest import mock

from dnafmt.container.frame import FrameType, pack_frame
from dnafmt.container.index import IndexSection, pack_footer, parse_index_frame
from tools.forge import frames_of
from tools.vectors.samples import compress


def valid() -> Iterator[tuple[str, bytes, bytes]]:
    rng = random.Random(8)
    roots = ["".join(rng.choices("ACGT", k=1500)) for _ in range(2)]
    genomes = [*roots, *(root[:700] + "GAT" + root[701:] for root in roots)]
    texts = [f">s{number}\n{genome}\n".encode() for number, genome in enumerate(genomes)]
    with (
        tempfile.TemporaryDirectory() as folder,
        mock.patch("dnafmt.writing.parts.grouping._LEAST_FILE", 0),
        mock.patch("dnafmt.codecs.bases.paths.path_stage._LEAST_SKETCHED", 1),
    ):
        for number, text in enumerate(texts):
            Path(folder, f"{number}.fa").write_bytes(text)
        archive = compress(folder, profile="small", attributes=False)
    yield "families-in-turn", archive, b"".join(texts)


def _section(data: bytes, *, overstated_by: int = 0) -> bytes:
    return struct.pack("<BI", IndexSection.SKETCHES, len(data) + overstated_by) + data


def _with_sketches(archive: bytes, change: Callable[[bytes], bytes]) -> bytes:
    """With what `change` makes of the sketches in place of their section, at the index's end."""
    offset, envelope, body = frames_of(archive)[-2]
    old = parse_index_frame(envelope.head, body, envelope.reference(offset), 2)
    sketches = bytes(old.sections[IndexSection.SKETCHES])
    body = body.replace(_section(sketches), b"") + change(sketches)
    index = pack_frame(FrameType.INDEX, envelope.head, body)
    return b"".join([archive[:offset], *index, *pack_footer(index.reference(offset), 2)])


def invalid(valid: dict[str, bytes]) -> Iterator[tuple[str, bytes]]:
    archive = valid["families-in-turn"]
    yield "index-sketches-twice", _with_sketches(archive, lambda data: 2 * _section(data))
    too_long = _with_sketches(archive, lambda data: _section(data, overstated_by=4))
    yield "index-sketches-past-the-end", too_long


def invalid_for_writers(valid: dict[str, bytes]) -> Iterator[tuple[str, bytes]]:
    archive = valid["families-in-turn"]
    yield "sketches-hashes-cut", _with_sketches(archive, lambda data: _section(data[:-4]))
    yield "sketches-head-cut", _with_sketches(archive, lambda data: _section(data + bytes(7)))
