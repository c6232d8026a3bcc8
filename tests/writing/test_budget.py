"""A memory cap holds for the whole process at any number of threads, or is refused."""

import shutil
import subprocess
import sys
from functools import partial
from unittest.mock import Mock

import pytest
from isal import igzip

import dnafmt
from dnafmt.writing import budget
from dnafmt.writing.old_archives import rebuilding
from tests.support.families import write_folder
from tests.support.fasta import bases, compress, fasta

CAP = 130 * 10**6

# A child's peak memory starts from its parent's, so a bare interpreter does the starting.
PEAK = """
import os, sys
quiet = [(os.POSIX_SPAWN_OPEN, 1, os.devnull, os.O_WRONLY, 0)]
words = [sys.executable, *sys.argv[1:]]
child = os.posix_spawn(sys.executable, words, os.environ, file_actions=quiet)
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
    assert peak_of(*command) < CAP


@pytest.mark.skipif(sys.platform != "linux", reason="the peak is in Linux's unit")
def test_a_gz_file_is_kept_and_restored_within_the_cap(genomes, tmp_path):
    (packed := tmp_path / "x.fa.gz").write_bytes(igzip.compress(genomes.read_bytes(), 1))
    archive, flags = tmp_path / "x.dnx", ["-t", "16", "--memory", "170M"]
    assert peak_of("-m", "dnafmt", "compress", "--exact", packed, "-o", archive, *flags) < 170e6
    assert dnafmt.info(archive).originals
    assert peak_of("-m", "dnafmt", "decompress", archive, "-c", *flags) < 170e6


def peak_of(*command):
    report = subprocess.check_output([sys.executable, "-S", "-c", PEAK, *command])
    status, peak = map(int, report.split()[-2:])
    assert status == 0
    return peak


@pytest.fixture(scope="module")
def relatives(genomes):
    """Written with no cap, so in large chunks."""
    for name in "abc":
        dnafmt.compress(genomes, genomes.with_suffix(".dnx"), "small", append=True, member=name)
    return genomes.with_suffix(".dnx")


@pytest.mark.skipif(sys.platform != "linux", reason="the peak is in Linux's unit")
@pytest.mark.parametrize(
    "words", ["decompress -m * -c", "decompress -c", "verify", "cat", "remove a -f -o {}/x.dnx"]
)
def test_reading_and_rewriting_stay_within_the_cap(words, relatives, tmp_path):
    name, *flags = words.format(tmp_path).split()
    command, cap = ["-m", "dnafmt", name, relatives, *flags, "-t", "16"], 180 * 10**6
    assert peak_of(*command, "--memory", str(cap)) < cap
    assert "-m" in flags or peak_of(*command) > cap  # so it is the cap that does it


def test_a_cap_with_no_room_to_read_is_refused_at_once(relatives, tmp_path):
    def read_file(memory):
        with dnafmt.open(relatives, memory=memory) as file:
            file.read(1)

    def iterate(memory):
        with dnafmt.Archive(relatives, memory=memory) as archive:
            next(archive.sequences())

    for read in (
        partial(dnafmt.decompress, relatives, tmp_path / "x"),
        partial(dnafmt.verify, relatives),
        read_file,
        iterate,
    ):
        with pytest.raises(MemoryError, match="raise --memory"):
            read(memory=50 * 10**6)
    with pytest.raises(MemoryError, match="raise --memory"):
        dnafmt.remove(relatives, "a", tmp_path / "x.dnx", memory=100 * 10**6)
    assert not [path for path in tmp_path.rglob("*") if path.is_file()]


@pytest.mark.parametrize("is_in_a_tar", [False, True])
def test_too_many_members_for_the_cap_are_refused(is_in_a_tar, monkeypatch, tmp_path):
    monkeypatch.setitem(budget._PER_MEMBER, 1, 10 * 10**6)
    source = write_folder(tmp_path / "x", {f"{n}.fa": b">x\nACGT\n" for n in range(11)})
    if is_in_a_tar:
        source = shutil.make_archive(source, "tar", source)
    with pytest.raises(MemoryError, match=r"room for 10 members.*raise --memory"):
        dnafmt.compress(source, tmp_path / "x.dnx", memory=CAP, unpack=True)
    dnafmt.compress(source, tmp_path / "x.dnx", memory=CAP + 10 * 10**6, unpack=True)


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


def test_the_threads_do_not_change_what_remove_plans_for(relatives, monkeypatch, tmp_path):
    """The plan shapes the archive."""
    stop = Mock(side_effect=InterruptedError)
    monkeypatch.setattr(rebuilding, "PartWriter", stop)
    for threads in (1, 16):
        with pytest.raises(InterruptedError):
            dnafmt.remove(relatives, "a", tmp_path / "x.dnx", threads, memory=10**9)
    assert len({call.args[0].memory for call in stop.call_args_list}) == 1
