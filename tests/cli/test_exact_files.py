"""The command gives back files under their own names."""

import bz2
import gzip
import hashlib
import io
import json
import tarfile
from pathlib import Path

import pytest

import dnafmt
from tests.support.originals import GENOME, RUN, files_in
from tests.support.reads import write_files

FILE = RUN["B.fa.bgz"]


@pytest.fixture
def stored(run, tmp_path):
    def store(name, data, *flags):
        write_files(tmp_path, {name: data})
        outcome = run("compress", "--exact", name, *flags)
        Path(name).unlink()
        return outcome

    return store


def test_a_file_comes_back_under_its_own_name_whatever_the_archive_s(run, stored, tmp_path):
    assert stored("B.fa.bgz", FILE) == (0, b"", "")
    assert run("decompress", "B.fa.dnx", "--text").code == 0
    (tmp_path / "sub").mkdir()
    Path("B.fa.dnx").rename("sub/other.dnx")
    assert run("decompress", "sub/other.dnx") == (0, b"", "")
    assert run("decompress", "sub/other.dnx", "--output-dir", "there").code == 0
    assert "exists" in run("decompress", "sub/other.dnx").err
    found = files_in(tmp_path)
    assert found.pop("sub/other.dnx")
    assert found == {"B.fa": GENOME, "sub/B.fa.bgz": FILE, "there/B.fa.bgz": FILE}


def test_a_file_from_a_pipe_is_named_after_its_archive(run):
    assert run("compress", "--exact", "-", "-o", "x.fa.dnx", stdin=FILE).code == 0
    assert run("decompress", "x.fa.dnx").code == 0
    assert Path("x.fa.gz").read_bytes() == FILE
    assert run("decompress", "-", stdin=Path("x.fa.dnx").read_bytes()).out == FILE


@pytest.mark.parametrize(("flags", "archive"), [([], "x.fa.bz2.dnx"), (["-o", "a.dnx"], "a.dnx")])
def test_bzip2_comes_back_too(run, stored, flags, archive):
    assert "bzip2 data is stored as it is" in stored("x.fa.bz2", bz2.compress(GENOME), *flags).err
    assert run("decompress", archive) == (0, b"", "")
    assert Path("x.fa.bz2").read_bytes() == bz2.compress(GENOME)


def test_a_tar_inside_is_said_to_have_no_records(run, stored):
    with tarfile.open(fileobj=(tar := io.BytesIO()), mode="w") as packer:
        (entry := tarfile.TarInfo("x.fa")).size = len(GENOME)
        packer.addfile(entry, io.BytesIO(GENOME))
    file = gzip.compress(tar.getvalue())
    assert "tar data is stored as it is" in stored("x.tar.gz", file, "--unpack").err
    assert dnafmt.info("x.tar.dnx").originals
    assert run("decompress", "-c", "x.tar.dnx").out == file


def test_an_append_that_forgets_the_flag_is_told_so(run, stored, tmp_path):
    stored("B.fa.bgz", FILE, "-o", "x.dnx")
    write_files(tmp_path, {"C.fa": GENOME, "D.fa.gz": FILE})
    assert run("compress", "C.fa", "--append", "-o", "x.dnx") == (0, b"", "")
    assert "--exact --replace" in run("compress", "D.fa.gz", "--append", "-o", "x.dnx").err
    assert stored("D.fa.gz", FILE, "--replace", "--append", "-o", "x.dnx") == (0, b"", "")
    assert run("decompress", "-c", "x.dnx", "-m", "D.fa").out == FILE


def test_an_output_s_name_is_held_to(run, stored):
    stored("B.fa.gz", FILE)
    assert run("decompress", "B.fa.dnx", "-o", "y.gz") == (0, b"", "")
    assert run("decompress", "B.fa.dnx", "-o", "y.bz2") == (0, b"", "")
    assert "--text" in run("decompress", "B.fa.dnx", "-o", "y.fa").err
    assert Path("y.gz").read_bytes() == Path("y.fa").read_bytes() == FILE
    assert bz2.decompress(Path("y.bz2").read_bytes()) == GENOME


def test_members_come_back_and_a_second_run_adds_those_that_are_missing(run, tmp_path):
    write_files(tmp_path / "run", RUN)
    assert run("compress", "--exact", "run", "-o", "x.dnx") == (0, b"", "")
    for name in ("B.fa", "A_1.fq.gz"):
        assert run("decompress", "x.dnx", "-m", name).code == 0
    assert [Path(name).read_bytes() for name in ("B.fa.bgz", "A_1.fq.gz")] == [
        FILE,
        RUN["A_1.fq.gz"],
    ]
    assert run("decompress", "x.dnx", "-m", "A_*", "-o", "x").code == 0
    assert run("decompress", "x.dnx", "--skip-existing").code == 0
    assert files_in(tmp_path / "x") == RUN
    assert "4 .gz files" in run("info", "x.dnx").out.decode()


def test_info_shows_the_name_the_size_and_the_sum(run, stored):
    stored("B.fa.gz", FILE)
    md5 = hashlib.md5(FILE).hexdigest()
    assert f"B.fa.gz, {len(FILE):,} bytes, MD5 {md5}" in run("info", "B.fa.dnx").out.decode()
    [original] = json.loads(run("info", "B.fa.dnx", "--json").out)["originals"]
    assert (original["name"], original["size"], original["md5"]) == ("B.fa.gz", len(FILE), md5)
