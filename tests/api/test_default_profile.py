"""An append that names no profile. Warnings that a test does not expect are errors."""

from pathlib import Path

import pytest

import dnafmt
from dnafmt.writing import old_archive
from tests.support.fasta import bases, compress, decompress, fasta
from tests.support.growing import append, grow, text_of
from tests.support.references import read_pairs

WARNING = "x.dnx: no profile was given"
TEXTS = {
    "genome": fasta({"a": bases(20_000)}),
    "reads": read_pairs(bases(20_000))[0],
    "words": b"Just words.\n",
}


@pytest.mark.parametrize("profile", ["small", "max"])
@pytest.mark.parametrize("kind", TEXTS)
def test_the_command_warns_unless_it_is_told_how_to_compress(run, profile, kind):
    Path("new.fa").write_bytes(text_of(1))
    for flags in ([], ["--profile", "fast"], ["--profile", profile], ["--codec", "pack2"]):
        Path("x.dnx").write_bytes(compress(TEXTS[kind], profile=profile))
        code, _, err = run("compress", "new.fa", "--append", "-o", "x.dnx", *flags)
        assert (code, WARNING in err, err.count("\n")) == (0, not flags, int(not flags))
        assert decompress(Path("x.dnx").read_bytes(), member="new.fa") == text_of(1)


def warns_of_appending(run, name):
    Path(name).write_bytes(text_of(1))
    return WARNING in run("compress", name, "--append", "-o", "x.dnx").err


@pytest.mark.usefixtures("in_place")
def test_an_archive_that_grows_in_place_is_judged_by_its_contents(run, tmp_path):
    path = tmp_path / "x.dnx"
    grow(path, 4)
    assert dnafmt.info(path).version == 2  # as those of small and max are
    assert not warns_of_appending(run, "a.fa")
    append(path, 4, 20_000, profile="small")
    assert warns_of_appending(run, "b.fa")


def test_a_short_archive_of_fast_in_version_2_gives_no_warning(run, tmp_path, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(old_archive, "SMALLEST_GROWN", 0)
        grow(tmp_path / "x.dnx", 3)
    assert dnafmt.info(tmp_path / "x.dnx").version == 2
    assert not warns_of_appending(run, "a.fa")


def test_the_library_does_not_warn(tmp_path):
    grow(tmp_path / "x.dnx", 2, profile="small")
    append(tmp_path / "x.dnx", 2)
    assert dnafmt.Archive(tmp_path / "x.dnx").members == ["m0", "m1", "m2"]
