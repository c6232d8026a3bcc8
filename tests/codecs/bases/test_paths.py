"""Related sequences as paths through a backbone: exact, small, and cheap to look into."""

import io
import random

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import dnafmt
from dnafmt.codecs.bases.paths import path_stage
from dnafmt.codecs.bases.paths.variants import WINDOW
from dnafmt.codecs.shared_data import SharedKind
from dnafmt.lookup.strands import reverse_complement
from dnafmt.reading.frame_reader import read_index
from dnafmt.storage.places import open_source
from tests.support.fasta import (
    Pipe,
    archive_of,
    bases,
    compress,
    decompress,
    fasta,
    fastq,
    masked,
    mutated,
)
from tests.support.populations import contigs_of, haplotypes, lineage, write_members

GENOME = bases(2 * WINDOW + 50_000)


def small(text, **options):
    return compress(text, profile="small", **options)


def shared_entries(archive):
    return [entry for _, entry in read_index(open_source(io.BytesIO(archive)))[0].shared_rows]


def check_regions(archive, records, count=60):
    rng = random.Random(0)
    spans = []
    for name in rng.choices(list(records), k=count):
        start = rng.randrange(len(records[name]) + 1)
        spans.append((name, start, start + rng.choice((1, 70, 1000, 80_000))))
    expected = [records[name][start:end] for name, start, end in spans]
    assert [archive.fetch(*span) for span in spans] == expected
    assert archive.fetch_many(spans) == expected


stretches = st.tuples(
    st.sampled_from([0, 1, WINDOW - 2000, WINDOW]) | st.integers(0, WINDOW + 9000),
    st.sampled_from([1, 21, 22, 63, 64, 300, 2000, 9000]),
    st.sampled_from([str, reverse_complement]),
    st.sampled_from([0, 0, 0.01, 0.1]),
    st.sampled_from(["", "", "A", "acgt", "N" * 9, "nnR", "AC" * 40, bases(70, 1), "\n"]),
    st.sampled_from([str, str, str.lower, str.title]),
)


@settings(max_examples=120)
@given(st.lists(stretches, max_size=12), st.sampled_from([None, 100_003]))
def test_any_mosaic_of_a_genome_comes_back(stretches, chunk_size):
    parts = (
        case(strand(mutated(GENOME[start : start + length], rate, start))) + after
        for start, length, strand, rate, after, case in stretches
    )
    mosaics = "".join(parts).split("\n")
    sequences = [GENOME[: WINDOW + 9000], *mosaics, *map(reverse_complement, mosaics), *mosaics]
    records = {f"r{number}": sequence for number, sequence in enumerate(sequences)}
    archive = archive_of(fasta(records, 10**6), profile="small", chunk_size=chunk_size, threads=1)
    check_regions(archive, records, 10)


def test_a_turned_piece_does_not_match_the_bases_that_it_took_back():
    new = bases(2000, 1)
    records = {
        "a": GENOME[:9000],
        "b": reverse_complement(GENOME[:9000]) + new + bases(99, 2) + new,
    }
    records["c"] = (
        reverse_complement(GENOME[:9000])
        + bases(900, 3)
        + reverse_complement(GENOME[:3000])
        + bases(900, 3)
    )
    check_regions(archive_of(fasta(records), profile="small"), records)


def test_a_variant_that_relatives_share_is_paid_for_once():
    relative = mutated(GENOME, 0.01)
    one, two, ten = (
        len(small(fasta({"first": GENOME} | {f"r{n}": relative for n in range(count)})))
        for count in (0, 1, 10)
    )
    assert two - one > 4000
    assert ten - two < 9 * 30


@pytest.mark.parametrize("large", [0, 1 << 30], ids=["rapid", "repeats"])
def test_a_genomes_own_repeats_are_paid_for_once(large, monkeypatch):
    monkeypatch.setattr("dnafmt.codecs.bases.paths.backbone_blocks._LARGE", large)
    element, rng = bases(300, 1), random.Random(0)
    genome = "".join(bases(rng.randrange(900), n) + mutated(element, 0.1, n) for n in range(400))
    one, two = (len(small(fasta([("a", genome)] * count))) for count in (1, 2))
    assert one < 0.92 * len(genome) / 4
    assert two - one < 40
    records = {"a": genome + reverse_complement(genome[:900]) + genome[5000:5800]}
    check_regions(archive_of(fasta(records), profile="small"), records)


def test_a_mask_that_relatives_share_is_paid_for_once():
    genome = masked(400_000).replace("N", "").replace("n", "").replace("R", "")
    relatives = {f"r{n}": genome[: 999 * n] + "T" + genome[999 * n :] for n in range(20)}
    unmasked = {name: sequence.upper() for name, sequence in relatives.items()}
    mask = len(small(fasta({"r": genome}))) - len(small(fasta({"r": genome.upper()})))
    assert len(small(fasta(relatives))) - len(small(fasta(unmasked))) < 1.3 * mask
    check_regions(archive_of(fasta(relatives), profile="small"), relatives)


def test_long_runs_of_low_complexity_cost_little():
    runs = [("a", "A" * 600_000), ("b", "AT" * 300_000 + "AAT" * 200_000)]
    assert len(small(fasta(runs * 3))) < 3000


@pytest.mark.parametrize("kind", ["distant", "rearranged"])
def test_a_relative_in_another_backbone_block_is_found_in_patches(kind, monkeypatch):
    monkeypatch.setattr(path_stage, "_LARGEST_BACKBONE_BLOCK", 1 << 19)
    patches = [GENOME[at : at + 800] for at in range(0, 200_000, 800)]
    if kind == "distant":
        relative = "".join(mutated(patch, 0.1, n)[:600] for n, patch in enumerate(patches))
    else:
        relative = "".join(random.Random(0).sample(patches, len(patches)))
    cost = len(small(fasta({"a": GENOME, "b": relative}))) - len(small(fasta({"a": GENOME})))
    assert cost < 0.5 * len(relative) / 4


def test_contigs_in_any_order_and_on_either_strand_share_their_variants():
    people = haplotypes(GENOME, 12)
    contigs = {
        f"{name}#{number}": contig
        for seed, (name, sequence) in enumerate(people.items())
        for number, contig in enumerate(contigs_of(sequence, seed))
    }
    whole, cut = len(small(fasta(people))), len(small(fasta(contigs)))
    assert cut - whole < 40 * len(contigs)
    check_regions(archive_of(fasta(contigs), profile="small"), contigs)


def test_an_insertion_that_relatives_share_enters_the_backbone_once():
    def backbone_size(count):
        carrier = "".join(GENOME[n * 9000 :][:9000] + bases(70 + 20 * n, n + 1) for n in range(20))
        entries = shared_entries(small(fasta([("a", GENOME[:180_000]), *[("b", carrier)] * count])))
        return sum(entry.length for entry in entries if entry.kind == SharedKind.BACKBONE)

    assert backbone_size(5) == backbone_size(1) > 185_000


@pytest.mark.parametrize("is_chain", [False, True], ids=["tree", "chain"])
def test_small_relatives_cost_under_80_bytes_a_member_all_told(is_chain, tmp_path):
    records = lineage(bases(30_000), 400, is_chain=is_chain)
    dnafmt.compress(write_members(tmp_path / "in", records), tmp_path / "x.dnx", "small")
    assert (tmp_path / "x.dnx").stat().st_size < 80 * len(records)
    with dnafmt.Archive(tmp_path / "x.dnx") as archive:
        check_regions(archive, records)


@pytest.mark.parametrize("profile", ["fast", "small"])
def test_a_cold_lookup_among_many_members_takes_few_requests(profile, web, tmp_path):
    records = lineage(bases(3000), 1200)
    dnafmt.compress(write_members(tmp_path / "in", records), tmp_path / "x.dnx", profile)
    name, url = list(records)[-1], web.put("x.dnx", (tmp_path / "x.dnx").read_bytes())
    with dnafmt.Archive(url) as archive:
        assert archive.fetch(name, 1000, 2000) == records[name][1000:2000]
    assert len(web.requests) <= 8


@pytest.mark.parametrize("profile", ["small", "max"])
def test_appending_one_by_one_gives_the_size_of_writing_at_once(profile, tmp_path):
    people = haplotypes(GENOME[:300_000], 8)
    people = {
        name: sequence + bases(200, n + 1) for n, (name, sequence) in enumerate(people.items())
    }
    folder = write_members(tmp_path / "in", people)
    dnafmt.compress(folder, tmp_path / "once.dnx", profile, attributes=False)
    for path in sorted(folder.iterdir()):
        dnafmt.compress(path, tmp_path / "grown.dnx", profile, append=True, verify=True)
    once, grown = ((tmp_path / f"{name}.dnx").read_bytes() for name in ("once", "grown"))
    assert grown == once
    out = io.BytesIO()
    dnafmt.decompress(Pipe(grown), out)
    assert out.getvalue() == fasta(people)


@pytest.mark.parametrize("between", [{}, {"codec": "comrad"}, {"codec": "repeats"}], ids=str)
def test_other_profiles_may_append_between_relatives(between, tmp_path):
    texts = [fasta({f"r{n}": mutated(GENOME, 0.001, n)}) for n in range(3)]
    texts.insert(2, fasta({"other": bases(3000, 1) * 2}))
    for number, text in enumerate(texts):
        options = between if number == 2 else {"profile": "small"}
        dnafmt.compress(
            io.BytesIO(text), tmp_path / "x.dnx", append=True, member=f"{number}", **options
        )
    archive, out = (tmp_path / "x.dnx").read_bytes(), io.BytesIO()
    dnafmt.decompress(Pipe(archive), out)
    assert out.getvalue() == decompress(archive) == b"".join(texts)
    assert len(archive) < 1.1 * len(GENOME) / 4


def test_relatives_appended_to_version_1_share_its_bases(tmp_path):
    first, second = fasta({"a": GENOME}), fasta({"b": mutated(GENOME, 0.001)})
    (tmp_path / "x.dnx").write_bytes(compress(first, codec="repeats"))
    dnafmt.compress(io.BytesIO(second), tmp_path / "x.dnx", "small", append=True, member="b")
    archive = (tmp_path / "x.dnx").read_bytes()
    assert decompress(archive) == first + second
    assert dnafmt.Archive(io.BytesIO(archive)).members == ["x", "b"]
    assert len(archive) < 1.05 * len(GENOME) / 4


def test_full_batches_and_families_are_followed_by_new_ones(monkeypatch):
    monkeypatch.setattr(path_stage, "_FULL_VARIANT_BLOCK", 3000)
    monkeypatch.setattr("dnafmt.codecs.bases.paths.alignment.aligner.MOST_BACKBONE", 900_000)
    species = [bases(300_000, seed) for seed in range(6)]
    records = {f"{i}.{j}": mutated(s, 0.01, j) for i, s in enumerate(species) for j in range(3)}
    with pytest.warns(dnafmt.DnxWarning, match="raise --memory"):
        archives = {small(fasta(records), chunk_size=200_000, threads=n) for n in (1, 3)}
    (archive,) = archives
    variant_blocks = {
        (e.family, e.part) for e in shared_entries(archive) if e.kind == SharedKind.VARIANT_BLOCKS
    }
    assert {(0, 0), (0, 1), (2, 0)} <= variant_blocks
    out = io.BytesIO()
    dnafmt.decompress(Pipe(archive, 1 << 16), out)
    assert out.getvalue() == fasta(records)
    check_regions(dnafmt.Archive(io.BytesIO(archive)), records)


def test_reads_match_the_backbone_blocks_before_their_own(monkeypatch):
    monkeypatch.setattr(path_stage, "_LARGEST_BACKBONE_BLOCK", 1 << 19)
    rng, genome = random.Random(0), GENOME[:200_000]
    starts = [rng.randrange(len(genome) - 150) for _ in range(12_000)]
    reads = [rng.choice((str, reverse_complement))(genome[at : at + 150]) for at in starts]
    text = fastq((f"r{n}", read, "F" * 150) for n, read in enumerate(reads))
    archive = archive_of(text, profile="small", chunk_size=300_000)
    assert [read.sequence for read in archive.reads(9000, 9100)] == reads[9000:9100]
    entries = shared_entries(small(text, chunk_size=300_000))
    assert sum(e.length for e in entries if e.kind == SharedKind.BACKBONE) < 150 * len(reads) / 2
