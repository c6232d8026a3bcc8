"""Object stores, against real servers."""

import contextlib
import gc
import gzip
import io
import random
import sys

import fsspec
import numpy as np
import pytest

import dnafmt
from dnafmt.storage.remote.stores import parts
from dnafmt.storage.remote.stores.s3 import S3Upload
from tests.support.fasta import Pipe, bases, compress, decompress, fasta

MIB = 1 << 20
NOISE = random.Random(0).randbytes(20 * MIB)


def test_compress_query_and_restore_in_a_bucket(store, genome):
    options = {"storage_options": store.options}
    source = store.put("x.fa.gz", gzip.compress(genome.text))
    dnafmt.compress(source, store.url("x.dnx"), chunk_size=50_000, **options)
    dnafmt.verify(store.url("x.dnx"), **options)
    dnafmt.decompress(store.url("x.dnx"), store.url("x.fa"), **options)
    assert (store.get("x.fa"), store.names()) == (genome.text, ["x.dnx", "x.fa", "x.fa.gz"])
    with dnafmt.Archive(store.url("x.dnx"), **options) as archive:
        assert archive.fetch("chr1", 1000, 222_222) == genome.records["chr1"][1000:222_222]
        assert archive.fetch_many(["chrM", "chr2"]) == [genome.records[n] for n in ("chrM", "chr2")]
    with dnafmt.open(store.url("x.dnx"), **options) as file:
        file.seek(333_333)
        assert file.read() == genome.text[333_333:]


def test_errors_in_a_bucket_are_pythons_too(store):
    options, url = {"storage_options": store.options}, store.put("x", b"old")
    with pytest.raises(FileNotFoundError, match="missing: cannot read"):
        dnafmt.Archive(store.url("missing"), **options)
    with pytest.raises(FileExistsError):
        dnafmt.open(url, "xb", **options)
    with pytest.raises(ValueError, match="the output is the input"):
        dnafmt.compress(url, url, **options)
    assert store.get("x") == b"old"


def test_a_folder_without_its_slash_is_told_of_it(s3, tmp_path):
    s3.put("run/x.fa", b">r\nACGT\n")
    with pytest.raises(IsADirectoryError, match="end its URL with /"):
        dnafmt.compress(s3.url("run"), tmp_path / "x.dnx", storage_options=s3.options)


class FailingInput(Pipe):
    def readinto(self, out):
        return super().readinto(out) or 1 / 0


@pytest.fixture
def small_parts(monkeypatch):
    monkeypatch.setattr(parts, "DEFAULT_PART", 5 * MIB)


def unfinished_uploads(s3):
    return s3.filesystem.list_multipart_uploads("lab")


@pytest.mark.usefixtures("small_parts")
@pytest.mark.parametrize("size", [1000, len(NOISE)], ids=["before a part", "after several"])
def test_an_upload_that_fails_midway_leaves_the_old_object(store, size):
    url = store.put("x.dnx", b"old")
    with pytest.raises(ZeroDivisionError):
        dnafmt.compress(
            FailingInput(NOISE[:size], MIB), url, threads=1, storage_options=store.options
        )
    file = dnafmt.open(url, "wb", threads=1, storage_options=store.options)
    file.write(NOISE[:size])
    file.cycle = file  # so that the collector, not the count of references, finds it
    with pytest.warns(RuntimeWarning, match="never closed"):  # noqa: PT031
        del file
        gc.collect()
    assert (store.names(), store.get("x.dnx")) == (["x.dnx"], b"old")


@pytest.mark.usefixtures("small_parts")
@pytest.mark.parametrize(
    "step", [("PUT", "partNumber=2"), ("POST", "uploadId")], ids=["a part", "the end"]
)
def test_an_upload_that_the_server_refuses_is_cancelled(s3, s3_server, step):
    url = s3.put("x.dnx", b"old")
    s3_server.refuses = lambda method, query: method == step[0] and step[1] in query
    with pytest.raises(PermissionError, match="cannot write"):
        dnafmt.compress(Pipe(NOISE, MIB), url, storage_options=s3.options)
    assert (s3.get("x.dnx"), unfinished_uploads(s3)) == (b"old", [])


def part_sizes(s3_server):
    return [request.sent for request in s3_server.requests if "partNumber" in request.query]


@pytest.mark.usefixtures("small_parts")
def test_an_upload_streams_in_equal_parts(s3, s3_server):
    with dnafmt.open(s3.url("x.dnx"), "wb", threads=1, storage_options=s3.options) as file:
        file.write(NOISE)
        assert (part_sizes(s3_server), s3.names()) == ([5 * MIB] * 4, [])
    assert decompress(s3.get("x.dnx")) == NOISE


@pytest.mark.usefixtures("small_parts")
def test_parts_fit_a_known_size_and_grow_for_an_unknown_one(s3, s3_server, monkeypatch):
    monkeypatch.setattr(S3Upload, "most_parts", 4)
    text = NOISE + NOISE[::-1][: 5 * MIB]
    for source in (io.BytesIO(text), Pipe(text, MIB)):
        s3_server.requests.clear()
        dnafmt.compress(source, s3.url("x.dnx"), storage_options=s3.options)
        assert 1 < len(part_sizes(s3_server)) <= 4
        assert decompress(s3.get("x.dnx")) == text


@pytest.mark.usefixtures("small_parts")
def test_parts_that_must_be_equal_are_refused_at_the_limit(s3, monkeypatch):
    monkeypatch.setattr(S3Upload, "most_parts", 2)
    equal = {**s3.options, "fixed_upload_size": True}
    with pytest.raises(dnafmt.DnxError, match=r"at most 2 parts.*default_block_size"):
        dnafmt.compress(Pipe(NOISE, MIB), s3.url("y.dnx"), storage_options=equal)
    larger = {**equal, "default_block_size": 11 * MIB}
    dnafmt.compress(Pipe(NOISE, MIB), s3.url("z.dnx"), storage_options=larger)
    assert (s3.names(), unfinished_uploads(s3)) == (["z.dnx"], [])


@pytest.mark.parametrize("new_length", [2_000_000, 100])
def test_an_object_replaced_while_open_gives_old_bases_or_an_error(store, new_length):
    old = bases(2_000_000, 1)  # more than opening reads
    url = store.put("x.dnx", compress(fasta({"x": old}), chunk_size=100_000))
    with dnafmt.Archive(url, storage_options=store.options) as archive:
        assert archive.fetch("x", 0, 10) == old[:10]
        store.put("x.dnx", compress(fasta({"x": bases(new_length, 2)}), chunk_size=100_000))
        with contextlib.suppress(dnafmt.DnxError):
            assert archive.fetch("x", 50_000, 50_010) == old[50_000:50_010]
        with pytest.raises(dnafmt.DnxError, match=r"replaced|changed|no frame"):
            archive.fetch("x", 350_000, 350_010)
    with dnafmt.Archive(url, storage_options=store.options) as archive:
        assert archive.lengths == [new_length]


def test_an_input_replaced_while_it_is_compressed_is_an_error(s3):
    url = s3.put("x.fa", b"A" * 100_000)
    with pytest.raises(dnafmt.DnxError, match="changed while"):
        dnafmt.compress(
            url,
            io.BytesIO(),
            chunk_size=9000,
            threads=1,
            storage_options=s3.options,
            progress=lambda *_: s3.put("x.fa", b"C" * 100_000),
        )


@pytest.fixture(scope="module")
def assembly():
    """24 Mbases in full-size chunks, changing case every 300 bases as the human genome does."""
    rng = np.random.default_rng(0)
    letters = np.frombuffer(b"ACGT", np.uint8)[rng.integers(0, 4, 24_000_000, np.uint8)]
    letters |= (np.cumsum(rng.random(len(letters), np.float32) < 1 / 300, dtype=np.uint8) & 1) << 5
    sequence = letters.tobytes().decode()
    records = {"chr1": sequence[:15_000_000], "chr2": sequence[15_000_000:]}
    return records, compress(fasta(records, 10**9))


@contextlib.contextmanager
def at_most(s3_server, requests, size):
    s3_server.requests.clear()
    yield
    assert 0 < len(s3_server.requests) <= requests
    assert sum(request.received for request in s3_server.requests) <= size


ACROSS_CHUNKS = (4 << 20) - 500


@pytest.mark.parametrize("first", [9_000_000, ACROSS_CHUNKS])
def test_lookups_on_s3_take_few_small_requests(s3, s3_server, assembly, first):
    records, data = assembly
    url = s3.put("x.dnx", data)
    with at_most(s3_server, 5, 1_000_000):
        archive = dnafmt.Archive(url, storage_options=s3.options)
        assert archive.fetch("chr1", first, first + 1000) == records["chr1"][first:][:1000]
    for name, start in [
        ("chr2", 5 * (4 << 20) - 15_000_500),
        ("chr1", 13_000_000),
        ("chr1", 77_777),
    ]:
        with at_most(s3_server, 2, 128_000):
            assert archive.fetch(name, start, start + 1000) == records[name][start:][:1000]
    with at_most(s3_server, 2, 4_000_000):
        assert archive.fetch("chr1") == records["chr1"]


def test_a_batch_on_s3_merges_its_ranges(s3, s3_server, assembly):
    records, data = assembly
    archive = dnafmt.Archive(s3.put("x.dnx", data), storage_options=s3.options)
    spans = [
        ("chr1", start, start + 1000) for start in random.Random(0).sample(range(14_000_000), 2000)
    ]
    with at_most(s3_server, 5, 4_000_000):
        assert archive.fetch_many(spans) == [records[name][start:end] for name, start, end in spans]


def test_reading_in_order_asks_for_ever_larger_blocks(s3, s3_server):
    url, out = s3.put("x.dnx", compress(NOISE, chunk_size=1 << 16)), io.BytesIO()
    with at_most(s3_server, 12, 1.02 * len(NOISE)):
        dnafmt.decompress(url, out, storage_options=s3.options)
    assert out.getvalue() == NOISE


def test_options_can_be_given_for_one_store_of_two(s3, web, genome):
    dnafmt.compress(
        web.put("x.fa", genome.text), s3.url("x.dnx"), storage_options={"s3": s3.options}
    )
    assert decompress(s3.get("x.dnx")) == genome.text


@pytest.mark.parametrize(
    ("protocol", "package", "extra"),
    [
        ("s3", "s3fs", "s3"),
        ("gs", "gcsfs", "gcs"),
        ("az", "adlfs", "azure"),
        ("http", "fsspec.implementations.http", "http"),
    ],
)
def test_a_missing_extra_gives_the_install_command(monkeypatch, protocol, package, extra):
    monkeypatch.setitem(sys.modules, package, None)
    monkeypatch.delitem(sys.modules["fsspec.registry"]._registry, protocol, raising=False)
    with pytest.raises(ImportError):  # so that nothing below can reach for a network
        fsspec.get_filesystem_class(protocol)
    with pytest.raises(dnafmt.UnsupportedError, match=rf'pip install "dnafmt\[{extra}\]"'):
        dnafmt.Archive(f"{protocol}://127.0.0.1/x.dnx")
