import io
import os
import sys
from typing import NamedTuple

import pytest
from hypothesis import HealthCheck, settings

import dnafmt
from dnafmt.cli import main
from dnafmt.codecs.checks import STRICT
from tests.support.fasta import fasta, masked

pytest_plugins = [
    "tests.support.servers",
    "tests.support.clusters",
    "tests.support.file_servers",
    "tests.support.real_stores",
    "tests.support.strict_gcs",
    "tests.support.growing",
    "tests.support.originals",
]

os.environ[STRICT] = "1"  # for the processes that tests start too

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


class Genome(NamedTuple):
    records: dict
    text: bytes
    fasta: str
    dnx: str


@pytest.fixture(scope="session")
def genome(tmp_path_factory):
    """Three chromosomes over many chunks, as a FASTA file and as an archive. Not to be changed."""
    folder = tmp_path_factory.mktemp("genome")
    records = {"chr1": masked(300_000, 1), "chr2": masked(90_001, 2), "chrM": masked(999, 3)}
    text = fasta({f"{name} some words": sequence for name, sequence in records.items()})
    (folder / "genome.fa").write_bytes(text)
    dnafmt.compress(folder / "genome.fa", folder / "genome.dnx", chunk_size=50_000)
    return Genome(records, text, str(folder / "genome.fa"), str(folder / "genome.dnx"))


class Outcome(NamedTuple):
    code: int
    out: bytes
    err: str


@pytest.fixture
def run(capfdbinary, monkeypatch, tmp_path):
    """Run the command in this process, in an empty folder."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("signal.signal", lambda *_: None)

    def run(*arguments, stdin=b""):
        monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(stdin)))
        code = main([str(argument) for argument in arguments])
        out, err = capfdbinary.readouterr()
        return Outcome(code, out, err.decode())

    return run
