"""A run of many batches costs what one batch would, since its genome is drafted first."""

import errno
import os
import random
import subprocess
import sys
import weakref
from functools import partial

import pytest

import dnafmt
from dnafmt.codecs.bases.paths import path_stage
from dnafmt.codecs.bases.paths.alignment.aligner import Aligner
from dnafmt.codecs.bases.paths.variants import STRIP
from dnafmt.codecs.reads.draft import draft, seed_table
from dnafmt.codecs.reads.placed import read_stage
from dnafmt.storage import spool
from dnafmt.storage.part_folder import PartFolder
from dnafmt.writing.parts import publishing
from tests.support.clusters import Measuring
from tests.support.fasta import bases, compress, decompress, fasta, fastq, mutated
from tests.support.read_costs import backbone_cost, checked, costs
from tests.support.reads import paired_reads, write_files

GENOME = bases(150_000)
FIRSTS, SECONDS = paired_reads(GENOME, 10_000, length=150)
PAIR = {"x_1.fq": FIRSTS, "x_2.fq": SECONDS}
CHUNK_SIZE = 150_000  # whose reads cover less than half of the genome


@pytest.fixture
def thin(monkeypatch):
    """Each chunk is a batch, and several tasks."""
    monkeypatch.setattr(read_stage, "_LARGEST_BATCH", 0)
    monkeypatch.setattr(draft, "_READS_PER_TASK", 200)


@pytest.fixture(scope="module")
def size_in_one_batch(tmp_path_factory):
    return checked(tmp_path_factory.mktemp("one"), PAIR, chunk_size=CHUNK_SIZE).stat().st_size


def test_thin_batches_cost_little_more_than_one_does(size_in_one_batch, thin, tmp_path):
    archive = checked(tmp_path, PAIR, chunk_size=CHUNK_SIZE)
    assert backbone_cost(archive) < 1.05 * len(GENOME) / 4
    assert archive.stat().st_size < 1.12 * size_in_one_batch


def test_without_a_draft_they_cost_far_more(size_in_one_batch, thin, tmp_path, monkeypatch):
    monkeypatch.setattr(read_stage.ReadStage, "_add_draft", lambda *_: None)
    assert checked(tmp_path, PAIR, chunk_size=CHUNK_SIZE).stat().st_size > 1.5 * size_in_one_batch


def test_a_sparse_table_of_seeds_still_finds_most_reads(thin, tmp_path, monkeypatch):
    monkeypatch.setattr(seed_table, "_MOST_LOAD", 15)
    assert backbone_cost(checked(tmp_path, PAIR, chunk_size=CHUNK_SIZE)) < 1.3 * len(GENOME) / 4


def test_only_what_a_stored_genome_lacks_is_drafted(thin, tmp_path):
    files = {"half.fa": fasta({"chr": GENOME[:75_000]})} | PAIR
    assert backbone_cost(checked(tmp_path, files, chunk_size=CHUNK_SIZE)) < 1.05 * len(GENOME) / 4


def test_a_genome_after_the_reads_follows_their_draft(thin, tmp_path):
    files = PAIR | {"genome.fa": fasta({"chr": GENOME})}
    assert backbone_cost(checked(tmp_path, files, chunk_size=CHUNK_SIZE)) < 1.1 * len(GENOME) / 4


def test_relatives_are_drafted_again_after_a_large_run(thin, tmp_path, monkeypatch):
    monkeypatch.setattr(path_stage, "_LEAST_DRAFTED", 1000)
    relatives = [fasta({"chr": mutated(GENOME[:50_000], 0.001, seed)}) for seed in range(5)]
    files = (
        {f"a{n}.fa": text for n, text in enumerate(relatives[:4])} | PAIR | {"z.fa": relatives[4]}
    )
    checked(tmp_path, files, chunk_size=CHUNK_SIZE)


def test_reads_that_share_nothing_cost_two_bits_a_base(thin):
    reads = [(f"r{number}", bases(100, number), "F" * 100) for number in range(6000)]
    archive = compress(fastq(reads), profile="small", chunk_size=CHUNK_SIZE)
    assert decompress(archive) == fastq(reads)
    sizes = costs(archive)
    assert backbone_cost(archive) + sizes["shared read places"] < 1.02 * len(reads) * 100 / 4


@pytest.mark.parametrize(("chunk_size", "is_drafted"), [(CHUNK_SIZE, True), (6_000_000, False)])
def test_a_run_is_left_to_its_batches_if_one_lies_deep(thin, monkeypatch, chunk_size, is_drafted):
    added, add = [], Aligner.add_contigs
    monkeypatch.setattr(Aligner, "add_contigs", lambda *given: added.append(add(*given)))
    text = fastq(FIRSTS + SECONDS) * 2
    assert decompress(compress(text, profile="small", chunk_size=chunk_size)) == text
    assert bool(added) == is_drafted


def test_repeats_adapters_and_reads_of_any_length_come_back(thin, tmp_path):
    rng, unit = random.Random(1), bases(300, 2)
    genome = "".join(mutated(unit, 0.03, seed) + bases(200, seed) for seed in range(150))
    firsts, seconds = paired_reads(genome + "AC" * 900 + "A" * 900, 6000)
    for number in range(0, len(firsts), 3):
        name, read, _ = firsts[number]
        read = (read[: rng.randrange(100)] + "AGATCGGAAGAGC" + "G" * 90)[: rng.randrange(140)]
        firsts[number] = name, read, "F" * len(read)
    checked(tmp_path, {"x_1.fq": firsts, "x_2.fq": seconds}, chunk_size=CHUNK_SIZE)


@pytest.mark.filterwarnings("ignore:the memory cap holds")
@pytest.mark.parametrize("share", ["_BASES_SHARE", "_TABLE_SHARE", "_CONTIGS_SHARE"])
def test_a_draft_that_outgrows_its_memory_loses_nothing(thin, tmp_path, monkeypatch, share):
    monkeypatch.setattr(draft, share, 1)
    whole = draft.GenomeDraft.__init__
    monkeypatch.setattr(draft.GenomeDraft, "__init__", lambda s, _, *rest: whole(s, 2**21, *rest))
    checked(tmp_path, PAIR, chunk_size=CHUNK_SIZE)


@pytest.mark.filterwarnings("ignore:the memory cap holds")
@pytest.mark.parametrize("room", [0, 100, STRIP, STRIP + 1, STRIP + 20_000])
def test_a_run_after_a_genome_that_all_but_fills_the_backbone(thin, tmp_path, monkeypatch, room):
    make = Aligner.__init__

    def make_small(aligner, *given):
        make(aligner, *given)
        aligner.capacity = 75_000 + room

    monkeypatch.setattr(Aligner, "__init__", make_small)
    checked(tmp_path, {"half.fa": fasta({"chr": GENOME[:75_000]})} | PAIR, chunk_size=CHUNK_SIZE)


def test_the_bytes_do_not_depend_on_the_threads(thin):
    text = fastq(FIRSTS)
    write = partial(compress, profile="small", chunk_size=CHUNK_SIZE)
    assert write(text, threads=1) == write(text, threads=5)


def test_a_cluster_gives_the_same_bytes_and_leaves_nothing(thin, tmp_path, executor):
    write = partial(checked, tmp_path, PAIR, chunk_size=CHUNK_SIZE)
    expected, before = write(threads=1).read_bytes(), sorted(os.listdir(tmp_path))
    assert write(executor=executor).read_bytes() == expected
    assert sorted(os.listdir(tmp_path)) == before


@pytest.mark.parametrize("is_shared", [True, False])
def test_workers_read_the_draft_once_or_leave_the_placing_to_the_driver(
    thin, tmp_path, monkeypatch, is_shared
):
    write, cluster = partial(checked, tmp_path, PAIR, chunk_size=CHUNK_SIZE), Measuring()
    expected, reads, source = write().read_bytes(), [], PartFolder.source
    if not is_shared:
        monkeypatch.setattr(PartFolder, "open_beside", lambda *_: None)
    monkeypatch.setattr(PartFolder, "source", lambda *given: reads.append(1) or source(*given))
    assert write(executor=cluster).read_bytes() == expected
    assert len(reads) == is_shared


def test_a_worker_lets_the_draft_go_once_it_is_unused(monkeypatch):
    monkeypatch.setattr(publishing, "_KEPT_FOR", 0)
    latest = publishing._Latest()
    kept = weakref.ref(latest.get("run", set))
    latest._expiry.join()
    assert kept() is None


def test_a_second_run_is_appended_against_the_first_ones_draft(thin, tmp_path):
    archive = checked(tmp_path, PAIR, chunk_size=CHUNK_SIZE)
    before, (more, _) = backbone_cost(archive), paired_reads(GENOME, 4000, length=150, seed=1)
    dnafmt.compress(write_files(tmp_path, {"y.fq": more}), archive, "small", append=True)
    assert decompress(archive.read_bytes(), member="y.fq") == fastq(more)
    assert backbone_cost(archive) < 1.02 * before


def test_the_files_of_a_rolling_spool_go_once_they_are_let_go(monkeypatch, tmp_path):
    monkeypatch.setattr(spool, "_LEAST_FILE", 1000)
    rolling, before = spool.RollingSpool(1), len(os.listdir("/dev/fd"))
    loads = [rolling.keep(bytes([number]) * 600) for number in range(20)]
    assert [load()[0] for load in loads] == list(range(20))
    assert len(os.listdir("/dev/fd")) == before + 10
    del loads[:-1]
    assert len(os.listdir("/dev/fd")) == before + 1


def test_a_full_temporary_disk_is_named_and_nothing_is_left(tmp_path):
    """A limit on the size of files stands in for it. The archive is too small to meet it."""
    (path,) = write_files(tmp_path, {"x.fq": paired_reads(bases(2000), 40_000, errors=0)[0]})
    (scratch := tmp_path / "scratch").mkdir()
    script = (
        "import resource, sys; from dnafmt.cli import main; "
        "resource.setrlimit(resource.RLIMIT_FSIZE, (700_000, 700_000)); sys.exit(main())"
    )
    command = [sys.executable, "-c", script, "compress", "--profile=small", "--memory=100M", path]
    environment = os.environ | {"TMPDIR": str(scratch)}
    done = subprocess.run(command, env=environment, capture_output=True, text=True)
    assert done.returncode == 1
    assert f"{scratch}: cannot write a temporary file: {os.strerror(errno.EFBIG)}" in done.stderr
    assert (sorted(os.listdir(tmp_path)), os.listdir(scratch)) == (["scratch", "x.fq"], [])
