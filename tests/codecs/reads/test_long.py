"""`long` and `qlong`: where they are chosen, what they save, and what a lookup decodes."""

import io
from concurrent.futures import ProcessPoolExecutor
from functools import cache
from math import log2

import pytest

import dnafmt
from dnafmt.codecs.reads.long import long_codec
from tests.support.families import archive_from, assert_holds, backbones_and_variants
from tests.support.fasta import Pipe, bases, compress, decompress, fasta, fastq, mutated
from tests.support.reads import paired_reads
from tools.vectors.long_reads import noisy_reads

GENOME = bases(30_000, 2)


@cache
def reads(rate=0.12, depth=16, seed=0):
    return noisy_reads(GENOME, depth * len(GENOME) // 3000, 3000, rate, seed)


def sizes_in(archive):
    source = io.BytesIO(archive) if isinstance(archive, bytes) else archive
    return {(track.track, track.codec): track.size for track in dnafmt.info(source).tracks}


def base_count(text):
    return sum(map(len, text.split(b"\n")[1::4]))


@pytest.mark.parametrize("profile", ["small", "max"])
@pytest.mark.parametrize("rate", [0.005, 0.03, 0.12])
def test_bases_take_little_more_than_their_errors(rate, profile, monkeypatch):
    monkeypatch.setattr("dnafmt.tracks.read_sets._ALIKE", 0)  # as for a genome of a real size
    text = reads(rate)
    archive = compress(text, profile=profile)
    assert decompress(archive) == text
    # An error's place, its kind and its base; and the random bases that begin half the reads.
    bits = -rate * log2(rate) - (1 - rate) * log2(1 - rate) + 2.9 * rate + 0.014
    assert 8 * sizes_in(archive)["bases", "long"] < (1.05 * bits + 0.04) * base_count(text)
    assert dnafmt.info(io.BytesIO(archive)).version == 3


def test_the_backbone_holds_the_genome_once_and_without_the_reads_errors(tmp_path):
    archive = archive_from(tmp_path / "x.dnx", {"x.fq": reads()}, profile="small")
    backbone = backbones_and_variants(archive)[0]
    both = backbone + backbone.translate(str.maketrans("ACGT", "TGCA"))[::-1]
    found = [GENOME[at : at + 30] in both for at in range(0, len(GENOME), 30)]
    assert sum(found) > 0.7 * len(found)  # a read itself has one such stretch in 25 right
    assert len(backbone.rstrip("A")) < 1.2 * len(GENOME)


def test_scores_are_predicted_from_their_bases():
    assert 8 * sizes_in(compress(reads(), profile="small"))[
        "qualities", "qlong"
    ] < 1.95 * base_count(reads())


@pytest.mark.parametrize("is_appended", [False, True])
def test_reads_use_a_genome_that_is_stored_before_them(is_appended, tmp_path):
    texts = {"genome.fa": fasta({"g": mutated(GENOME, 0.001, 1)}), "x.fq": reads(0.03, depth=3)}
    path = tmp_path / "x.dnx"
    archive_from(path, dict([*texts.items()][: 2 - is_appended]), profile="small")
    if is_appended:
        dnafmt.compress(io.BytesIO(texts["x.fq"]), path, append=True, member="x.fq")
    assert_holds(path, texts)
    assert len(backbones_and_variants(path)[0]) < 1.2 * len(GENOME)
    assert 8 * sizes_in(path)["bases", "long"] < 0.4 * base_count(texts["x.fq"])


def test_reads_that_never_overlap_cost_about_two_bits_a_base():
    text = fastq([(f"r{n}", bases(3000, n), "5" * 3000) for n in range(40)])
    archive = compress(text, profile="small")
    assert decompress(archive) == text
    assert len(archive) < 1.05 * 40 * 3000 / 4


def test_a_lookup_decodes_one_block(monkeypatch):
    monkeypatch.setattr("dnafmt.tracks.long_reads._BLOCK_SIZE", 50_000)
    archive, lines, sizes = compress(reads(), profile="small"), reads().decode().split("\n"), []
    decode = long_codec.decode_block
    monkeypatch.setattr(long_codec, "decode_block", lambda *a: sizes.append(a[1]) or decode(*a))
    with dnafmt.Archive(io.BytesIO(archive)) as opened:
        (read,) = opened.reads(77, 78)
    assert (read.sequence, read.quality) == (lines[309], lines[311])
    assert len(sizes) == 1
    assert sizes[0] < 60_000


def test_a_read_may_be_longer_than_a_window_or_a_block(monkeypatch):
    monkeypatch.setattr(long_codec, "LARGEST_BLOCK", 1 << 17)
    text = noisy_reads(bases(150_000, 3), 4, 150_000, 0.03)
    archive = compress(text, profile="small")
    dnafmt.decompress(Pipe(archive), out := io.BytesIO())
    assert out.getvalue() == text
    assert 8 * sizes_in(archive)["bases", "long"] < 0.5 * base_count(text)


def test_a_full_backbone_costs_only_size(monkeypatch):
    monkeypatch.setattr("dnafmt.codecs.bases.paths.alignment.aligner.MOST_BACKBONE", 16_000)
    with pytest.warns(dnafmt.DnxWarning, match="further reads are not assembled"):
        archive = compress(reads(), profile="small")
    assert decompress(archive) == reads()


def test_the_bytes_depend_on_no_threads_or_workers():
    options = {"profile": "small", "chunk_size": 200_000}
    with ProcessPoolExecutor(2) as pool:
        on_workers = compress(reads(), executor=pool, **options)
    assert (
        compress(reads(), threads=1, **options)
        == compress(reads(), threads=5, **options)
        == on_workers
    )


def test_long_and_short_reads_share_an_archive_and_can_be_removed(tmp_path):
    short = fastq(paired_reads(GENOME, 400)[0])
    texts = {
        "a.fq": reads(depth=4),
        "b.fq": short,
        "c.fq": reads(depth=4, seed=1),
        "d.fa": fasta({"g": GENOME}),
    }
    archive = archive_from(tmp_path / "x.dnx", texts, profile="small")
    assert_holds(archive, texts)
    dnafmt.remove(archive, "a.fq")
    assert_holds(archive, {name: text for name, text in texts.items() if name != "a.fq"})
    assert {("bases", "long"), ("bases", "placed")} <= sizes_in(archive).keys()


def test_a_few_long_reads_stay_in_version_2():
    assert dnafmt.info(io.BytesIO(compress(reads(depth=1), profile="small"))).version == 2


def test_amplicons_are_matched_with_each_other():
    variants = [mutated(GENOME[:1500], 0.03, seed) for seed in range(5)]
    text = fastq([(f"r{n}", letters := variants[n % 5], "5" * len(letters)) for n in range(200)])
    archive = compress(text, profile="small")
    assert decompress(archive) == text
    assert sizes_in(archive)["bases", "alike"] < 1500
