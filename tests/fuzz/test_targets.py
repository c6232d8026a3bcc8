"""A short seeded pass of each fuzzer, and every input with which one has found a fault."""

import io
import subprocess
import sys
from importlib.util import find_spec
from unittest import mock

import pytest

import dnafmt
from dnafmt.codecs.toolkit.packing import unpack
from fuzz.conditions import ignoring_checksums
from fuzz.targets import TARGETS, replay
from tests.support.fasta import ROOT, decompress
from tools.forge import frames_of

needs_atheris = pytest.mark.skipif(
    not find_spec("atheris"), reason="atheris is built only for Linux on x86-64"
)


def fuzz(*words, before=""):
    script = f"{before}\nimport runpy; runpy.run_module('fuzz', run_name='__main__')"
    command = [sys.executable, "-c", script, *map(str, words)]
    return subprocess.run(command, cwd=ROOT, capture_output=True, text=True, errors="replace")


@needs_atheris
def test_a_short_pass_finds_nothing(tmp_path):
    done = fuzz("all", "--out", tmp_path, "-runs=100", "-seed=1")
    rows = [line.split() for line in done.stdout.splitlines()[1:]]
    assert done.returncode == 0, done.stdout + done.stderr[-2000:]
    assert [row[0] for row in rows] == list(TARGETS)
    assert all(int(row[3].replace(",", "")) >= 100 for row in rows)


@needs_atheris
def test_a_find_is_saved_and_fails_the_command(tmp_path):
    fault = """
import fuzz.sketches as target
sound, seeds = target.sketches, list(target.seeds())
target.sketches = lambda data: sound(data) if data in seeds else 1 / 0
"""
    done = fuzz("sketches", "--out", tmp_path, "-runs=100", before=fault)
    assert (done.returncode, "FOUND" in done.stdout) == (1, True)
    assert "ZeroDivisionError" in (tmp_path / "sketches.log").read_text(errors="replace")
    assert len(list(tmp_path.glob("sketches-crash-*"))) == 1


@pytest.mark.parametrize("path", sorted(ROOT.glob("fuzz/found/*")), ids=lambda path: path.name)
def test_what_was_found_stays_fixed(path):
    replay(path)


def test_the_container_target_gets_past_the_checksums():
    with ignoring_checksums():
        seed = next(
            s
            for s in TARGETS["container"].seeds()
            if dnafmt.info(io.BytesIO(s)).content == "bare sequence"
        )
        changed = seed.replace(body := frames_of(seed)[0][2], body[:-9] + b"\0" + body[-8:])
        assert decompress(changed) != decompress(seed)


def test_the_targets_notice_a_kernel_that_reaches_outside_a_buffer():
    seeds = list(TARGETS["codec"].seeds())
    with (
        mock.patch(
            "dnafmt.codecs.legacy.gencodex.unpack", lambda packed, out: unpack(packed[:1], out)
        ),
        pytest.raises(IndexError, match="outside a buffer"),
    ):
        list(map(TARGETS["codec"].run, seeds))
