"""The vector of families that take turns, with their sketches.

A reader passes over the sketches, so no vector can be invalid by them.
"""

import random
import tempfile
from collections.abc import Iterator
from pathlib import Path
from unittest import mock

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


def invalid(_valid: dict[str, bytes]) -> Iterator[tuple[str, bytes]]:
    return iter(())
