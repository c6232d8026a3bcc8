"""`exact=True` keeps `.gz` files so that the very same bytes come back."""

import bz2
import hashlib
import io
import lzma
import random
import zipfile

import pytest
import zstandard
from isal import igzip

import dnafmt
from dnafmt.codecs.deflate import recipes
from dnafmt.container.frame import FrameType
from dnafmt.writing import assembler
from dnafmt.writing.originals import gzip_file, recipe_tasks
from tests.support.fasta import Pipe, bases, compress, decompress, fasta, mutated
from tests.support.originals import (
    GENOME,
    MATES,
    RUN,
    TEXTS,
    extracted,
    from_pipe,
    gzipped,
    recipe_frames,
)
from tests.support.reads import write_files
from tools.forge import frames_of

pytestmark = pytest.mark.usefixtures("small_pieces")
READS = RUN["A_1.fq.gz"]
profiles = pytest.mark.parametrize("profile", ["fast", "small"])


def version_of(archive):
    return dnafmt.info(io.BytesIO(archive)).version


@pytest.fixture
def dear_recipes(monkeypatch):
    """As for a writer of which nothing can be foreseen, from this piece of each pass on."""

    def from_piece(first):
        def make_recipe(piece):
            seen.append(piece)
            if len(seen) <= first:
                return recipes.make_recipe(piece)
            with monkeypatch.context() as patch:
                patch.setattr(recipes, "_has_usual_codes", lambda *_: False)
                return recipes.make_recipe(piece)

        seen = []
        monkeypatch.setattr(recipe_tasks, "make_recipe", make_recipe)

    return from_piece


@profiles
def test_a_file_comes_back_and_its_text_is_stored_as_ever(profile):
    archive = compress(READS, exact=True, profile=profile, chunk_size=50_000)
    assert decompress(archive) == from_pipe(archive) == READS
    assert decompress(archive, text=True) == from_pipe(archive, text=True) == MATES[0]
    assert dnafmt.open(io.BytesIO(archive)).read() == MATES[0]
    assert dnafmt.Archive(io.BytesIO(archive)).fetch(999) == MATES[0].split(b"\n")[-4].decode()
    info = dnafmt.info(io.BytesIO(archive))
    plain = dnafmt.info(io.BytesIO(compress(READS, profile=profile, chunk_size=50_000)))
    assert info.tracks == plain.tracks
    assert [row[:4] for row in info.originals] == [
        ("", None, len(READS), hashlib.md5(READS).hexdigest())
    ]
    assert len(recipe_frames(archive)) > 2 - (profile == "small")


@profiles
def test_a_folder_comes_back_under_its_own_names(profile, tmp_path):
    write_files(tmp_path / "run", RUN)
    dnafmt.compress(tmp_path / "run", path := tmp_path / "x.dnx", profile, exact=True)
    assert dnafmt.Archive(path).members == list(TEXTS)
    assert extracted(path) == RUN
    assert extracted(path, text=True) == TEXTS
    assert extracted(path, member=["B.fa", "A_2.fq.gz"]).keys() == {"B.fa.bgz", "A_2.fq.gz"}
    assert extracted(path, member="*.bgz") == {"B.fa.bgz": RUN["B.fa.bgz"]}
    archive = path.read_bytes()
    assert decompress(archive, member="A_2.fq") == RUN["A_2.fq.gz"]
    assert decompress(archive) == from_pipe(archive) == b"".join(RUN.values())
    assert len(list(dnafmt.Archive(path).pairs())) == 1000


@profiles
def test_the_bytes_do_not_depend_on_where_the_work_runs(profile, executor, tmp_path, monkeypatch):
    monkeypatch.undo()  # other processes would not see it
    paths = write_files(tmp_path, {"0.fa": GENOME} | RUN)
    options = {"profile": profile, "exact": True, "chunk_size": 4000}
    archives = []
    for work in ({"threads": 1}, {"threads": 5}, {"executor": executor}):
        dnafmt.compress(paths, tmp_path / "x.dnx", **options, **work)
        archives.append((tmp_path / "x.dnx").read_bytes())
    assert archives[0] == archives[1] == archives[2]
    assert extracted(tmp_path / "x.dnx", executor=executor) == {"0.fa": GENOME} | RUN
    dnafmt.verify(tmp_path / "x.dnx", executor=executor)
    assert from_pipe(archives[0], executor=executor) == GENOME + b"".join(RUN.values())


@pytest.mark.parametrize("most_tried", [1, 1 << 26])
@pytest.mark.parametrize("threads", [1, 3])
def test_a_pipe_gives_the_archive_that_a_file_does(most_tried, threads, monkeypatch):
    expected = compress(READS, exact=True, chunk_size=30_000)
    monkeypatch.setattr(gzip_file, "MOST_TRIED", most_tried)
    dnafmt.compress(
        Pipe(READS), out := io.BytesIO(), None, None, threads, exact=True, chunk_size=30_000
    )
    assert out.getvalue() == expected


def test_a_bucket_is_read_and_written(s3_server, tmp_path):
    import fsspec

    options = {"client_kwargs": {"endpoint_url": s3_server.endpoint}}
    with fsspec.open("s3://lab/exact/x.fq.gz", "wb", **options) as file:
        file.write(READS)
    url = "s3://lab/exact/x.dnx"
    dnafmt.compress("s3://lab/exact/x.fq.gz", url, exact=True, storage_options=options)
    dnafmt.compress(
        io.BytesIO(RUN["B.fa.bgz"]),
        url,
        exact=True,
        append=True,
        member="b",
        storage_options=options,
    )
    dnafmt.decompress(url, tmp_path, storage_options=options)
    assert (tmp_path / "x.fq.gz").read_bytes() == READS
    assert (tmp_path / "b.gz").read_bytes() == RUN["B.fa.bgz"]


@profiles
def test_only_recipes_raise_the_version(profile, tmp_path):
    assert compress(GENOME, exact=True, profile=profile) == compress(GENOME, profile=profile)
    assert compress(READS, exact=True, profile=profile)[8] == 3
    paths = write_files(tmp_path, {"0.fa": GENOME, "1.fq.gz": READS})
    dnafmt.compress(paths, out := io.BytesIO(), profile, exact=True)
    assert (out.getvalue()[8], version_of(out.getvalue())) == (1 + (profile == "small"), 3)
    # A pipe is written by the workers as far as the first recipe, and from there in order.
    with open(tmp_path / "both", "wb") as both:
        dnafmt.decompress(Pipe(out.getvalue()), both)
    assert (tmp_path / "both").read_bytes() == GENOME + READS


def test_a_bundle_ends_before_a_pipe_would_hold_much_text(monkeypatch, tmp_path):
    ancestor = bases(60_000)
    files = {f"{n}.gz": gzipped(fasta({"g": mutated(ancestor, 0.001, n)})) for n in range(9)}
    paths = write_files(tmp_path, files)

    def bundles(most_awaited):
        dnafmt.compress(paths, out := io.BytesIO(), "small", exact=True)
        with monkeypatch.context() as patch:
            patch.setattr("dnafmt.reading.reassembly.MOST_AWAITED", most_awaited)
            assert from_pipe(out.getvalue()) == b"".join(files.values())
        return [e.prefix.type for _, e, _ in frames_of(out.getvalue())].count(FrameType.BUNDLE)

    assert bundles(1 << 20) == 1
    with pytest.raises(dnafmt.DamagedError, match="a recipe does not follow its text"):
        bundles(200_000)
    monkeypatch.setattr(assembler, "_TEXT_BEFORE_RECIPES", 100_000)
    assert bundles(200_000) > 1


def _zipped(text):
    with zipfile.ZipFile(out := io.BytesIO(), "w") as file:
        file.writestr("x.fa", text)
    return out.getvalue()


@pytest.mark.parametrize(
    ("name", "pack"),
    [
        ("x.fa.bz2", bz2.compress),
        ("x.fa.xz", lzma.compress),
        ("x.fa.zst", zstandard.compress),
        ("x.zip", _zipped),
    ],
)
def test_other_packings_are_stored_as_they_are_with_a_note(name, pack, tmp_path):
    [path] = write_files(tmp_path, {name: pack(GENOME)})
    with pytest.warns(dnafmt.DnxWarning, match="stored as it is.*can unpack only .gz"):
        dnafmt.compress(path, archive := tmp_path / "a.dnx", exact=True, unpack=True)
    assert decompress(archive.read_bytes()) == path.read_bytes()
    assert dnafmt.info(archive).version == 1
    dnafmt.merge([archive], tmp_path / "b.dnx")
    dnafmt.compress(io.BytesIO(b""), archive, append=True, member="z")
    assert extracted(tmp_path / "b.dnx") | {"z": b""} == extracted(archive)
    assert dnafmt.Archive(archive).members == [name, "z"]


@pytest.mark.parametrize("opened", [io.BytesIO, Pipe])
def test_a_file_is_stored_as_it_is_if_its_recipes_are_too_dear(opened, dear_recipes):
    dear_recipes(1)  # so that its start would mislead
    with pytest.warns(dnafmt.DnxWarning, match="stored as it is.*would take more room"):
        dnafmt.compress(opened(READS), out := io.BytesIO(), threads=1, exact=True, member="x.fq.gz")
    assert out.getvalue() == compress(READS, raw=True, member="x.fq.gz")


def test_a_long_pipe_is_judged_by_its_start_and_any_excess_is_told(dear_recipes, monkeypatch):
    monkeypatch.setattr(gzip_file, "MOST_TRIED", 1)
    dear_recipes(1)
    with pytest.warns(dnafmt.DnxWarning, match="its later part"):
        dnafmt.compress(Pipe(READS), out := io.BytesIO(), threads=1, exact=True)
    assert decompress(out.getvalue()) == READS


@pytest.mark.filterwarnings("ignore:.*stored as it is")
@pytest.mark.parametrize("level", [0, 3])
@pytest.mark.parametrize(
    "text", [GENOME * 4, random.Random(0).randbytes(200_000)], ids=["dna", "noise"]
)
def test_another_writer_s_file_grows_by_less_than_one_percent(text, level, monkeypatch):
    monkeypatch.undo()
    file = igzip.compress(text, level)
    archive = compress(file, exact=True)
    assert decompress(archive) == file
    assert len(archive) <= 1.01 * len(file)


def test_what_follows_the_gzip_data_is_kept_with_a_warning():
    with pytest.warns(dnafmt.DnxWarning, match="followed by 90,000 other bytes"):
        archive = compress(file := READS + b"odd" * 30_000, exact=True)
    assert decompress(archive) == from_pipe(archive) == file
    assert decompress(archive, text=True) == MATES[0]


def test_bgzf_with_no_last_block_is_kept_with_a_warning():
    whole = decompress(compress(GENOME), gzip=True)
    assert decompress(compress(whole, exact=True)) == whole
    with pytest.warns(dnafmt.DnxWarning, match="may be cut short"):
        assert decompress(compress(whole[:-28], exact=True)) == whole[:-28]


@pytest.mark.parametrize("file", [READS[:-9], READS[:-8] + bytes(8)], ids=["cut", "checksum"])
def test_damaged_gzip_is_refused(file, tmp_path):
    [path] = write_files(tmp_path, {"x.gz": file})
    with pytest.raises(dnafmt.DamagedError, match=r"x\.gz: the gzip data is damaged.*--raw"):
        dnafmt.compress(path, tmp_path / "x.dnx", exact=True)
    assert list(tmp_path.iterdir()) == [path]


@pytest.mark.parametrize("fault", ["recipe", "piece"])
def test_no_archive_appears_unless_the_file_is_restored(fault, monkeypatch, tmp_path):
    if fault == "recipe":
        monkeypatch.setattr(recipe_tasks, "make_recipe", lambda p: recipes.make_recipe(p)[:-1])
    else:  # each piece is sound, but the last, which has no text, is lost
        split = gzip_file.splitter.split
        monkeypatch.setattr(gzip_file.splitter, "split", lambda *given: iter([*split(*given)][:-1]))
    with pytest.raises(dnafmt.DamagedError, match="failed its check"):
        dnafmt.compress(io.BytesIO(READS + bytes(100_000)), tmp_path / "x.dnx", exact=True)
    assert list(tmp_path.iterdir()) == []


def test_progress_covers_both_passes():
    calls = []
    compress(READS, exact=True, threads=1, chunk_size=30_000, progress=lambda *c: calls.append(c))
    assert calls == sorted(calls)
    assert (calls[0][0] <= len(READS) // 2, calls[-1]) == (True, (len(READS), len(READS)))


def test_options_that_do_not_fit_are_refused():
    with pytest.raises(ValueError, match="cannot be used with exact"):
        compress(READS, exact=True, raw=True)
    with pytest.raises(MemoryError, match=r"raise --memory \(memory=\) to \d+M"):
        compress(READS, exact=True, memory=100_000_000)
