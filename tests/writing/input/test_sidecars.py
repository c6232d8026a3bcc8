"""The warning about checksums and indexes of .gz files that are unpacked."""

import gzip
import tarfile
import warnings
from pathlib import Path

import pytest

import dnafmt
from tests.support.families import archive_from, strain, write_folder

PACKED = {"reads/x.fq.gz": gzip.compress(b"@r\nAC\n+\nII\n")}
SUM = b"0" * 32
LIST = SUM + b"  reads/x.fq.gz\n"
NAMES_OF_LISTS = "md5sums.txt", "MD5.txt", "MD5SUMS", "run7_checksums.tsv", "all.md5", "SHA256SUMS"


def advice_on(tmp_path, files, **options):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        archive_from(tmp_path / "x.dnx", files, **options)
    return [str(warning.message) for warning in caught if "--exact" in str(warning.message)]


@pytest.mark.parametrize(
    ("name", "data"),
    [
        *((name, LIST) for name in NAMES_OF_LISTS),
        *((f"sums/x.fq.gz.{end}", SUM) for end in ("md5", "sha256", "tbi", "gzi", "csi")),
    ],
)
def test_each_kind_is_named(tmp_path, name, data):
    [message] = advice_on(tmp_path, PACKED | {name: data})
    assert name in message
    assert "exact=True" in message


def test_nothing_is_said_if_all_will_fit(tmp_path):
    others = {"md5sums.txt": SUM + b"  y.fa\n", "y.bam.csi": b"", "y.fa.md5": SUM, "log.txt": LIST}
    assert not advice_on(tmp_path, PACKED | others)
    assert not advice_on(tmp_path, PACKED | {"md5sums.txt": LIST}, raw=True)
    assert not advice_on(tmp_path / "plain", {"md5sums.txt": LIST, "x.fq": b""})


def test_it_is_said_once_for_all_families(tmp_path):
    files = {f"{n}.fa.gz": gzip.compress(strain(n, 0), 1) for n in range(2)}
    files |= {f"{name}.md5": SUM for name in files}
    [message] = advice_on(tmp_path, files, profile="small")
    assert "0.fa.gz.md5 and 1 more" in message


def test_inside_a_tar_file_and_before_the_archive_appears(run):
    with tarfile.open("run.tar", "w") as tar:
        tar.add(write_folder(Path("run"), PACKED | {"md5sums.txt": LIST}))
    with pytest.raises(dnafmt.DnxWarning, match="--exact"):  # the tests make warnings errors
        dnafmt.compress("run.tar", "run.dnx", unpack=True)
    outcome = run("compress", "run.tar", "--unpack")
    assert (outcome.code, outcome.err.count("--exact")) == (0, 1)
    assert dnafmt.open("run.dnx", member="run/md5sums.txt").read() == LIST
