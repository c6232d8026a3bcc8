"""The archive is the same wherever its chunks are coded."""

import io
import os
import signal
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

import dnafmt
from dnafmt.writing import chunk_encoder as chunks
from tests.support.clusters import Measuring, mpi
from tests.support.fasta import Pipe, bases, compress, fasta, fastq, masked, mutated

STRAIN = masked(150_000)
TEXT = fasta({"a": STRAIN, "b " + "long " * 9000: mutated(STRAIN, 0.01)})
READS = fastq((f"r{i}", bases(50, i), "I" * 50) for i in range(2000))
CHUNK = {"chunk_size": 20_000}
CHOICES = [{}, {"profile": "small", "verify": True}, {"profile": "max"}, {"codec": "comrad"}]

pytestmark = pytest.mark.xdist_group("clusters")


@pytest.mark.parametrize(
    ("text", "options"),
    [*((TEXT, c) for c in CHOICES), (READS, {})],
    ids=[*map(str, CHOICES), "FASTQ"],
)
def test_any_executor_gives_the_same_bytes(executor, tmp_path, text, options):
    expected, (source, archive, back) = (
        compress(text, threads=1, **CHUNK, **options),
        (tmp_path / n for n in "abc"),
    )
    source.write_bytes(text)
    for place in (source, Pipe(text, 50_000)):
        dnafmt.compress(place, archive, executor=executor, **CHUNK, **options)
        assert archive.read_bytes() == expected
    for place in (lambda: archive, lambda: Pipe(expected, 50_000)):
        dnafmt.verify(place(), executor=executor)
        dnafmt.decompress(place(), back, executor=executor)
        assert back.read_bytes() == text


def test_damage_is_found_on_an_executor(executor, tmp_path):
    archive = compress(fasta({f"{n:x}" * 9: "AC" for n in range(3000)}), **CHUNK)
    for at in range(0, len(archive), len(archive) // 40):
        (tmp_path / str(at)).write_bytes(
            archive[:at] + bytes([archive[at] ^ 1]) + archive[at + 1 :]
        )
        with pytest.raises(dnafmt.DamagedError):
            dnafmt.verify(tmp_path / str(at), executor=executor)


@pytest.mark.parametrize("where", ["disk", "s3"])
def test_workers_read_their_own_ranges(tmp_path, s3, where):
    (tmp_path / "x.fa").write_bytes(TEXT)
    source, archive = (
        (s3.put("x.fa", TEXT), s3.url("x.dnx"))
        if where == "s3"
        else (tmp_path / "x.fa", tmp_path / "x.dnx")
    )
    options = {"executor": Measuring(), "storage_options": s3.options}
    dnafmt.compress(source, archive, **CHUNK, **options)
    dnafmt.verify(archive, **options)
    assert len(options["executor"].sizes) > len(TEXT) // 20_000
    assert max(options["executor"].sizes) < 2000


def test_a_worker_that_raises_leaves_no_output(tmp_path, monkeypatch):
    encode = chunks.encode_text
    monkeypatch.setattr(
        chunks,
        "encode_text",
        lambda text, *rest: 1 / 0 if b">b" in bytes(text) else encode(text, *rest),
    )
    with ThreadPoolExecutor(2) as pool:
        for executor in (None, pool):
            with pytest.raises(ZeroDivisionError):
                dnafmt.compress(io.BytesIO(TEXT), tmp_path / "x.dnx", executor=executor, **CHUNK)
        assert pool.submit(int).result() == 0  # the caller's executor is left running
    assert not list(tmp_path.iterdir())


def test_a_dask_worker_killed_midway_changes_nothing(dask, tmp_path):
    (tmp_path / "x.fa").write_bytes(TEXT)
    victims = [next(iter(dask.run(os.getpid).values()))]

    def kill_one(done, total):
        if done > total / 4 and victims:
            os.kill(victims.pop(), signal.SIGKILL)

    executor = dask.get_executor(pure=False)
    dnafmt.compress(
        tmp_path / "x.fa",
        tmp_path / "x.dnx",
        threads=4,
        executor=executor,
        progress=kill_one,
        chunk_size=3000,
    )
    assert not victims
    assert (tmp_path / "x.dnx").read_bytes() == compress(TEXT, chunk_size=3000)


LARGE = TEXT * 30  # three chunks of the usual size


def test_the_command_takes_a_dask_scheduler(dask, run):
    Path("x.fa").write_bytes(LARGE)
    where = ("--scheduler", dask.scheduler.address)
    assert run("compress", "x.fa", *where).code == run("verify", "x.fa.dnx", *where).code == 0
    assert Path("x.fa.dnx").read_bytes() == compress(LARGE)
    assert run("decompress", "x.fa.dnx", "-o", "-", *where).out == LARGE


@pytest.mark.parametrize("codec", ["pack2", "comrad"])
def test_the_command_runs_under_mpi(tmp_path, codec):
    (tmp_path / "x.fa").write_bytes(LARGE)
    mpi(tmp_path, "compress", "x.fa", "--codec", codec)
    assert (tmp_path / "x.fa.dnx").read_bytes() == compress(LARGE, codec=codec)
    mpi(tmp_path, "decompress", "x.fa.dnx", "-o", "back")
    assert (tmp_path / "back").read_bytes() == LARGE
