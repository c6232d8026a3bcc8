import gzip
import io
import tarfile
from pathlib import Path

import pytest

import dnafmt
from dnafmt.lookup.strands import reverse_complement
from dnafmt.writing.old_archives import old_archive
from tests.support.families import (
    SIZE,
    archive_from,
    assert_holds,
    backbones_and_variants,
    index_of,
    shared_bodies,
    species_in_turn,
    strain,
    unpacked,
    write_folder,
)
from tests.support.fasta import ROOT, bases, compress, fasta, fastq, mutated

SMALL = {"profile": "small"}
OWN = bases(30_000, 77)  # what only the donor has
DONOR = fasta({"Jane Doe": OWN + mutated(bases(SIZE, 100), 0.003, 77)})


def without(texts, *names):
    return {name: text for name, text in texts.items() if name not in names}


@pytest.mark.parametrize("donor", ["+Jane/first.fa", "9-Jane/last.fa"])
def test_nothing_that_only_the_donor_held_remains(tmp_path, donor):
    texts = dict(sorted({donor: DONOR, **species_in_turn(2, 2)}.items()))
    archive, never = archive_from(tmp_path / "x.dnx", texts, **SMALL), tmp_path / "never.dnx"
    before, sketches = backbones_and_variants(archive), index_of(archive).sketches()
    assert OWN[9000:9040] in before[0]
    assert b"Jane Doe" in unpacked(archive)

    dnafmt.remove(archive, donor)
    assert_holds(archive, without(texts, donor))
    letters, variants = backbones_and_variants(archive)
    for piece in (OWN[at : at + 30] for at in range(0, len(OWN), 500)):
        assert piece not in letters
        assert reverse_complement(piece) not in letters
    assert b"Jane" not in unpacked(archive)
    # What is left is just what the others give by themselves.
    archive_from(never, without(texts, donor), **SMALL)
    assert (letters, variants) == backbones_and_variants(never)
    assert index_of(archive).sketches() == index_of(never).sketches() != sketches
    assert shared_bodies(archive) == shared_bodies(never)


def test_other_families_are_copied_and_dead_frames_are_not(tmp_path, monkeypatch):
    monkeypatch.setattr(old_archive, "SMALLEST_GROWN", 0)
    monkeypatch.setattr(old_archive, "MOST_WASTE", 9)
    texts = species_in_turn(2, 1)
    archive = archive_from(tmp_path / "x.dnx", texts, **SMALL)
    for name, text in {"Jane": DONOR, "later": strain(1, 4), "last": strain(1, 5)}.items():
        dnafmt.compress(io.BytesIO(text), archive, append=True, member=name, **SMALL)
        texts[name] = text
    rows, bodies = index_of(archive).shared_rows, shared_bodies(archive)
    others = {body for (_, entry), body in zip(rows, bodies, strict=True) if entry.family == 1}
    dnafmt.remove(archive, ["Jane"])
    assert_holds(archive, without(texts, "Jane"))
    assert others < set(shared_bodies(archive))
    assert len(index_of(archive).parts) == 1
    assert b"Jane" not in unpacked(archive)


@pytest.mark.parametrize(
    "options", [{}, {"codec": "comrad"}, {"codec": "repeats"}, {"profile": "max"}]
)
def test_relatives_stay_whole_under_any_codec(tmp_path, options):
    shared = bases(4000)
    texts = {"a": fasta({"Jane": OWN[:8000] + shared}), "b": fasta({"b": shared}), "c": b""}
    archive = archive_from(tmp_path / "x.dnx", texts, **options)
    size = archive.stat().st_size
    dnafmt.remove(archive, "a")
    assert_holds(archive, without(texts, "a"))
    assert archive.stat().st_size < size - 1900
    assert b"Jane" not in unpacked(archive)
    dnafmt.remove(archive, ["b", "c"])
    assert_holds(archive, {})


@pytest.mark.parametrize("mate", [1, 2])
def test_a_mate_outlives_its_partner(tmp_path, mate):
    genome = bases(5000)
    texts = {
        f"r_{m}.fq": fastq(
            (f"r{n}/{m}", genome[n * 9 + m * 99 :][:80], "I" * 80) for n in range(400)
        )
        for m in (1, 2)
    }
    archive = archive_from(tmp_path / "x.dnx", texts, **SMALL)
    dnafmt.remove(archive, f"r_{mate}.fq")
    assert_holds(archive, without(texts, f"r_{mate}.fq"))


def test_an_archive_of_version_1(tmp_path):
    old = ROOT / "spec/vectors/valid/collection.dnx"
    with dnafmt.Archive(old) as archive:
        first, *others = archive.members
    dnafmt.remove(old, first, tmp_path / "x.dnx")
    assert_holds(tmp_path / "x.dnx", {n: dnafmt.open(old, member=n).read() for n in others})


def test_a_mistake_changes_nothing(tmp_path):
    archive = archive_from(tmp_path / "x.dnx", {"one.fa": b">a\nAC\n", "two.fa": b">b\nGT\n"})
    before = archive.read_bytes()
    with pytest.raises(KeyError, match=r"did you mean 'two\.fa'"):
        dnafmt.remove(archive, ["one.fa", "twoo.fa"])
    with pytest.raises(ValueError, match="name the members"):
        dnafmt.remove(archive, [])
    with pytest.raises(ValueError, match="name an output"):
        dnafmt.remove(io.BytesIO(before), "one.fa")
    with pytest.raises(ValueError, match="not a collection"):
        dnafmt.remove(io.BytesIO(compress(b">a\nAC\n")), "a", io.BytesIO())
    with pytest.raises(ValueError, match="needs --append"):
        dnafmt.compress(tmp_path / "x.in", archive, replace=True)
    assert archive.read_bytes() == before


def test_a_change_in_the_bucket_meanwhile_is_not_lost(tmp_path, s3):
    texts = {"a": b">a\nAC\n", "b": b">b\nGT\n"}
    url = s3.put("x.dnx", archive_from(tmp_path / "x.dnx", texts).read_bytes())
    options = {"storage_options": s3.options}

    def append_meanwhile(*_):
        dnafmt.compress(io.BytesIO(b"new"), url, append=True, member="c", **options)

    with pytest.raises(OSError, match="changed"):
        dnafmt.remove(url, "a", progress=append_meanwhile, **options)
    dnafmt.remove(url, "a", **options)
    dnafmt.compress(io.BytesIO(b"newer"), url, append=True, replace=True, member="b", **options)
    assert_holds(url, {"c": b"new", "b": b"newer"}, **options)


def test_replacing_is_removing_and_appending(tmp_path):
    texts = {"Jane.fa": DONOR, **species_in_turn(2, 1)}
    archive = archive_from(tmp_path / "x.dnx", texts, **SMALL)
    added = {"Jane.fa.gz": gzip.compress(strain(0, 7)), "other.fa": strain(1, 7)}
    dnafmt.compress(
        write_folder(tmp_path / "new", added), archive, append=True, replace=True, **SMALL
    )
    assert_holds(
        archive, species_in_turn(2, 1) | {"Jane.fa": strain(0, 7), "other.fa": strain(1, 7)}
    )
    assert OWN[:30] not in backbones_and_variants(archive)[0]
    assert archive.stat().st_size < 2.4 * SIZE / 4


def test_a_replacement_that_fails_erases_nothing(tmp_path):
    archive = archive_from(tmp_path / "x.dnx", {"a.fa": b">a\nAC\n", "b.fa": b">b\nGT\n"})
    before = archive.read_bytes()
    folder = write_folder(tmp_path / "new", {"a.fa.gz": gzip.compress(strain(0, 0))[:-20]})
    with pytest.raises(dnafmt.DamagedError, match="cut short"):
        dnafmt.compress(folder, archive, append=True, replace=True)
    assert archive.read_bytes() == before
    assert sorted(path.name for path in tmp_path.iterdir()) == ["new", "x.dnx", "x.in"]


def test_the_commands(run):
    write_folder(Path("in"), {"a": b"1", "b": b"2", "t/c": b"3"})
    assert run("compress", "in", "--append", "--replace", "-o", "x.dnx").code == 0
    assert run("remove", "x.dnx", "a", "b", "-o", "y.dnx").code == 0
    assert_holds("y.dnx", {"t/c": b"3"})
    assert run("remove", "x.dnx", "a").code == 0
    with tarfile.open("t.tar", "w") as tar:
        tar.add("in/a", "c")
    assert "already a member" in run("compress", "t.tar", "--unpack", "--append", "-o", "x.dnx").err
    assert run("compress", "t.tar", "--unpack", "--append", "--replace", "-o", "x.dnx").code == 0
    assert_holds("x.dnx", {"b": b"2", "t/c": b"1"})
    assert "needs --append" in run("compress", "in", "--replace", "-o", "x.dnx").err
