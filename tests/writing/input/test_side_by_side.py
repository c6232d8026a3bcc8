"""Reading ahead, and two files at once, change neither the archive nor what is said of a fault."""

import gzip
import os
import threading
import warnings

import pytest

import dnafmt
from dnafmt.errors import StorageError
from dnafmt.storage.spool import Spool
from dnafmt.writing import encoder
from dnafmt.writing.input import feed
from dnafmt.writing.parts import head_start
from dnafmt.writing.parts.part_tasks import WholeFiles
from tests.support.fasta import bases, fasta, fastq
from tests.support.reads import paired_reads, write_files

FIRST, SECOND = (gzip.compress(fastq(reads)) for reads in paired_reads(bases(9000), 3000))
FAULTS = {
    "cut short": SECOND[: len(SECOND) // 2],
    "no trailer": SECOND[:-4],
    "wrong checksum": SECOND[:-8] + bytes(4) + SECOND[-4:],
    "damaged": SECOND[:9000] + bytes(500) + SECOND[9500:],
    "followed": SECOND + b"other data",
    "stray text": gzip.compress(fasta({"a": bases(99_000) + "\x1b" + bases(99)})),
    "packed twice": gzip.compress(SECOND),
}


@pytest.fixture(autouse=True)
def begun(monkeypatch):
    """The names of the files that were given a head start. Any file is large enough."""
    names, encode = [], WholeFiles.encode

    def noting(self, *arguments):
        names.extend(file.name for file in self.files)
        return encode(self, *arguments)

    monkeypatch.setattr(WholeFiles, "encode", noting)
    monkeypatch.setattr(head_start, "_LEAST_SIZE", 1)
    monkeypatch.setattr(feed, "_WORTH_A_THREAD", 1)
    return names


def outcome(paths, threads, **options):
    """The archive or the error, the warnings, and the files and threads that are left."""
    archive, before = paths[0].parent.with_name("x.dnx"), set(threading.enumerate())
    archive.unlink(missing_ok=True)
    with warnings.catch_warnings(record=True) as said:
        warnings.simplefilter("always")
        try:
            dnafmt.compress(paths, archive, threads=threads, chunk_size=20_000, **options)
            result = archive.read_bytes()
        except dnafmt.DnxError as error:
            result = repr(error)
    left = sorted(os.listdir(archive.parent)), set(threading.enumerate()) - before
    return result, [str(each.message) for each in said], left


@pytest.mark.parametrize("options", [{}, {"index_reads": True, "verify": True}, {"parity": 2}])
def test_the_archive_is_the_same(tmp_path, begun, options):
    files = {"a_1.fq.gz": FIRST, "a_2.fq.gz": SECOND, "plain.fa": b">a\nACGT\n"}
    files |= {"b_1.fq.gz": FIRST + SECOND, "empty.gz": gzip.compress(b""), "last.fq.gz": FIRST}
    paths = write_files(tmp_path / "in", files)
    assert outcome(paths, 8, **options) == outcome(paths, 1, **options)
    assert begun == ["a_2.fq.gz", "empty.gz"]


@pytest.mark.parametrize("lenient", [False, True])
@pytest.mark.parametrize("place", [0, 1])
@pytest.mark.parametrize("fault", FAULTS)
def test_faults_are_reported_as_by_one_thread(tmp_path, fault, place, lenient):
    texts = [FIRST, FAULTS[fault]][:: 1 if place else -1]
    paths = write_files(tmp_path / "in", dict(zip(["1.gz", "2.gz"], texts, strict=True)))
    expected = outcome(paths, 1, lenient=lenient)
    assert expected[1] or "DamagedError" in expected[0]
    assert outcome(paths, 8, lenient=lenient) == expected


@pytest.mark.parametrize("is_foreseen", [False, True])
def test_with_no_room_for_the_part_files_take_turns(tmp_path, begun, monkeypatch, is_foreseen):
    def keep(*_):
        raise StorageError("no space left on device")

    paths = write_files(tmp_path / "in", {"1.gz": FIRST, "2.gz": SECOND})
    expected = outcome(paths, 1)
    monkeypatch.setattr(Spool, "keep", keep)
    if is_foreseen:
        monkeypatch.setattr(head_start, "_free", lambda _: len(SECOND))
    assert outcome(paths, 8) == expected
    assert bool(begun) != is_foreseen


def test_progress_counts_both_files(tmp_path, begun):
    paths, done = write_files(tmp_path / "in", {"1.gz": FIRST, "2.gz": SECOND}), []
    outcome(paths, 8, progress=lambda count, _: done.append(count))
    assert begun
    assert done == sorted(done)
    assert done[-1] == len(FIRST + SECOND)


def test_a_member_that_changes_before_a_worker_reads_it_is_an_error(tmp_path, monkeypatch):
    paths = write_files(tmp_path / "in", {f"{n}.fa": fasta({"a": bases(300_000)}) for n in (1, 2)})
    read_text = encoder.read_text

    def read_after_a_change(source, *span):
        os.utime(source.name, (0, 0))
        return read_text(source, *span)

    monkeypatch.setattr(encoder, "read_text", read_after_a_change)
    assert "1.fa: it changed while it was being read" in outcome(paths, 4)[0]
