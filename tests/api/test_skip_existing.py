"""`compress --append --skip-existing`: a nightly job on a folder that grows."""

import gzip
import io
import os
import tarfile
from pathlib import Path

import py7zr
import pytest

import dnafmt
from tests.support.families import archive_from, assert_holds, index_of, write_folder
from tests.support.fasta import Pipe, bases, fasta

NIGHTLY = {"append": True, "skip_existing": True}
A, B, C = (fasta({"r": bases(5000, seed)}) for seed in range(3))


def identity(path):
    status = os.stat(path)
    return Path(path).read_bytes(), status.st_ino, status.st_mtime_ns


def test_night_after_night(run):
    night = "compress", "run", "--append", "--skip-existing", "-o", "x.dnx"
    write_folder(Path("run"), {"b.fa.gz": gzip.compress(B), "d": b""})
    assert run(*night) == (0, b"", "")
    first = identity("x.dnx")
    write_folder(Path("run"), {"b.fa.gz": gzip.compress(B, 1)})  # another file, of the same text
    assert run(*night) == (0, b"", "")
    assert identity("x.dnx") == first

    write_folder(Path("run"), {"a.fa": A, "b.fa.gz": gzip.compress(C), "d": b"grown"})
    outcome = run(*night)
    assert outcome.code == 1
    assert "b.fa: it differs" in outcome.err
    assert "d: it differs" in outcome.err
    assert_holds("x.dnx", {"b.fa": B, "d": b"", "a.fa": A})
    second = identity("x.dnx")
    assert run(*night) == outcome
    assert identity("x.dnx") == second

    assert run(*night, "--replace") == (0, b"", "")
    assert_holds("x.dnx", {"a.fa": A, "b.fa": C, "d": b"grown"})
    third = identity("x.dnx")
    assert run(*night, "--replace") == (0, b"", "")
    assert identity("x.dnx") == third


def test_the_archive_may_lie_in_the_folder_that_it_keeps(tmp_path):
    for files in ({"a": A}, {}, {"b": B}):
        dnafmt.compress(write_folder(tmp_path, files), tmp_path / "x.dnx", **NIGHTLY)
    assert_holds(tmp_path / "x.dnx", {"a": A, "b": B})


@pytest.mark.parametrize("profile", ["fast", "small"])
def test_parity_and_an_index_are_added_though_no_file_is_new(tmp_path, profile):
    files = {"a": A, "r.fq": b"@r\nACGT\n+\nIIII\n"}
    folder, archive = write_folder(tmp_path / "run", files), tmp_path / "x.dnx"
    dnafmt.compress(folder, archive, profile)
    for option in ({"parity": 3}, {"index_reads": True}, {"parity": 0}):
        before = identity(archive)
        dnafmt.compress(folder, archive, **NIGHTLY, **option)
        after = identity(archive)
        assert after[0] != before[0]
        assert dnafmt.info(archive).parity == option.get("parity", 3)
        dnafmt.compress(folder, archive, **NIGHTLY, **option)
        assert identity(archive) == after
        assert_holds(archive, files)


@pytest.mark.parametrize("profile", ["fast", "small"])
@pytest.mark.parametrize(
    "now",
    [A[:9] + b"N" + A[10:], A[:-2] + b"N\n", A + b"A", A[:-1], A[:2000], b""],
    ids=["start", "end", "longer", "shorter", "whole chunks", "empty"],
)
def test_any_change_is_found_though_the_time_is_the_same(tmp_path, profile, now):
    archive = archive_from(tmp_path / "x.dnx", {"a": A, "b": B}, profile=profile, chunk_size=1000)
    folder, old = tmp_path / "x.in", index_of(archive).catalogue().files["a"]
    os.utime(write_folder(folder, {"a": now, "c": C}) / "a", ns=(old.time, old.time))
    with pytest.raises(ValueError, match="a changed after being stored") as caught:
        dnafmt.compress(folder, archive, **NIGHTLY)
    assert caught.value.members == ["a"]
    assert_holds(archive, {"a": A, "b": B, "c": C})


@pytest.mark.parametrize("kept", [15, -4])
def test_an_old_file_that_is_damaged_now_does_not_keep_new_ones_out(tmp_path, kept):
    archive = archive_from(tmp_path / "x.dnx", {"a.gz": gzip.compress(A)})
    folder = write_folder(tmp_path / "x.in", {"a.gz": gzip.compress(A)[:kept], "b": B})
    with pytest.raises(ValueError, match="a changed"):
        dnafmt.compress(folder, archive, **NIGHTLY)
    assert_holds(archive, {"a": A, "b": B})


def test_damage_to_the_archive_is_not_taken_for_a_change(tmp_path):
    archive = archive_from(tmp_path / "x.dnx", {"a": A})
    data = bytearray(archive.read_bytes())
    data[index_of(archive).table.row(0).frame_offset + 33] ^= 1  # in the text's checksum
    archive.write_bytes(data)
    with pytest.raises(dnafmt.DamagedError, match="chunk 0"):
        dnafmt.compress(tmp_path / "x.in", archive, **NIGHTLY)


def _tar(folder, path):
    with tarfile.open(path, "w") as tar:
        tar.add(folder, ".")


def _seven_zip(folder, path):
    with py7zr.SevenZipFile(path, "w") as packed:
        for file in sorted(folder.iterdir()):
            packed.write(file, file.name)


@pytest.mark.parametrize(
    ("pack", "suffix"), [(_tar, "tar"), (_seven_zip, "7z"), (dnafmt.compress, "dnx")]
)
def test_only_some_files_in_an_input_are_new(tmp_path, pack, suffix):
    archive, packed = tmp_path / "x.dnx", tmp_path / f"run.{suffix}"
    options = NIGHTLY | {"unpack": suffix != "7z"}
    pack(write_folder(tmp_path / "in", {"a": A, "c": C}), packed)
    dnafmt.compress(packed, archive, **options)
    old = index_of(archive).catalogue().files
    pack(write_folder(tmp_path / "in", {"a": A, "b": B, "c": A, "d": C}), packed)
    with pytest.raises(ValueError, match="run/c changed"):
        dnafmt.compress(packed, archive, **options)
    assert_holds(archive, {"run/a": A, "run/c": C, "run/b": B, "run/d": C})
    assert index_of(archive).catalogue().files.items() >= old.items()


def test_a_pipe(tmp_path):
    archive = tmp_path / "x.dnx"
    for name, text in ("a", A), ("a", A), ("b", B):
        dnafmt.compress(Pipe(text), archive, member=name, **NIGHTLY)
    with pytest.raises(ValueError, match="a changed"):
        dnafmt.compress(Pipe(C), archive, member="a", **NIGHTLY)
    with pytest.raises(ValueError, match="read twice"):
        dnafmt.compress(Pipe(C), archive, member="a", replace=True, **NIGHTLY)
    assert_holds(archive, {"a": A, "b": B})
    with pytest.raises(ValueError, match="needs append=True"):
        dnafmt.compress(io.BytesIO(A), archive, skip_existing=True)


def test_a_single_file_is_known_by_its_archives_name(tmp_path):
    folder, archive = write_folder(tmp_path / "in", {"a": A, "b": B}), tmp_path / "a.dnx"
    dnafmt.compress(folder / "a", archive)
    dnafmt.compress(folder, archive, **NIGHTLY)
    assert_holds(archive, {"a": A, "b": B})


def test_an_archive_in_a_bucket_is_not_downloaded_to_be_compared(tmp_path, s3, s3_server):
    text = b">a\n" + os.urandom(12 << 20).translate(b"ACGT" * 64)
    folder, options = write_folder(tmp_path / "in", {"a": text}), {"storage_options": s3.options}
    dnafmt.compress(folder, s3.url("x.dnx"), **NIGHTLY, **options)
    s3_server.reset()
    dnafmt.compress(folder, s3.url("x.dnx"), **NIGHTLY, **options)
    assert {request.method for request in s3_server.requests} <= {"GET", "HEAD"}
    assert sum(request.received for request in s3_server.requests) < len(text) / 4 / 8
