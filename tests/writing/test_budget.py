"""A memory cap holds for the whole process at any number of threads, or is refused."""

import subprocess
import sys

import pytest

import dnafmt
from tests.support.fasta import bases, compress, fasta

CAP = 130 * 10**6

# A child's peak memory starts from its parent's, so a bare interpreter does the starting.
PEAK = """
import os, sys
child = os.posix_spawn(sys.executable, [sys.executable, *sys.argv[1:]], os.environ)
_, status, usage = os.wait4(child, 0)
print(status, usage.ru_maxrss * 1024)
"""


@pytest.fixture(scope="module")
def genomes(tmp_path_factory):
    """40 MB, of which each copy has its bases exchanged in another way."""
    path, text = tmp_path_factory.mktemp("cap") / "x.fa", fasta({"x": bases(2_000_000)})
    orders = [b"ACGT", b"CAGT", b"GCAT", b"ACTG"] * 5
    path.write_bytes(b"".join(text.translate(bytes.maketrans(b"ACGT", o)) for o in orders))
    return path


@pytest.mark.skipif(sys.platform != "linux", reason="the peak is in Linux's unit")
@pytest.mark.parametrize("profile", ["fast", "small"])
def test_sixteen_threads_stay_within_the_cap(profile, genomes, tmp_path):
    command = ["-m", "dnafmt", "compress", "-f", genomes, "-o", tmp_path / "x.dnx", "-t", "16"]
    command += ["--profile", profile, "--memory", str(CAP)]
    subprocess.run([sys.executable, *command], check=True)  # compiling is not what is measured
    status, peak = subprocess.check_output([sys.executable, "-S", "-c", PEAK, *command]).split()
    assert (int(status), int(peak) < CAP) == (0, True), peak


@pytest.mark.parametrize("profile", ["fast", "small", "max"])
def test_the_threads_that_a_cap_allows_do_not_change_the_archive(profile):
    text = fasta({"a": bases(300_000), "b": bases(300_000)})
    assert len({compress(text, profile=profile, memory=CAP, threads=n) for n in (1, 16)}) == 1


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"memory": 99 * 10**6}, "less than the process itself needs"),
        ({"memory": CAP, "chunk_size": 1 << 24, "profile": "small"}, "no room to code a chunk"),
    ],
)
def test_a_cap_that_cannot_be_kept_is_refused(options, message):
    with pytest.raises(MemoryError, match=message) as caught:
        compress(b">x\nACGT\n", **options)
    assert isinstance(caught.value, dnafmt.DnxError)
