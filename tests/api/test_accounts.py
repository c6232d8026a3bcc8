"""`info --members`: what each file was, and what it costs."""

import gzip
import io
import json
import lzma
import random
import tarfile
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

import pytest

import dnafmt
from dnafmt.container.file_sizes import pack_file_sizes, parse_file_sizes
from dnafmt.container.index import IndexSection
from spec import decoder
from tests.support.families import SIZE, archive_from, index_of, strain, write_folder
from tests.support.fasta import ROOT, Pipe, bases, compress, fasta, fastq
from tests.support.reads import paired_reads

TEXT = fasta({"a": bases(3000), "b": "NNAC"})
READS = fastq((f"r{n}", bases(50, n), "I" * 50) for n in range(30))
FILES = {
    "a.fa.gz": gzip.compress(TEXT),
    "b.fa": TEXT,
    "empty": b"",
    "r.fq.xz": lzma.compress(READS),
}
SIZES = {name.removesuffix(".gz").removesuffix(".xz"): len(data) for name, data in FILES.items()}
VALID = ROOT / "spec/vectors/valid"


def files_of(archive, **options):
    info = dnafmt.info(archive, members=True, **options)
    assert sum(file.stored_size for file in info.files) == info.archive_size
    for field in ("text_size", "records", "bases"):
        assert sum(getattr(file, field) for file in info.files) == getattr(info, field)
    return {file.name: file for file in info.files}


def file_sizes(archive):
    return {name: file.file_size for name, file in files_of(archive).items()}


def costs(archive, **options):
    return {name: file.stored_size for name, file in files_of(archive, **options).items()}


@pytest.mark.parametrize("options", [{}, {"profile": "small"}, {"parity": 3}, {"codec": "comrad"}])
def test_each_file_has_its_figures(tmp_path, options):
    files = files_of(archive_from(tmp_path / "x.dnx", FILES, **options))
    assert [(f.name, f.file_size, f.text_size, f.records, f.bases) for f in files.values()] == [
        ("a.fa", SIZES["a.fa"], len(TEXT), 2, 3004),
        ("b.fa", len(TEXT), len(TEXT), 2, 3004),
        ("empty", 0, 0, 0, 0),
        ("r.fq", SIZES["r.fq"], len(READS), 30, 1500),
    ]


def test_a_single_file_from_a_path_or_a_pipe(tmp_path):
    packed = gzip.compress(TEXT)
    dnafmt.compress(Pipe(packed), archive := tmp_path / "x.fa.dnx")
    assert archive.read_bytes() == compress(packed)
    assert decoder.decode(archive.read_bytes()) == TEXT
    assert dnafmt.info(archive).version == 1
    assert file_sizes(archive) == {"x.fa": len(packed)}
    assert file_sizes(io.BytesIO(compress(packed, raw=True))) == {None: len(packed)}
    with pytest.warns(dnafmt.DnxWarning, match="other data"):
        dnafmt.compress(Pipe(packed + b"junk" * 10**6), archive, lenient=True)
    assert file_sizes(archive) == {"x.fa": len(packed) + 4 * 10**6}


def test_plain_files_need_only_an_empty_section(tmp_path):
    archive = archive_from(tmp_path / "x.dnx", {"a": TEXT, "b": READS})
    assert index_of(archive).sections[IndexSection.FILE_SIZES] == b""


@pytest.mark.parametrize("path", sorted(VALID.glob("*.dnx")), ids=lambda path: path.stem)
def test_the_sizes_add_up_in_every_vector(path):
    files_of(path)


@pytest.mark.parametrize("vector", ["collection", "append-small"])
def test_old_members_stay_unknown(tmp_path, vector):
    archive = tmp_path / "x.dnx"
    archive.write_bytes((VALID / f"{vector}.dnx").read_bytes())
    old = file_sizes(archive)
    assert set(old.values()) == {None}
    dnafmt.compress(io.BytesIO(TEXT), archive, append=True, member="new")
    assert file_sizes(archive) == old | {"new": len(TEXT)}


def test_sizes_survive_all_that_rewrites_an_archive(tmp_path):
    single, merged, again = (tmp_path / name for name in ("s.dnx", "m.dnx", "again.dnx"))
    archive = archive_from(tmp_path / "x.dnx", FILES, profile="small")
    single.write_bytes(compress(FILES["a.fa.gz"]))
    dnafmt.merge([archive, single], merged, folders=True)
    expected = {f"x/{name}": size for name, size in SIZES.items()} | {"s": SIZES["a.fa"]}
    assert file_sizes(merged) == expected
    dnafmt.remove(merged, "x/b.fa")
    del expected["x/b.fa"]
    assert file_sizes(merged) == expected
    dnafmt.compress(merged, again, unpack=True)
    assert file_sizes(again) == expected
    dnafmt.compress(io.BytesIO(READS), again, append=True, replace=True, member="s")
    assert file_sizes(again) == expected | {"s": len(READS)}
    dnafmt.compress(io.BytesIO(READS), single, append=True, member="r")
    assert file_sizes(single) == {"s": SIZES["a.fa"], "r": len(READS)}


@pytest.mark.usefixtures("in_place")
def test_sizes_survive_appends_in_place(tmp_path):
    archive, expected = tmp_path / "x.dnx", {}
    for number in range(12):  # enough that parts of the index are described again
        data = gzip.compress(TEXT[: 900 + 99 * number]) if number % 3 else TEXT
        dnafmt.compress(io.BytesIO(data), archive, append=True, member=f"m{number}")
        expected[f"m{number}"] = len(data)
    assert 1 < len(index_of(archive).parts) < 10
    assert file_sizes(archive) == expected


@pytest.mark.usefixtures("in_place")
@pytest.mark.parametrize("profile", ["fast", "small"])  # anew, and in place
def test_a_text_that_has_grown_is_no_longer_its_gzip_file(tmp_path, profile):
    text, archive = fasta({"a": bases(90_000)}), tmp_path / "x.dnx"
    for data, size in (gzip.compress(text), None), (text, len(text + TEXT)):
        archive.write_bytes(compress(data, profile=profile))
        with dnafmt.open(archive, "a") as file:
            file.write(TEXT)
        assert file_sizes(archive) == {"x": size}


def test_sizes_come_from_inside_a_tar_file(tmp_path):
    with tarfile.open(tmp_path / "run.tar.gz", "w:gz") as tar:
        tar.add(write_folder(tmp_path / "in", FILES), ".")
    dnafmt.compress(tmp_path / "run.tar.gz", tmp_path / "x.dnx", unpack=True)
    assert file_sizes(tmp_path / "x.dnx") == SIZES


def test_sizes_come_back_from_other_processes(tmp_path):
    files = {f"{n}.fa.gz": gzip.compress(strain(n, 0), 1) for n in range(2)}
    with ProcessPoolExecutor(1, get_context("spawn")) as executor:
        archive = archive_from(tmp_path / "x.dnx", files, profile="small", executor=executor)
    assert list(file_sizes(archive).values()) == list(map(len, files.values()))


def test_a_list_of_the_wrong_length_is_damage():
    with pytest.raises(dnafmt.DamagedError, match="is 2, expected 3"):
        parse_file_sizes(pack_file_sizes({"a": 7}, ["a", "b"]), ["a", "b", "c"])


def test_a_family_is_paid_for_by_its_own_members(tmp_path):
    texts = {f"kin{n}.fa": strain(0, n) for n in range(4)}
    texts |= {"lone.fa": strain(1, 0), "noise": random.Random(0).randbytes(9000)}
    cost = costs(archive_from(tmp_path / "x.dnx", texts, profile="small"))
    assert cost.pop("lone.fa") == pytest.approx(SIZE / 4, rel=0.1)
    assert cost.pop("noise") == pytest.approx(9000, rel=0.1)  # in one bundle with all the others
    assert list(cost.values()) == pytest.approx([SIZE / 16] * 4, rel=0.15)


def test_mates_share_their_names_and_a_genome_pays_for_none(tmp_path):
    genome = bases(20_000)
    first, second = paired_reads(genome, 4000)
    texts = {"g.fa": fasta({"g": genome}), "r_1.fq": fastq(first), "r_2.fq": fastq(second)}
    cost = costs(archive_from(tmp_path / "x.dnx", texts, profile="small"))
    assert cost["r_1.fq"] == pytest.approx(cost["r_2.fq"], rel=0.35)
    assert cost["g.fa"] < 400


@pytest.mark.parametrize(("profile", "most_requests"), [("fast", 1), ("small", 9)])
def test_little_is_read_from_a_bucket(tmp_path, s3, s3_server, profile, most_requests):
    rng, scores = random.Random(0), "".join(map(chr, range(35, 75)))
    texts = {
        f"r_{mate}.fq": fastq((h, s, "".join(rng.choices(scores, k=100))) for h, s, _ in reads)
        for mate, reads in enumerate(paired_reads(bases(20_000), 15_000), 1)
    }
    archive = archive_from(tmp_path / "x.dnx", texts, profile=profile)
    url = s3.put("x.dnx", archive.read_bytes())
    s3_server.reset()
    assert costs(url, storage_options=s3.options) == costs(archive)
    fetched = [request.received for request in s3_server.requests if request.method == "GET"]
    assert len(fetched) <= most_requests
    assert sum(fetched) < archive.stat().st_size / 5


def test_the_command(run):
    size = archive_from(Path("x.dnx"), FILES).stat().st_size
    plain = json.loads(run("info", "x.dnx", "--json").out)
    report = json.loads(run("info", "x.dnx", "--json", "--members").out)
    assert report.pop("files") == [file._asdict() for file in files_of("x.dnx").values()]
    assert report == plain
    *_, heading, first, _, _, _, total = run("info", "x.dnx", "--members").out.decode().splitlines()
    assert " ".join(heading.split()) == "file size text size stored size records bases name"
    assert first.split()[::5] == [f"{SIZES['a.fa']:,}", "a.fa"]
    sums = sum(SIZES.values()), plain["text_size"], size, 34, 7508
    assert total.split() == [*(f"{n:,}" for n in sums), "total"]
    assert run("info", VALID / "collection.dnx", "--members").out.split()[-6] == b"-"
