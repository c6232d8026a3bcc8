"""Workers write parts beside the output, and the driver joins them."""

import gzip
import io
import json
import os
import signal
import tempfile
import threading
from functools import partial
from pathlib import Path

import pytest

import dnafmt
from dnafmt.execution.workers import Workers
from dnafmt.storage.part_folder import PartFolder
from dnafmt.writing.parts import assignments, part_tasks
from tests.support.clusters import Measuring, mpi
from tests.support.families import species_in_turn, strain, write_folder
from tests.support.fasta import bases, compress, fasta, fastq
from tests.support.programs import PATIENCE
from tests.support.servers import HOST

pytestmark = pytest.mark.xdist_group("clusters")

TEXTS = species_in_turn(4, 2) | {
    "empty": b"",
    "header.fa": fasta({"a " + "long " * 30_000: "ACGT"}),  # where a guess at the state fails
    "packed.fa.gz": gzip.compress(strain(0, 9)),
    "reads.fq": fastq((f"r{n}", bases(50, n), "I" * 50) for n in range(500)),
}
CHOICES = {"fast": {"chunk_size": 4000}, "small": {"profile": "small"}}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return write_folder(tmp_path_factory.mktemp("families"), TEXTS)


@pytest.fixture(scope="module", params=CHOICES)
def case(request, folder, tmp_path_factory):
    """Options, and the bytes that they give on one thread."""
    archive = tmp_path_factory.mktemp("local") / "x.dnx"
    dnafmt.compress(folder, archive, threads=1, **CHOICES[request.param])
    return CHOICES[request.param], archive.read_bytes()


@pytest.fixture(params=["disk", "s3", "minio"])
def store(request, tmp_path):
    """The output, the storage options, and what gives all the files that are there."""
    if request.param == "disk":
        return (
            tmp_path / "x.dnx",
            None,
            lambda: {p.name: p.read_bytes() for p in tmp_path.iterdir()},
        )
    s3 = request.getfixturevalue(request.param)
    return s3.url("x.dnx"), s3.options, lambda: {name: s3.get(name) for name in s3.names()}


def test_the_bytes_are_those_of_a_local_run(executor, folder, case, tmp_path):
    dnafmt.compress(folder, tmp_path / "x.dnx", executor=executor, verify=True, **case[0])
    assert {path.name: path.read_bytes() for path in tmp_path.iterdir()} == {"x.dnx": case[1]}


def test_a_killed_worker_changes_nothing_and_leaves_nothing(dask, folder, case, store):
    dask.wait_for_workers(2)
    (output, options, files), victims = store, [next(iter(dask.run(os.getpid).values()))]

    def kill_one(done, total):
        if done > total / 4 and victims:
            os.kill(victims.pop(), signal.SIGKILL)

    cluster = {"executor": dask.get_executor(pure=False), "threads": 2, "storage_options": options}
    dnafmt.compress(folder, output, progress=kill_one, **cluster, **case[0])
    assert not victims
    assert files() == {"x.dnx": case[1]}


def test_neither_text_nor_bodies_travel_with_the_tasks(folder, case, store):
    (output, options, files), cluster = store, Measuring()
    dnafmt.compress(folder, output, executor=cluster, threads=2, storage_options=options, **case[0])
    assert files() == {"x.dnx": case[1]}
    assert max(cluster.sizes) < 20_000
    if "profile" in case[0]:  # with tiny chunks, the envelopes are as large as the bodies
        assert sorted(cluster.result_sizes)[-2] < 20_000  # the largest has the long header


READS = [(f"r{n}", bases(40 + n % 30, n), "@" * (40 + n % 30)) for n in range(2000)]
LARGE_INPUTS = {
    "reads": {"a.fq": fastq(READS)},
    "a read longer than a part": {
        "a.fq": fastq([*READS, *[("long", bases(90_000), "I" * 90_000)] * 2], width=70)
    },
    "a pair": {"a_1.fq": fastq(READS), "a_2.fq": fastq(READS)},
    "a gzipped pair": {f"a_{n}.fq.gz": gzip.compress(fastq(READS)) for n in (1, 2)},
    "a genome": {"a.fa": fasta({"a": bases(300_000)})},
}


@pytest.mark.parametrize("place", [None, "/dev/shm"])
@pytest.mark.parametrize("kind", LARGE_INPUTS)
def test_large_inputs_are_encoded_as_parts(kind, place, tmp_path, monkeypatch):
    if place and not os.access(place, os.W_OK):
        pytest.skip(f"there is no {place}")
    with tempfile.TemporaryDirectory(dir=place) as name:
        folder = write_folder(Path(name), LARGE_INPUTS[kind])
        dnafmt.compress(folder, expected := io.BytesIO(), chunk_size=2000)
        monkeypatch.setattr("dnafmt.api.compression._Compression.write_in_order", None)
        dnafmt.compress(folder, tmp_path / "x.dnx", executor=Measuring(), chunk_size=2000)
    assert (tmp_path / "x.dnx").read_bytes() == expected.getvalue()


@pytest.mark.parametrize("kind", ["gcs", "azurite"])
def test_parts_in_a_store_that_cannot_copy_them(request, kind, folder, case, monkeypatch):
    bucket, parts = request.getfixturevalue(kind), []
    monkeypatch.setattr(PartFolder, "check_kept", lambda _self, part: parts.append(part))
    options = {"executor": Measuring(), "storage_options": bucket.options, **case[0]}
    dnafmt.compress(folder, bucket.url("x.dnx"), **options)
    assert (bucket.names(), bucket.get("x.dnx")) == (["x.dnx"], case[1])
    assert len(parts) > 1


def test_a_failure_leaves_no_parts(folder, case, store, monkeypatch):
    (output, options, files), run = store, part_tasks.PartTask.run

    def failing(self):
        return 1 / 0 if self.number == 2 else run(self)

    failing.__name__ = "run"
    monkeypatch.setattr(part_tasks.PartTask, "run", failing)
    with pytest.raises(ZeroDivisionError):
        dnafmt.compress(folder, output, executor=Measuring(), storage_options=options, **case[0])
    assert files() == {}


def test_a_straggler_and_the_next_run_clear_up(store):
    output, options, files = store
    parts = PartFolder.open_beside(output, options, None, 2)
    with parts.sink(0) as sink:
        sink.write(b"left by a driver that was killed")
    PartFolder.open_beside(output, options, None, 1).close()
    assert files() == {}
    if options:  # a bucket has no folder whose absence would stop it
        with parts.sink(1) as sink:
            sink.write(b"late")
    with pytest.raises(OSError, match="it is gone"):
        parts.check_kept(1)
    assert files() == {}


@pytest.mark.parametrize("kind", ["s3", "minio"])
@pytest.mark.parametrize("is_driver_killed", [False, True])
def test_the_uploads_of_dead_workers_are_cancelled(request, kind, is_driver_killed):
    bucket = request.getfixturevalue(kind)
    parts = PartFolder.open_beside(bucket.url("x.dnx"), bucket.options, None, 3)
    call = partial(bucket.filesystem.call_s3, Bucket="lab")
    keys = [f"{parts.folder}/{parts.token}.{n}".removeprefix("s3://lab/") for n in (0, 2, 2)]
    others = bucket.url("x.dnx").removeprefix("s3://lab/")
    uploads = [call("create_multipart_upload", Key=key)["UploadId"] for key in (*keys, others)]
    if is_driver_killed:
        parts = PartFolder.open_beside(bucket.url("x.dnx"), bucket.options, None, 1)
    parts.close()
    left = [call("list_multipart_uploads", Prefix=key).get("Uploads") for key in (*keys, others)]
    assert [bool(found) for found in left] == [False, False, False, True]
    call("abort_multipart_upload", Key=others, UploadId=uploads[-1])


def test_every_page_of_unfinished_uploads_is_cancelled(minio):
    options = {**minio.options, "s3_additional_kwargs": {"MaxUploads": 2}}
    parts = PartFolder.open_beside(minio.url("x.dnx"), options, None, 1)
    call = partial(minio.filesystem.call_s3, Bucket="lab")
    key = f"{parts.folder}/{parts.token}.0".removeprefix("s3://lab/")
    for _ in range(5):
        call("create_multipart_upload", Key=key)
    parts.close()
    assert not call("list_multipart_uploads", Prefix=key).get("Uploads")


def test_dask_workers_that_join_later_get_work(monkeypatch):
    from distributed import Client, LocalCluster

    options = {
        "host": HOST,
        "dashboard_address": f"{HOST}:0",
        "silence_logs": 50,
        "protocol": "tcp",
    }
    with (
        LocalCluster(n_workers=0, threads_per_worker=40, processes=False, **options) as cluster,
        Client(cluster, set_as_default=False) as client,
    ):
        monkeypatch.setattr("dnafmt.execution.workers._RECOUNT_AFTER", 0)
        executor = client.get_executor(pure=False)
        following, fixed, capped = (
            Workers(None, executor),
            Workers(3, executor),
            Workers(None, executor),
        )
        capped.limit(35)
        cluster.scale(1)
        client.wait_for_workers(1)
        for workers in (following, fixed, capped):
            assert workers.start(int)() == 0
        assert (following.depth, fixed.depth, capped.depth) == (82, 5, 37)
        # These end only if all 40 of the new threads are given one at once.
        assert sorted(following.map([_wait_for_the_others] * 40)) == list(range(40))


_ALL_STARTED = threading.Barrier(40)


def _wait_for_the_others():
    return _ALL_STARTED.wait(PATIENCE)


def test_workers_that_cannot_see_the_output_send_their_parts(folder, case, tmp_path, monkeypatch):
    def is_open(_self):
        return False

    monkeypatch.setattr(PartFolder, "is_open", is_open)
    dnafmt.compress(folder, tmp_path / "x.dnx", executor=Measuring(), **case[0])
    assert {path.name: path.read_bytes() for path in tmp_path.iterdir()} == {"x.dnx": case[1]}


def test_parity_is_that_of_a_local_run(folder, tmp_path):
    dnafmt.compress(folder, tmp_path / "x.dnx", executor=Measuring(), parity=3, **CHOICES["fast"])
    dnafmt.compress(folder, local := io.BytesIO(), parity=3, **CHOICES["fast"])
    assert (tmp_path / "x.dnx").read_bytes() == local.getvalue()


@pytest.mark.parametrize("has_links", [True, False])
def test_workers_copy_their_parts_into_a_file(tmp_path, monkeypatch, has_links):
    monkeypatch.setattr(assignments, "_LEAST_CHUNKS", 2)
    (tmp_path / "noise").write_bytes(text := b"\0" + os.urandom(17 << 20))
    gaps, fill_ = [], PartFolder.fill

    def fill(self, gap, *rest):
        gaps.append(len(gap))
        fill_(self, gap, *rest)

    monkeypatch.setattr(PartFolder, "fill", fill)
    if not has_links:
        monkeypatch.setattr(PartFolder, "share", lambda *_: False)
    dnafmt.compress(tmp_path / "noise", archive := tmp_path / "x", executor=Measuring())
    assert archive.read_bytes() == compress(text)
    assert (sorted(os.listdir(tmp_path)), archive.stat().st_nlink) == (["noise", "x"], 1)
    assert (sum(gaps) > 15 << 20) == has_links


@pytest.mark.parametrize("may_copy", [True, False])
def test_s3_itself_copies_the_parts(s3, tmp_path, monkeypatch, may_copy):
    monkeypatch.setattr(assignments, "_LEAST_CHUNKS", 4)
    (tmp_path / "noise").write_bytes(text := b"\0" + os.urandom(33 << 20))
    copied, call = [], s3.filesystem.call_s3

    def noting(_self, method, *arguments, **options):
        if method == "upload_part_copy":
            if not may_copy:
                raise PermissionError
            first, last = map(int, options["CopySourceRange"][6:].split("-"))
            copied.append(last + 1 - first)
        return call(method, *arguments, **options)

    monkeypatch.setattr(s3.filesystem, "call_s3", noting.__get__(s3.filesystem))
    dnafmt.compress(
        tmp_path / "noise", s3.url("x"), executor=Measuring(), storage_options=s3.options
    )
    assert s3.get("x") == compress(text)
    assert s3.names() == ["x"]
    assert (sum(copied) > 23 << 20) == may_copy


def test_under_mpi(folder, store, tmp_path):
    output, options, files = store
    flags = [f"-O{key}={json.dumps(value)}" for key, value in (options or {}).items()]
    mpi(tmp_path, "compress", folder, "--profile", "small", "-o", output, *flags)
    dnafmt.compress(folder, expected := io.BytesIO(), "small")
    assert files() == {"x.dnx": expected.getvalue()}


def test_many_files_go_to_their_own_archives_on_the_workers(dask, run, monkeypatch):
    texts = species_in_turn(3, 1) | {"odd.fa": strain(0, 0) + b"AC\x1bGT\n"}
    write_folder(Path(), texts)
    expected = {name: compress(text) for name, text in species_in_turn(3, 1).items()}
    monkeypatch.setattr("dnafmt.writing.chunk_encoder.encode_text", None)  # in the driver alone
    command = "compress", *texts, "--scheduler", dask.scheduler.address
    code, _, messages = run(*command)
    assert (code, messages.count("stray text")) == (0, 1)
    assert {name: Path(f"{name}.dnx").read_bytes() for name in expected} == expected
    assert "already exists" in run(*command).err
