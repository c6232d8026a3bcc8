"""A short seeded pass of each fuzzer, and every input with which one has found a fault."""

import io
import subprocess
import sys
from importlib.util import find_spec
from unittest import mock

import pytest

import dnafmt
from dnafmt.codecs.toolkit.packing import unpack
from fuzz.targets import TARGETS, ignoring_checksums
from tests.support.fasta import ROOT, decompress
from tools.forge import frames_of


@pytest.mark.skipif(not find_spec("atheris"), reason="atheris is built only for Linux on x86-64")
@pytest.mark.parametrize("name", TARGETS)
def test_a_short_pass_finds_nothing(name, tmp_path):
    command = [
        sys.executable,
        "-m",
        "fuzz",
        name,
        "-runs=1500",
        "-seed=1",
        f"-artifact_prefix={tmp_path}/",
    ]
    done = subprocess.run(command, cwd=ROOT, capture_output=True, text=True, errors="replace")
    assert (done.returncode, "Done 1500 runs" in done.stderr) == (0, True), done.stderr[-3000:]


@pytest.mark.parametrize("path", sorted(ROOT.glob("fuzz/found/*")), ids=lambda path: path.name)
def test_what_was_found_stays_fixed(path):
    with ignoring_checksums():
        TARGETS[path.name.partition("-")[0]].run(path.read_bytes())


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
    with ignoring_checksums():
        seeds = list(TARGETS["codec"].seeds())
    with (
        mock.patch(
            "dnafmt.codecs.published.gencodex.unpack", lambda packed, out: unpack(packed[:1], out)
        ),
        pytest.raises(IndexError, match="outside a buffer"),
    ):
        list(map(TARGETS["codec"].run, seeds))
