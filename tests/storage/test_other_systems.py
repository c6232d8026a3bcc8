"""What macOS and file systems that ignore case need, tried against stand-ins for them."""

import fcntl
import io
import os
import sys
from pathlib import Path
from unicodedata import normalize

import pytest

import dnafmt
from dnafmt.storage import syncing
from dnafmt.writing.old_archives import old_archive
from tests.support.families import archive_from
from tests.support.fasta import compress

FULL_SYNC = 51
TEXTS = {"d/A.fa": b">A\nAAAA\n", "d/a.fa": b">a\nCCCC\n", "z.fa": b">z\nGGGG\n"}


@pytest.mark.parametrize("has_full_sync", [True, False])
def test_on_macos_every_sync_reaches_the_disk(has_full_sync, monkeypatch, tmp_path):
    calls = []

    def control(_descriptor, command):
        calls.append(command)
        if not has_full_sync:
            raise OSError

    monkeypatch.setattr(syncing, "sys", type(sys.implementation)(platform="darwin"))
    monkeypatch.setattr(fcntl, "F_FULLFSYNC", FULL_SYNC, raising=False)
    monkeypatch.setattr(fcntl, "fcntl", control)
    for name in ("fsync", "fdatasync"):
        monkeypatch.setattr(os, name, lambda _descriptor: calls.append("plain"), raising=False)
    monkeypatch.setattr(old_archive, "SMALLEST_GROWN", 0)
    for name in "ab":  # a new file and its folder, and then the three steps of an append in place
        text = io.BytesIO(TEXTS["z.fa"])
        dnafmt.compress(text, tmp_path / "x.dnx", "small", append=True, member=name)
    assert calls == ([FULL_SYNC] if has_full_sync else [FULL_SYNC, "plain"]) * 5


@pytest.fixture
def ignoring_case(monkeypatch):
    def folded(path):
        return normalize("NFD", str(path)).lower()

    def lexists(path):
        top = next(folder for folder in Path(path).absolute().parents if folder.exists())
        return folded(Path(path).absolute()) in map(folded, top.rglob("*"))

    return lambda: monkeypatch.setattr(os.path, "lexists", lexists)


@pytest.mark.parametrize("names", [("d/A.fa", "d/a.fa"), ("D/x", "d/x"), ("\xe9", "e\u0301")])
def test_two_members_are_never_written_to_one_file(names, ignoring_case, run):
    for name in names:
        dnafmt.compress(io.BytesIO(name.encode()), "x.dnx", append=True, member=name)
    assert run("decompress", "x.dnx", "-o", "apart").code == 0
    assert [Path("apart", name).read_text() for name in names] == list(names)
    ignoring_case()
    for flag in ("-q", "-f", "--skip-existing"):
        outcome = run("decompress", "x.dnx", "-o", "out/deep", flag)
        assert (outcome.code, "would be one file there" in outcome.err) == (1, True)
    assert sorted(os.listdir()) == ["apart", "x.dnx"]


def test_recover_numbers_the_second(ignoring_case, tmp_path):
    archive = archive_from(tmp_path / "x.dnx", TEXTS)
    ignoring_case()
    assert dnafmt.recover(archive, tmp_path / "out").files == ["d/A.fa", "d/a.fa.2", "z.fa"]
    assert (tmp_path / "out/d/a.fa.2").read_bytes() == TEXTS["d/a.fa"]


def test_two_archives_are_never_written_to_one_file(ignoring_case, run):
    for name in "Aa":
        Path(f"{name}.fa.dnx").write_bytes(compress(TEXTS[f"d/{name}.fa"]))
    ignoring_case()
    outcome = run("decompress", "A.fa.dnx", "a.fa.dnx", "--output-dir", "out", "-f")
    assert (outcome.code, "ignores case" in outcome.err, os.listdir("out")) == (2, True, [])
