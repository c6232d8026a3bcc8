"""Every kind of fsspec filesystem gives the right bytes, and takes names as they are."""

import io
import os
import random
import tarfile
import zipfile
from pathlib import Path

import fsspec
import pytest
from fsspec.implementations.cache_mapper import BasenameCacheMapper

import dnafmt
from dnafmt.storage.places import open_sink, open_source
from tests.support.fasta import bases, compress, decompress, fasta

NOISE = random.Random(0).randbytes(6 << 20)  # read ahead in many blocks
NAMES = [
    "HLA-A*01.fa",
    "HLA-A01.fa",
    "a[1].fa",
    "a1.fa",
    "x#1",
    "x",
    "x?y=1",
    "pq::r.fa",
    "d[*]/%41 +",
]


def stored(url, **options):
    out = io.BytesIO()
    dnafmt.compress(url, out, threads=2, **options)
    return out.getvalue()


def packed(kind, files):
    out = io.BytesIO()
    if kind == "zip":
        with zipfile.ZipFile(out, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as packed:
            for name, data in files.items():
                packed.writestr(name, data)
    else:
        with tarfile.open(fileobj=out, mode="w:gz" if kind == "tar.gz" else "w") as packed:
            for name, data in files.items():
                entry = tarfile.TarInfo(name)
                entry.size = len(data)
                packed.addfile(entry, io.BytesIO(data))
    return out.getvalue()


@pytest.mark.parametrize("kind", ["tar", "tar.gz", "zip"])
def test_a_file_in_tar_or_zip_is_read_whole_and_in_linear_time(tmp_path, monkeypatch, kind):
    path, sizes, preadv = tmp_path / f"g.{kind}", [], os.preadv
    path.write_bytes(packed(kind, {"before": b"x", "g.fa": NOISE, "after": b"y"}))
    monkeypatch.setattr(os, "preadv", lambda *given: sizes.append(preadv(*given)) or sizes[-1])
    assert decompress(stored(f"{kind[:3]}://g.fa::{path}", chunk_size=1 << 18)) == NOISE
    passes = 2 if kind == "tar.gz" else 1  # finding its files takes one
    assert len(NOISE) <= sum(sizes) < (passes + 0.2) * len(NOISE)


@pytest.mark.parametrize("kind", ["tar", "zip"])
def test_an_archive_in_tar_or_zip_in_a_bucket_serves_lookups(s3, genome, kind):
    url = s3.put(f"a::b*.{kind}", packed(kind, {"x.dnx": compress(genome.text, chunk_size=9000)}))
    with dnafmt.Archive(f"{kind}://x.dnx::{url}", storage_options={"s3": s3.options}) as archive:
        assert archive.fetch_many(["chrM", "chr1"]) == [genome.records[n] for n in ("chrM", "chr1")]


@pytest.mark.parametrize("kind", ["tar", "zip"])
def test_names_in_tar_or_zip_are_names(tmp_path, kind):
    path = tmp_path / f"a::b[*].{kind}"
    path.write_bytes(packed(kind, {f"in/{name}": name.encode() for name in NAMES}))
    for name in NAMES:
        assert decompress(stored(f"{kind}://in/{name}::{path}")) == name.encode()
    assert dnafmt.Archive(io.BytesIO(stored(f"{kind}://in/::{path}"))).members == sorted(NAMES)
    assert dnafmt.Archive(io.BytesIO(stored([f"{kind}://in/x::{path}"]))).members == ["x"]


def test_faults_of_tar_or_zip_are_errors(tmp_path):
    path, data = tmp_path / "g.zip", bytearray(packed("zip", {"g.fa": NOISE[:99_999]}))
    data[50_000] ^= 1
    path.write_bytes(data)
    with pytest.raises(dnafmt.DnxError, match="Bad CRC"):
        stored(f"zip://g.fa::{path}")
    with pytest.raises(FileNotFoundError):
        stored(f"zip://missing::{path}")
    with pytest.raises(dnafmt.DnxError, match="cannot write inside a zip"):
        dnafmt.open(f"zip://x.dnx::{path}", "wb")
    with pytest.raises(dnafmt.DnxError, match="the output is the input"):
        dnafmt.compress(f"zip://g.fa::{path}", path)


def test_a_served_file_is_read_in_few_transfers_while_another_is_written(served):
    url = served.put("x", NOISE)
    dnafmt.compress(url, served.url("x.dnx"), threads=2, raw=True, storage_options=served.options)
    assert len(served.transfers) <= (2 if url.startswith("ftp") else 10)
    assert (decompress(served.get("x.dnx")), served.names()) == (NOISE, ["x", "x.dnx"])


def test_a_served_archive_serves_lookups(served):
    sequence = bases(4_000_000)
    url = served.put("x.dnx", compress(fasta({"x": sequence}), chunk_size=100_000))
    starts = random.Random(0).sample(range(3_900_000), 5)
    with dnafmt.Archive(url, storage_options=served.options) as archive:
        for start in starts:
            assert archive.fetch("x", start, start + 99) == sequence[start : start + 99]
        assert archive.fetch_many([("x", s + 500, s + 509) for s in starts]) == [
            sequence[s + 500 : s + 509] for s in starts
        ]


def test_a_served_link_is_read_as_its_file(served):
    served.put("real", NOISE[:5000])
    (served.folder / "link").symlink_to("real")
    assert decompress(stored(served.url("link"), storage_options=served.options)) == NOISE[:5000]


def test_a_served_file_that_shrinks_is_an_error(served):
    with open_source(served.put("x", NOISE), served.options) as source:
        served.put("x", b"short")
        with pytest.raises(dnafmt.DnxError, match="changed while") as caught:
            source.read(0, 1 << 20)
    assert "dummy" not in str(caught.value)


def test_a_failed_write_leaves_the_served_file(served):
    url = served.put("x.dnx", b"old")
    with (
        pytest.raises(ZeroDivisionError),
        dnafmt.open(url, "wb", storage_options=served.options) as file,
    ):
        file.write(NOISE) / 0
    assert (served.names(), served.get("x.dnx")) == (["x.dnx"], b"old")


def test_a_private_file_stays_private_over_sftp(sftp):
    with open_sink(sftp.url("x"), sftp.options, overwrite=True, mode=0o600):
        assert [path.stat().st_mode & 0o777 for path in sftp.folder.iterdir()] == [0o600]
    dnafmt.compress(io.BytesIO(), sftp.url("x"), storage_options=sftp.options)
    assert (sftp.folder / "x").stat().st_mode & 0o777 == 0o600


@pytest.mark.parametrize("kind", ["memory", "s3", "gcs", "ftp", "sftp"])
def test_names_are_never_patterns_or_url_syntax(request, tmp_path, kind):
    store = request.getfixturevalue(kind)
    options, folder = {"storage_options": store.options}, store.url("out[1]#?::x")
    for name in NAMES:
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text(name)
    collection = stored(tmp_path, attributes=False)
    dnafmt.decompress(io.BytesIO(collection), folder, overwrite=False, **options)
    assert store.names() == sorted(os.path.basename(name) for name in NAMES)
    assert stored(f"{folder}/", **options) == collection
    assert dnafmt.Archive(io.BytesIO(stored([f"{folder}/x?y=1"], **options))).members == ["x?y=1"]


@pytest.mark.parametrize("strict", ["azurite"], indirect=True)
def test_a_name_that_the_client_would_change_is_refused(s3, strict):
    azure, _ = strict
    with pytest.raises(ValueError, match="names one version"):
        dnafmt.open(s3.url("x?versionId=1"), "wb", storage_options=s3.options)
    with pytest.raises(ValueError, match="take this name for another"):
        dnafmt.open(azure.url("x#"), "wb", storage_options=azure.options)


def copies_in(folder):
    return [path.name for path in folder.glob("[!.]*")]


@pytest.mark.parametrize("cache", ["simplecache", "filecache", "blockcache"])
def test_a_cache_never_gives_stale_bytes(s3, tmp_path, cache):
    url = f"{cache}::{s3.url('x.dnx')}"
    options = {"storage_options": {"s3": s3.options, cache: {"cache_storage": str(tmp_path)}}}

    def text():
        with dnafmt.open(url, **options) as file:
            return file.read()

    dnafmt.compress(io.BytesIO(b"one"), url, **options)
    assert text() == b"one"
    s3.put("x.dnx", compress(b"two"))
    assert text() == b"two"
    with dnafmt.open(url, "ab", **options) as file:
        file.write(b", three")
    assert (text(), s3.names()) == (b"two, three", ["x.dnx"])
    assert len(copies_in(tmp_path)) == (cache != "blockcache")


def test_a_good_copy_is_not_downloaded_again(s3, s3_server):
    url = f"simplecache::{s3.put('x.fa', b'text')}"
    first = stored(url, storage_options={"s3": s3.options})
    s3_server.requests.clear()
    assert stored(url, storage_options={"s3": s3.options}) == first
    assert [request.method for request in s3_server.requests] == ["HEAD"]


def cached_text(url, s3, **options):
    options = {"s3": s3.options, "filecache": options}
    return decompress(stored(f"filecache::{url}", storage_options=options))


@pytest.mark.parametrize(
    "options", [{}, {"same_names": True}, {"cache_mapper": BasenameCacheMapper(1)}]
)
def test_a_copy_has_the_name_that_fsspec_gives_it(s3, tmp_path, options):
    url, options = s3.put("d/x.fa", b"old"), {"cache_storage": str(tmp_path), **options}
    theirs = Path(fsspec.open_local(f"simplecache::{url}", s3=s3.options, simplecache=options))
    s3.put("d/x.fa", b"new")
    assert cached_text(url, s3, **options) == b"new"
    assert (copies_in(tmp_path), theirs.read_bytes()) == ([theirs.name], b"new")


def test_files_whose_copies_share_a_name_are_not_confused(s3, tmp_path):
    options = {"cache_storage": tmp_path, "same_names": True}
    urls = {text: s3.put(f"{text}/x.fa", text.encode()) for text in ("one", "two")}
    for text in ("one", "two", "one"):
        assert cached_text(urls[text], s3, **options) == text.encode()
    (tmp_path / "x.fa").write_bytes(b"edited")
    assert cached_text(urls["one"], s3, **options) == b"one"


def test_only_the_last_folder_is_written_to_and_copies_expire(s3, tmp_path):
    url, first, last = s3.put("x.fa", b"text"), tmp_path / "first", tmp_path / "last"
    cached_text(url, s3, cache_storage=first, cache_storage_mode=0o700)
    assert first.stat().st_mode & 0o777 == 0o700
    assert cached_text(url, s3, cache_storage=[first, last], expiry_time=3600) == b"text"
    assert not last.exists()
    assert cached_text(url, s3, cache_storage=[first, last], expiry_time=1e-9) == b"text"
    assert copies_in(last) == copies_in(first)


def test_a_cache_that_cannot_be_written_to_is_passed_by(s3, tmp_path, monkeypatch):
    monkeypatch.setattr(os, "access", lambda path, _mode: path != tmp_path)
    assert cached_text(s3.put("x.fa", b"text"), s3, cache_storage=tmp_path) == b"text"
    assert not os.listdir(tmp_path)
