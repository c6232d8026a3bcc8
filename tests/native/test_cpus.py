"""Kernels give the same bytes whatever they are compiled for."""

import os
import subprocess
import sys

from dnafmt.native import cpu_levels
from tests.support.fasta import ROOT

EVERY_KERNEL = """
import hashlib, io, os, pathlib, dnafmt
from dnafmt.codecs import registry
from dnafmt.native import prebuilt
from tests.support.fasta import *

if not os.environ["DNAFMT_CPU"]:
    prebuilt.FOLDER = os.devnull  # compile for this very CPU
for path in sorted(pathlib.Path("spec/vectors/valid").glob("*.dnx")):
    assert decompress(path.read_bytes(), text=True) == path.with_suffix(".txt").read_bytes(), path
    dnafmt.verify(path)  # which restores any .gz
strain = masked(50_000)
texts = [
    fasta({"a": strain, "b": mutated(strain, 0.03).replace("T", "U")}),
    fasta({f"r{i}": bases(i % 150, i) for i in range(2000)}, 70, "\\r\\n"),
    fastq((f"r:{i}", bases(90, i), bases(90, i, "FFF:,")) for i in range(500)),
]
choices = [{"codec": name} for name in registry.selectable_names()] + [{}, {"profile": "max"}]
for text in texts:
    for options in choices:
        data = compress(text, chunk_size=60_000, **options)
        assert decompress(data) == text
        archive = dnafmt.Archive(io.BytesIO(data))
        found = archive.fetch_many([(archive[-1].name, 3, 40_000), (1, 0, 77)])
        print(hashlib.md5(data + str([found, archive[1].line_width]).encode()).hexdigest())
"""


def test_every_level_that_runs_here_matches_code_compiled_on_first_use():
    levels = cpu_levels.names()
    cpus = ["", *levels[: levels.index(cpu_levels.level_to_run() or levels[0]) + 1]]
    command = [sys.executable, "-c", EVERY_KERNEL]
    outputs = {
        subprocess.check_output(command, cwd=ROOT, env=os.environ | {"DNAFMT_CPU": cpu})
        for cpu in cpus
    }
    assert len(outputs) == 1
    assert len(outputs.pop().split()) > 30
