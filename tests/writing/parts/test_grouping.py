"""Relatives share a family, wherever they stand among the inputs, and whenever they come."""

import gzip
import io
import random

import pytest

import dnafmt
from dnafmt.codecs.bases.paths.backbone_blocks import BackboneBlock
from dnafmt.container.sketch_list import parse_sketches
from dnafmt.lookup.strands import reverse_complement as other
from dnafmt.writing.old_archives import old_archive
from tests.support.families import (
    SIZE,
    archive_from,
    assert_holds,
    families_of,
    index_of,
    species_in_turn,
    strain,
    write_folder,
)
from tests.support.fasta import ROOT, Pipe, bases, fasta, fastq, mutated, parse
from tests.support.populations import contigs_of

SMALL = {"profile": "small"}
ONE_GENOME = SIZE // 4  # bytes


def test_each_species_is_a_family_and_the_order_is_kept(tmp_path):
    texts = species_in_turn()
    archive = archive_from(tmp_path / "x.dnx", texts, **SMALL, verify=True)
    assert_holds(archive, texts)
    assert list(families_of(archive).values()) == [[0], [1], [2]] * 3
    assert archive.stat().st_size < 3.6 * ONE_GENOME
    dnafmt.decompress(Pipe(archive.read_bytes()), out := io.BytesIO())
    assert out.getvalue() == b"".join(texts.values())
    for threads in (1, 3):
        dnafmt.compress(tmp_path / "x.in", tmp_path / "y.dnx", **SMALL, threads=threads)
        assert (tmp_path / "y.dnx").read_bytes() == archive.read_bytes()


def test_relatives_are_known_in_any_form(tmp_path):
    genome, rng = bases(SIZE, 100), random.Random(0)
    places = [rng.randrange(SIZE - 100) for _ in range(700)]

    def reads(mate, source):
        return fastq(
            (f"r{n}/{mate}", source[at : at + 100], "I" * 100) for n, at in enumerate(places)
        )

    texts = {
        "a.fa": strain(0, 0),
        "b.fa": strain(1, 0),
        "c.fa": fasta([(f"c{n}", c.lower()) for n, c in enumerate(contigs_of(genome, 1))]),
        "d.fa.gz": gzip.compress(strain(0, 1)),
        "e.fa": fasta({"distant": mutated(genome, 0.05)}, eol="\r\n"),
        "f.fa": fasta({"after a gap": "N" * 50_000 + genome}),
        "g_1.fq": reads(1, genome),
        "g_2.fq": reads(2, bases(SIZE, 7)),  # known only as the other's mate
    }
    families = families_of(archive_from(tmp_path / "x.dnx", texts, **SMALL))
    assert families.pop("b.fa") == [1]
    assert list(families.values()) == [[0]] * 7


def test_small_strangers_share_one_family(tmp_path):
    texts = {f"{n:03}.fa": fasta({"v": bases(3000, n)}) for n in range(60)}
    texts |= {"empty": b"", "gap.fa": b">n\nNNNN\n", "notes.txt": b"hello\n", "z.fa": strain(0, 0)}
    archive = archive_from(tmp_path / "x.dnx", texts, **SMALL)
    assert_holds(archive, texts)
    families = families_of(archive)
    assert families.pop("z.fa") == [1]
    assert {family for own in families.values() for family in own} == {0}


def test_a_warning_comes_once_for_all_the_parts(tmp_path):
    texts = {name: text + b"AC\x1bGT\n" for name, text in species_in_turn(2, 1).items()}
    with pytest.warns(dnafmt.DnxWarning, match="0-0.fa: .*1 more of the members") as caught:
        archive_from(tmp_path / "x.dnx", texts, **SMALL)
    assert len(caught) == 1


@pytest.fixture
def families_read(monkeypatch):
    """Those whose backbones have been decoded."""
    seen, read = set(), BackboneBlock.read

    def noting(self, entry, *rest):
        seen.add(entry.family)
        return read(self, entry, *rest)

    monkeypatch.setattr(BackboneBlock, "read", noting)
    return seen


@pytest.mark.parametrize(("species", "expected"), [(0, {0}), (1, {1}), (9, set())])
def test_an_append_reads_only_the_family_that_it_matches(
    tmp_path, monkeypatch, families_read, species, expected
):
    monkeypatch.setattr(old_archive, "SMALLEST_GROWN", 0)
    texts = species_in_turn(3, 1)
    archive = archive_from(tmp_path / "x.dnx", texts, **SMALL)
    size, texts["new"] = archive.stat().st_size, strain(species, 5)
    families_read.clear()
    dnafmt.compress(Pipe(texts["new"]), archive, append=True, member="new", **SMALL)
    assert families_read - {3} == expected  # a new family is read too, to check it
    assert (archive.stat().st_size - size < ONE_GENOME / 8) == bool(expected)
    assert families_of(archive)["new"] == [min(species, 3)]
    assert_holds(archive, texts)


@pytest.mark.parametrize("smallest_grown", [0, 1 << 30])
def test_one_append_may_go_back_and_forth_among_families(tmp_path, monkeypatch, smallest_grown):
    monkeypatch.setattr(old_archive, "SMALLEST_GROWN", smallest_grown)
    texts = species_in_turn(2, 1)
    archive = archive_from(tmp_path / "x.dnx", texts, **SMALL)
    added = {f"n{n}": strain(s, n + 1) for n, s in enumerate([5, 0, 1, 5, 0, 1])}
    dnafmt.compress(write_folder(tmp_path / "more", added), archive, append=True, **SMALL)
    assert_holds(archive, texts | added)
    assert archive.stat().st_size < 3.8 * ONE_GENOME


def test_a_family_too_small_for_a_sketch_is_still_found(tmp_path, monkeypatch):
    monkeypatch.setattr(old_archive, "SMALLEST_GROWN", 0)
    virus = bases(20_000)
    archive = archive_from(
        tmp_path / "x.dnx", {"a": fasta({"a": virus}), "b": strain(0, 0)}, **SMALL
    )
    assert list(index_of(archive).sketches()) == [1]
    relative = io.BytesIO(fasta({"c": mutated(virus, 0.001)}))
    dnafmt.compress(relative, archive, append=True, member="c", **SMALL)
    assert families_of(archive)["c"] == [0]


def test_a_sketch_holds_what_the_spec_says():
    def hash_of(seed):
        x = min(int(s.translate(str.maketrans("ACGT", "0123")), 4) for s in (seed, other(seed)))
        y = (x + 1) * 0x9E3779B97F4A7C15 % 2**64
        return ((y ^ y >> 32) * 0x9E3779B97F4A7C15 % 2**64 >> 2) % 2**32

    vector = ROOT / "spec/vectors/valid/families-in-turn.dnx"
    sketches = index_of(vector).sketches()
    assert list(sketches) == [0, 1]
    for sketch, record in zip(
        sketches.values(), parse(vector.with_suffix(".txt").read_bytes()), strict=False
    ):
        words = (record.sequence[at : at + 22] for at in range(len(record.sequence) - 21))
        hashes = {hash_of(word) for word in words if word[8:14] == other(word[8:14])}
        assert set() < set(memoryview(sketch).cast("I")) <= hashes


def test_a_sketch_that_is_cut_short_is_damage():
    with pytest.raises(dnafmt.DamagedError, match="sketches is 4 bytes too short"):
        parse_sketches([bytes([0, 0, 0, 0, 2, 0, 0, 0]) + b"hash"])
