"""`merge --member`: an archive of some members, with nothing of the others."""

import gzip
import io
from pathlib import Path

import pytest

import dnafmt
from dnafmt.lookup.strands import reverse_complement
from tests.support.families import (
    SIZE,
    archive_from,
    assert_holds,
    backbones_and_variants,
    index_of,
    shared_bodies,
    strain,
    unpacked,
    write_folder,
)
from tests.support.fasta import bases, compress, fasta, fastq, mutated
from tests.support.reads import paired_reads

SMALL = {"profile": "small"}
OWN = bases(30_000, 77)  # what only the other customer has


def of_b(texts):
    return {name: text for name, text in texts.items() if name.startswith("B_")}


def assert_shares_only_its_own(archive, texts):
    never = archive_from(archive.with_name("never.dnx"), texts, **SMALL)
    assert_holds(archive, texts)
    assert b"Jane" not in unpacked(archive)
    assert shared_bodies(archive) == shared_bodies(never)
    assert index_of(archive).sketches() == index_of(never).sketches()


def test_nothing_of_the_others_remains(tmp_path):
    texts = {
        "A_Jane/relative.fa.gz": gzip.compress(
            fasta({"Jane Doe": OWN + mutated(bases(SIZE, 100), 0.003, 77)})
        ),
        "B_1/x.fa": strain(0, 1),
        "B_2.fa": strain(1, 1),
        "C_Jane.fa": strain(2, 0),
    }
    (tmp_path / "x.in/Jane's empty folder").mkdir(parents=True)
    archive, out = archive_from(tmp_path / "x.dnx", texts, **SMALL), tmp_path / "b.dnx"
    assert OWN[9000:9040] in backbones_and_variants(archive)[0]
    dnafmt.merge([archive], out, members="B_*")
    assert_shares_only_its_own(out, of_b(texts))
    letters = backbones_and_variants(out)[0]
    for piece in (OWN[at : at + 30] for at in range(0, len(OWN), 500)):
        assert piece not in letters
        assert reverse_complement(piece) not in letters
    old, new = (index_of(path).catalogue() for path in (archive, out))
    assert new.folders == {name: old.folders[name] for name in (".", "B_1")}
    assert new.files == of_b(old.files)


def test_no_mate_table_of_the_others_remains(tmp_path):
    genome, texts = bases(5000), {}
    for seed, (sample, machine) in enumerate({"A": "Jane", "B": "Bob"}.items()):
        mates = paired_reads(genome, 600, header=machine + ":{x}:{number}/{mate}", seed=seed)
        texts |= {f"{sample}_R{n}.fq": fastq(reads) for n, reads in enumerate(mates, 1)}
    archive, out = archive_from(tmp_path / "x.dnx", texts, **SMALL), tmp_path / "b.dnx"
    assert "shared read names" in {track.track for track in dnafmt.info(archive).tracks}
    dnafmt.merge([archive], out, members=["B_R2.fq", "B_R1.fq"])
    assert_shares_only_its_own(out, of_b(texts))


@pytest.mark.parametrize("options", [{}, {"codec": "comrad"}, {"codec": "repeats"}, {"parity": 1}])
def test_under_any_codec(tmp_path, options):
    shared = bases(4000)
    texts = {"A": fasta({"Jane": OWN[:8000] + shared}), "B_": fasta({"b": shared}), "B_0": b""}
    archive, out = archive_from(tmp_path / "x.dnx", texts, **options), tmp_path / "b.dnx"
    dnafmt.merge([archive], out, members="B_*")
    assert_holds(out, of_b(texts))
    assert b"Jane" not in unpacked(out)
    assert sum(track.size for track in dnafmt.info(out).tracks) < 1300


def test_several_archives_are_searched_by_their_own_names(tmp_path):
    archives = [
        archive_from(tmp_path / f"L{n}.dnx", {"A": b"same name", f"B_{n}": b"%d" % n})
        for n in (1, 2)
    ]
    archives.append(archive_from(tmp_path / "Jane.dnx", {"A": b"a"}))
    archives += write_folder(tmp_path / "one", {"B_3.dnx": compress(b"3")}).iterdir()
    dnafmt.merge(archives, out := tmp_path / "b.dnx", members="B_*")
    assert_holds(out, {"B_1": b"1", "B_2": b"2", "B_3": b"3"})
    dnafmt.merge(archives, out, members=["B_2", "B_3"], folders=True)
    assert_holds(out, {"L2/B_2": b"2", "B_3": b"3"})
    assert b"Jane" not in unpacked(out)


def test_the_command_and_its_mistakes(run):
    archive_from(Path("x.dnx"), {"A_1.fq": b"a", "B_1.fq": b"b", "C_1.fq": b"c"})
    for wrong, advice in ("D_*", "none of the 3 members matches 'D_*'"), ("B1.fq", "mean 'B_1.fq'"):
        outcome = run("merge", "x.dnx", "-m", "A_*", "-m", wrong, "-o", "b.dnx")
        assert outcome.code == 1
        assert advice in outcome.err
    with pytest.raises(ValueError, match="name the members"):
        dnafmt.merge(["x.dnx"], "b.dnx", members=[])
    with pytest.raises(KeyError, match="no members"):
        dnafmt.merge([io.BytesIO(compress(b""))], "b.dnx", members="*")
    assert not Path("b.dnx").exists()
    assert run("merge", "x.dnx", "-m", "C_1.fq", "-m", "B_*", "-o", "b.dnx") == (0, b"", "")
    assert_holds("b.dnx", {"B_1.fq": b"b", "C_1.fq": b"c"})
