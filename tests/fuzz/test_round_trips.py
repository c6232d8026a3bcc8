"""A short seeded pass of each round-trip generator, and proof that they can fail."""

import subprocess
import sys

import pytest

from dnafmt.codecs.reads.placed import scripting
from fuzz.round_trips.cases import GENERATORS, Setting, run_case
from tests.support.fasta import ROOT

CASES = {
    "reads": 100,
    "drafts": 15,
    "recurring": 10,
    "long_reads": 12,
    "bam_files": 15,
    "junctions": 40,
    "populations": 100,
    "rounds": 15,
    "slices": 30,
    "histories": 20,
    "originals": 10,
    "large_backbones": 3,
}


@pytest.mark.parametrize("generator", GENERATORS)
def test_a_short_pass_finds_nothing(generator):
    for seed in range(CASES[generator]):
        run_case(generator, seed, Setting())


def test_an_encoder_that_fails_its_check_is_a_find(monkeypatch):
    sound = scripting.encode_script
    monkeypatch.setattr(scripting, "encode_script", lambda *given: sound(*given)[:-1])
    with pytest.raises(AssertionError, match="failed its check"):
        [run_case("reads", seed, Setting()) for seed in range(20)]


@pytest.mark.parametrize(("reader", "failures"), [(f"{sys.executable} -m dnafmt", 0), ("true", 2)])
def test_the_command_counts_what_another_release_reads_wrongly(reader, failures):
    words = ["populations", "--cases", "2", "--seed", "1", "--also-read-with", reader]
    command = [sys.executable, "-m", "fuzz.round_trips", *words]
    done = subprocess.run(command, cwd=ROOT, capture_output=True, text=True)
    assert done.stdout.splitlines()[-1].split()[-2:] == ["2", str(failures)]
    assert done.returncode == bool(failures)
    assert ("populations --seed 2 --cases 1" in done.stdout) == bool(failures)
