"""Reads are coded against each other, their mates and a genome: exact, small and seekable."""

import contextlib
import io
import random
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import dnafmt
from dnafmt.codecs.bases.paths.family import Family
from dnafmt.codecs.reads.alike import Alike
from dnafmt.codecs.reads.interleaved import Interleaved
from dnafmt.codecs.reads.mated.changes import apply_changes, encode_changes
from dnafmt.codecs.reads.placed import read_stage
from dnafmt.codecs.shared_data import Shared
from dnafmt.lookup.strands import reverse_complement
from dnafmt.reading.frame_reader import read_chunk, read_index, shared_data
from dnafmt.storage.places import open_source
from dnafmt.tracks.tracks_to_text import ChunkTracks
from tests.support.fasta import archive_of, bases, compress, decompress, fasta, fastq, mutated
from tests.support.populations import lineage
from tests.support.read_costs import backbone_cost, checked, costs
from tests.support.reads import interleaved, paired_reads, write_files

GENOME = bases(40_000)
FIRSTS, SECONDS = paired_reads(GENOME, 5000)
PAIR = {"x_1.fq": FIRSTS, "x_2.fq": SECONDS}
CHUNK_SIZE = 150_000


def test_overlapping_reads_cost_one_genome_and_a_mate_little(tmp_path):
    archive = checked(tmp_path, PAIR)
    assert backbone_cost(archive) < 1.05 * len(GENOME) / 4
    assert costs(archive)["shared read places"] < 3 * len(FIRSTS)
    assert costs(archive)["bases"] < 1.6 * len(SECONDS)
    assert costs(archive)["headers"] < 60


def test_a_run_on_a_large_genome_may_begin_with_reads_shorter_than_a_seed(tmp_path):
    genome = bases(5_000_000)  # so large that the seeds of later reads are fetched ahead
    reads = [("tiny", "A", "F")] * 12 + paired_reads(genome, 2000)[0]
    archive = checked(tmp_path, {"genome.fa": fasta({"chr": genome}), "x.fq": reads})
    assert backbone_cost(archive) < 1.01 * len(genome) / 4


def test_reads_add_next_to_nothing_to_a_genome_among_the_members(tmp_path):
    genome = {"genome.fa": fasta({"chr": GENOME})}
    alone = backbone_cost(checked(tmp_path / "alone", genome | {"empty": b""}))
    assert backbone_cost(checked(tmp_path / "both", genome | PAIR)) < 1.03 * alone


@pytest.mark.parametrize(
    "header",
    [
        "r{number}:{x}/{mate}",
        "SRR1.{number}.{mate} a:{x}",
        "SRR1.{number} a:{x}/{mate}",
        "r{number}",
    ],
)
def test_mates_are_known_by_their_names_however_the_chunks_fall(tmp_path, header):
    firsts, seconds = paired_reads(GENOME, 3000, header=header)
    trimmed = [(name, read[:61], quality[:61]) for name, read, quality in seconds]
    archive = checked(tmp_path, {"a": firsts, "b": trimmed}, chunk_size=CHUNK_SIZE)
    assert costs(archive)["headers"] < 250
    assert costs(archive)["bases"] < 1.7 * len(trimmed)


def with_indexes(order):
    """The pair with files of index reads, in this order."""
    short = [(name, bases(8, number), "F" * 8) for number, (name, _, _) in enumerate(FIRSTS)]
    reads = {"I1": short, "I2": short, "R1": FIRSTS, "R2": SECONDS}
    return {f"x_{kind}.fq": reads[kind] for kind in order.split()}


@pytest.mark.parametrize("order", ["I1 R1 R2", "I1 I2 R1 R2", "R1 I1 R2", "R1 R2 I1 I2"])
def test_index_files_add_neither_names_nor_a_cost_to_the_mates(tmp_path, order):
    pair, whole = costs(checked(tmp_path, PAIR)), costs(checked(tmp_path, with_indexes(order)))
    assert whole["shared read names"] == pair["shared read names"]
    assert whole["headers"] < 50 * len(order.split())
    indexes = order.count("I") * len(FIRSTS) * 8 / 4
    places = "bases", "shared read places"
    assert sum(map(whole.get, places)) < sum(map(pair.get, places)) + 1.1 * indexes


def test_runs_with_index_files_are_appended_to_each_other(tmp_path):
    archive, files = checked(tmp_path, with_indexes("I1 R1 R2")), {}
    firsts, seconds = paired_reads(GENOME, 3000, seed=1)
    files["y_I1.fq"] = [(name, "ACGTACGT", "F" * 8) for name, _, _ in firsts]
    files |= {"y_R1.fq": firsts, "y_R2.fq": seconds}
    for path in write_files(tmp_path, files):
        dnafmt.compress([path], archive, "small", append=True)
    for name, reads in (with_indexes("I1 R1 R2") | files).items():
        assert decompress(archive.read_bytes(), member=name) == fastq(reads)


def test_interleaved_mates_cost_as_two_files_do(tmp_path):
    apart = checked(tmp_path, PAIR).stat().st_size
    text = fastq(interleaved(FIRSTS, SECONDS))
    assert len(compress(text, profile="small")) < 1.02 * apart
    for start in (0, text.index(b"\n@M1") + 1):
        archive = compress(text[start:], profile="small", chunk_size=4 * CHUNK_SIZE)
        assert decompress(archive) == text[start:]
        assert len(archive) < 1.1 * apart


@pytest.mark.parametrize(
    "seconds",
    [SECONDS[1:], SECONDS[:900] + SECONDS[901:], SECONDS[::-1], SECONDS[::2], SECONDS * 2, FIRSTS],
    ids=["first missing", "one missing", "reversed", "halved", "doubled", "a copy"],
)
def test_files_that_only_look_paired_come_back(tmp_path, seconds):
    checked(tmp_path, {"x_1.fq": FIRSTS[2:], "x_2.fq": seconds}, chunk_size=CHUNK_SIZE)


def test_a_missing_mate_costs_no_more_than_its_block(tmp_path):
    whole = checked(tmp_path, PAIR, chunk_size=CHUNK_SIZE).stat().st_size
    files = PAIR | {"x_2.fq": SECONDS[:900] + SECONDS[901:]}
    assert checked(tmp_path, files, chunk_size=CHUNK_SIZE).stat().st_size < 1.08 * whole


def test_appended_mates_find_their_partners(tmp_path):
    together = checked(tmp_path, PAIR).stat().st_size
    archive = tmp_path / "grown.dnx"
    dnafmt.compress([tmp_path / "x_1.fq"], archive, "small")
    dnafmt.compress([tmp_path / "x_2.fq"], archive, "small", append=True)
    assert decompress(archive.read_bytes()) == fastq(FIRSTS + SECONDS)
    assert costs(archive)["headers"] < 60
    assert sum(costs(archive).values()) < 1.05 * together


def test_pairs_stay_small_when_merged_and_whole_when_one_file_is_removed(tmp_path):
    others = dict(zip(("y_1.fq", "y_2.fq"), paired_reads(bases(9000, 2), 900), strict=True))
    parts, merged = [checked(tmp_path / "y", others), checked(tmp_path, PAIR)], tmp_path / "m.dnx"
    dnafmt.merge(parts, merged)
    assert merged.stat().st_size <= sum(part.stat().st_size for part in parts)
    assert decompress(merged.read_bytes(), member="x_2.fq") == fastq(SECONDS)
    dnafmt.remove(merged, "x_1.fq")
    assert decompress(merged.read_bytes(), member="x_2.fq") == fastq(SECONDS)


def test_later_batches_use_the_backbone_and_the_mate_table_of_earlier_ones(tmp_path, monkeypatch):
    monkeypatch.setattr(read_stage, "_READS_SHARE", 0)
    archive = checked(tmp_path, PAIR, chunk_size=4 * CHUNK_SIZE)
    assert backbone_cost(archive) < 1.5 * len(GENOME) / 4
    assert costs(archive)["headers"] < 200


def test_a_full_backbone_leaves_reads_spelt_out(tmp_path, monkeypatch):
    monkeypatch.setattr("dnafmt.codecs.bases.paths.path_stage._BACKBONE_SHARE", 0)
    with pytest.warns(dnafmt.DnxWarning, match="further reads are not assembled"):
        archive = checked(tmp_path, PAIR)
    assert (backbone_cost(archive), costs(archive)["headers"] < 60) == (0, True)


def test_the_bytes_do_not_depend_on_the_workers(tmp_path, monkeypatch):
    monkeypatch.setattr(read_stage, "_READS_SHARE", 0)
    files = {"genome.fa": fasta({"chr": GENOME[:20_000]})} | PAIR
    write = partial(checked, tmp_path, files, chunk_size=2 * CHUNK_SIZE)
    expected = write(threads=1).read_bytes()
    assert write(threads=3).read_bytes() == expected
    with ProcessPoolExecutor(1, get_context("spawn")) as executor:
        assert write(executor=executor).read_bytes() == expected


def test_max_is_no_larger(tmp_path):
    small = checked(tmp_path, PAIR).stat().st_size
    assert checked(tmp_path, PAIR, "max").stat().st_size <= small


def test_a_range_of_reads_decodes_only_the_strips_that_it_needs(tmp_path, monkeypatch):
    firsts, seconds = paired_reads(genome := bases(600_000, 1), 3000)
    files = {"genome.fa": fasta({"chr": genome}), "x_1.fq": firsts, "x_2.fq": seconds}
    archive, decoded, decode = checked(tmp_path, files), [], Family._decode

    def spy(family, wanted, *, is_eager):
        decoded.append((len(wanted), is_eager))
        decode(family, wanted, is_eager=is_eager)

    monkeypatch.setattr(Family, "_decode", spy)
    with dnafmt.Archive(archive) as opened:
        assert [r[1:] for r in opened.member("x_2.fq").reads(1500, 1505)] == seconds[1500:1505]
    assert set(decoded) == {(4096, False)}
    assert 5 <= len(decoded) <= 10


def test_amplicons_cost_their_differences():
    records = {name: s.lower() for name, s in lineage(bases(380), 3000).items()}
    archive = compress(fasta(records), profile="small")
    assert decompress(archive) == fasta(records)
    assert costs(archive)["bases"] < 8 * len(records)
    assert str(dnafmt.Archive(io.BytesIO(archive))["sample2345"]) == records["sample2345"]


def test_reads_without_qualities_are_assembled():
    reads = paired_reads(genome := bases(150_000), 15_000, length=70)[0]
    text = fasta({str(number): read for number, (_, read, _) in enumerate(reads)})
    archive = compress(text, profile="small", chunk_size=300_000)
    assert decompress(archive) == text
    assert backbone_cost(archive) < 1.15 * len(genome) / 4
    assert costs(archive)["bases"] < 3.5 * len(reads)


pieces = st.tuples(
    st.sampled_from([0, 30, 60]) | st.integers(0, 300),
    st.sampled_from([0, 1, 12, 31, 32, 100, 100, 150, 150, 4200]),
    st.sampled_from([str, reverse_complement]),
    st.sampled_from([0, 0, 0.02, 0.2]),
    st.sampled_from(["\n", "\n", "\n", "", "N", "a", "A" * 50, "AGATCGGAAGAGC" * 3 + "\n"]),
)


@settings(max_examples=60)
@given(st.lists(pieces, max_size=40), st.integers(1, 12), st.sampled_from([None, 3001]))
def test_any_reads_come_back(pieces, copies, chunk_size):
    parts = (
        strand(mutated(GENOME[start : start + length], rate, start)) + after
        for start, length, strand, rate, after in pieces
    )
    sequences = ("".join(parts).split("\n") + ["ACGT"] * len(pieces)) * copies
    reads = [(f"r{i % 50}", sequence, "F" * len(sequence)) for i, sequence in enumerate(sequences)]
    archive = archive_of(fastq(reads), profile="small", chunk_size=chunk_size)
    assert [archive[i][:] for i in range(0, len(reads), 7)] == sequences[::7]
    archive_of(fasta([read[:2] for read in reads]), profile="small", chunk_size=chunk_size)


words = st.sampled_from([b"", b"1", b"2", b"a/1", b"a/2", b"1:N", b"2:N", b"x" * 300, b"\0"])
lines = st.lists(st.lists(words, max_size=10).map(b" ".join), max_size=8).map(
    lambda names: b"".join(name + b"\n" for name in names)
)


@given(lines, lines, st.binary(max_size=3))
def test_any_names_are_changes_of_any_others(names, mates, ending):
    out = memoryview(bytearray(len(names)))
    apply_changes(encode_changes(names, mates), mates, out)
    assert out == names
    out = memoryview(bytearray(len(names + ending)))
    Interleaved().decode(Interleaved().encode(names + ending), out)
    assert out == names + ending


@given(st.text("ACGT", max_size=300).map(str.encode))
def test_any_bases_are_one_read(symbols):
    out = memoryview(bytearray(len(symbols)))
    Alike().decode(Alike().encode(symbols), out)
    assert out == symbols


def spoilt(data, rng):
    changed = bytearray(data)
    changed[rng.randrange(min(len(data), rng.choice((24, len(data)))))] = rng.randrange(256)
    return bytes(changed[: rng.choice((None, None, rng.randrange(len(data))))])


@pytest.mark.parametrize("names", [("x_1.fq", "x_2.fq"), ("both.fq", "amplicons.fa")])
def test_changed_payloads_and_shared_frames_raise_only_our_errors(tmp_path, names):
    firsts, seconds = paired_reads(GENOME[:1500], 60, length=60)
    files = {"x_1.fq": firsts, "x_2.fq": seconds, "both.fq": interleaved(firsts, seconds)}
    files["amplicons.fa"] = fasta(lineage(bases(200), 40))
    paths, rng, refused = write_files(tmp_path, {n: files[n] for n in names}), random.Random(0), 0
    dnafmt.compress(paths, tmp_path / "x.dnx", "small")
    with contextlib.closing(open_source(tmp_path / "x.dnx")) as source:
        index, tail = read_index(source)
        sound = shared_data(index, tail)
        chunks = [read_chunk(source, index.table, number, sound) for number in range(2)]
        bodies = [bytes(load()) for load in sound.loaders]
    for _ in range(1500):
        chunk, shared, victim = rng.choice(chunks), Shared(), rng.randrange(len(bodies) + 2)
        for number, (entry, body) in enumerate(zip(sound.entries, bodies, strict=True)):
            shared.add(entry, partial(bytes, spoilt(body, rng) if number == victim else body))
        body = bytearray(chunk.body)
        if victim >= len(bodies):
            start, end = rng.choice(chunk.head.tracks).byte_starts
            body[start:end] = spoilt(body[start:end], rng).ljust(end - start, b"\0")
        tracks = ChunkTracks(chunk.head.shape, chunk.head.tracks, shared)
        out = memoryview(bytearray(chunk.head.shape.text_size))
        try:
            tracks.decode_text(chunk._replace(body=body).read, out)
        except dnafmt.DnxError:
            refused += 1
    assert refused > 500
