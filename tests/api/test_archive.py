import io
import multiprocessing
import os
import pickle
import random
import shutil
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pysam
import pytest

import dnafmt
from tests.support.fasta import archive_of, bases, compress, fasta


@pytest.fixture
def archive(genome):
    with dnafmt.Archive(genome.dnx) as archive:
        yield archive


def pysam_script(opener, path):
    """What scripts do with a pysam.FastaFile."""
    with opener(path) as file:
        results = [
            file.is_open(),
            (len(file), file.nreferences, "chr2" in file, "2" in file),
            dict(zip(file.references, file.lengths, strict=True)),
            file.references == ["chr1", "chr2", "chrM"],
            (file.references.index("chr2"), file.references[1:], sum(file.lengths)),
            ["first"] + file.references,  # noqa: RUF005
            file.get_reference_length("chrM"),
            [file.fetch("chrM"), file.fetch("chrM", 900), file.fetch("chrM", end=7)],
            file.fetch(reference="chr1", start=np.int64(49_000), end=52_000),
            [file.fetch(region=region) for region in ("chrM", "chr2:11-20")],
            (file["chrM"][5:9], file["chrM"].upper(), file["chrM"].count("G"), len(file["chrM"])),
            (
                f"{file['chrM']}",
                "N" + file["chrM"] + "N",
                "ACG" in file["chrM"],
                list(file["chrM"]),
            ),
            file["chrM"] == file.fetch("chrM"),
        ]
        for wrong in (("chr9",), ("chr1", -1, 5), ("chr1", 5, 1), ()):
            with pytest.raises((KeyError, ValueError)) as caught:
                file.fetch(*wrong)
            results.append(isinstance(caught.value, KeyError))
    with pytest.raises(ValueError, match="closed"):
        file.fetch("chr1")
    return [*results, file.closed]


def test_a_pysam_script_needs_only_another_constructor(genome):
    assert pysam_script(dnafmt.Archive, genome.dnx) == pysam_script(pysam.FastaFile, genome.fasta)


@pytest.mark.parametrize(
    ("region", "start", "end"),
    [
        ("chr1:1,001-2,000", 1000, 2000),
        ("chr1:7-7", 6, 7),
        ("chr1:299990", 299_989, None),
        ("chr1:299990-", 299_989, None),
        ("chr1:-12", 0, 12),
        ("chr1:1.5k-2e3", 1499, 2000),
        ("{chr1}:5-6", 4, 6),
    ],
)
def test_region_strings(archive, genome, region, start, end):
    assert archive.parse_region(region) == ("chr1", start, end)
    assert archive.fetch(region=region) == genome.records["chr1"][start:end]


@pytest.mark.parametrize(
    ("region", "message"),
    [
        ("chr1:20-10", "ends before it starts"),
        ("chr1:0-10", "from 1 in a region string"),
        ("chr1:1..10", "expected a range"),
        ("{chr1:1-10", "expected {name}"),
    ],
)
def test_a_bad_region_string_says_what_is_wrong(archive, region, message):
    with pytest.raises(ValueError, match=message):
        archive.fetch(region=region)


def test_a_record_slices_as_a_string_does(archive, genome):
    record, sequence = archive["chrM"], genome.records["chrM"]
    bounds = (None, 0, 5, 998, 999, 2000, -1, -7, -2000)
    for key in (slice(a, b, c) for a in bounds for b in bounds for c in (None, 3, -1, -4)):
        assert record[key] == sequence[key]
    assert (record[0], record[-1]) == (sequence[0], sequence[-1])
    assert record.reverse_complement(5, 50) == archive.fetch("chrM", 5, 50, strand="-")
    assert (record.ordinal, record.description, archive[-1].name) == (2, "some words", "chrM")
    for beyond in (lambda: record[999], lambda: archive[3], lambda: archive.references[-4]):
        with pytest.raises(IndexError):
            beyond()


def test_fetch_many_takes_every_form_of_region(archive):
    regions = ["chr2:5-9", ("chr1", 3, 9), [0, None, 4], ("chrM", 990, None, "-"), ("chr1", 7, 7)]
    assert archive.fetch_many(iter(regions)) == [
        archive.fetch("chr2", 4, 9),
        archive.fetch("chr1", 3, 9),
        archive.fetch("chr1", 0, 4),
        archive.fetch("chrM", 990, strand="-"),
        "",
    ]
    assert archive.fetch_many([]) == []
    for wrong in (("chr1", 3), ("chr1", 0.5, 9), ("chr1", 0, 9, "minus")):
        with pytest.raises(dnafmt.DnxError):
            archive.fetch_many([wrong])


def test_fetch_array_gives_codes_or_one_hot_on_either_strand():
    archive = archive_of(b">x\nACGTacguNR\n>y\nGGGA\n")
    codes = archive.fetch_array(["x", "x", "y"], [0, 6, 0], 4, strands=["+", "-", -1])
    assert (codes.dtype, codes.tolist()) == (np.uint8, [[0, 1, 2, 3], [4, 4, 0, 1], [3, 1, 1, 1]])
    one_hot = archive.fetch_array("x", np.array([7]), 2, one_hot=True, dtype="float32")
    assert (one_hot.dtype, one_hot.tolist()) == (np.float32, [[[0, 0, 0, 1], [0, 0, 0, 0]]])
    assert archive.fetch_array(np.array(["y"]), [0], 1).flags.writeable
    assert archive.fetch_array([], [], 5, one_hot=True).shape == (0, 5, 4)


def test_fetch_array_pads_only_when_asked():
    archive = archive_of(b">w\nTTTT\n>x\nACG\n>y\nTTTT\n")
    for start in (-1, 2):
        with pytest.raises(ValueError, match="pad=True"):
            archive.fetch_array("x", [start], 2)
    padded = archive.fetch_array("x", [-2, 1, -9, 9, 1], 4, pad=True, strands=list("++++-"))
    assert padded.tolist() == [[4, 4, 0, 1], [1, 2, 4, 4], [4] * 4, [4] * 4, [4, 4, 1, 2]]
    with pytest.raises(ValueError, match="2 starts but 1 names"):
        archive.fetch_array(["x"], [0, 1], 1)


def check_random_regions(archive, sequence, seed):
    rng = random.Random(seed)
    spans = [("chr1", start, start + 700) for start in rng.sample(range(len(sequence)), 300)]
    expected = [sequence[start:end] for _, start, end in spans]
    assert [archive.fetch(*span) for span in spans] == archive.fetch_many(spans) == expected


@pytest.mark.parametrize("as_file_object", [False, True])
def test_threads_share_one_archive(genome, as_file_object):
    with open(genome.dnx, "rb") as file:
        source = io.BytesIO(file.read()) if as_file_object else genome.dnx
    with dnafmt.Archive(source, cache_size=40_000) as archive, ThreadPoolExecutor(8) as pool:
        list(
            pool.map(
                lambda seed: check_random_regions(archive, genome.records["chr1"], seed), range(16)
            )
        )


def run_in_children(method, target, *arguments):
    context = multiprocessing.get_context(method)
    children = [context.Process(target=target, args=(*arguments, seed)) for seed in range(3)]
    for child in children:
        child.start()
    target(*arguments, 99)
    for child in children:
        child.join()
    assert [child.exitcode for child in children] == [0, 0, 0]


@pytest.mark.parametrize("method", ["fork", "spawn"])
@pytest.mark.parametrize("where", ["disk", "s3"])
def test_workers_inherit_or_unpickle_an_open_archive(genome, s3, method, where):
    with open(genome.dnx, "rb") as file:
        place = s3.put("x.dnx", file.read()) if where == "s3" else genome.dnx
    with dnafmt.Archive(place, storage_options=s3.options) as archive:
        archive.fetch("chr1", 0, 10)
        run_in_children(method, check_random_regions, archive, genome.records["chr1"])


def test_a_pickle_survives_a_change_of_folder_but_not_of_content(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    dnafmt.compress(io.BytesIO(b">x\nAC\n"), "x.dnx")
    with dnafmt.Archive("x.dnx") as archive:
        pickled = pickle.dumps((archive["x"], archive.references))
    monkeypatch.chdir("/")
    assert pickle.loads(pickled) == ("AC", ["x"])
    dnafmt.compress(io.BytesIO(b">x\nAG\n"), tmp_path / "x.dnx")
    with pytest.raises(dnafmt.DnxError, match="replaced"):
        pickle.loads(pickled)


OLD, NEW = bases(200_000, 1), bases(200_000, 2)


@pytest.mark.parametrize(
    "replace", [os.replace, shutil.copyfile], ids=["renamed over", "rewritten"]
)
def test_a_replaced_file_gives_old_bases_or_an_error(tmp_path, replace):
    for name, sequence in (("old", OLD), ("new", NEW)):
        (tmp_path / name).write_bytes(compress(fasta({"x": sequence}), chunk_size=70_000))
    with dnafmt.Archive(tmp_path / "old") as archive, dnafmt.open(tmp_path / "old") as file:
        assert archive.fetch("x", 0, 10) == OLD[:10]
        replace(tmp_path / "new", tmp_path / "old")
        for read, old in (
            (lambda: archive.fetch("x", 50_000, 50_010), OLD[50_000:50_010]),
            (lambda: archive.fetch("x", 150_000), OLD[150_000:]),
            (file.read, fasta({"x": OLD})),
        ):
            if replace is os.replace:
                assert read() == old
            else:
                with pytest.raises(dnafmt.DnxError):
                    read()


def test_nothing_is_written_beside_an_archive(tmp_path):
    dnafmt.compress(io.BytesIO(b">x\nAC\n"), tmp_path / "x.dnx")
    before = tmp_path.stat().st_mtime_ns
    with dnafmt.Archive(tmp_path / "x.dnx") as archive:
        assert archive.fetch_many(["x"]) == ["AC"]
    assert (os.listdir(tmp_path), tmp_path.stat().st_mtime_ns) == (["x.dnx"], before)
