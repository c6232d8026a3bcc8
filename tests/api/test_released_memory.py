"""Buffers are freed when their work ends. Python's collector counts objects, not their bytes."""

import gc
import mmap

import pytest

import dnafmt
from tests.support.fasta import bases, fasta, fastq

OPTIONS = {
    "fast": {},
    "small": {"profile": "small"},
    "max": {"profile": "max"},
    "repeats": {"codec": "repeats"},
    "comrad": {"codec": "comrad"},
}


def buffers_left_by(work):
    work()  # importing leaves garbage of its own
    gc.collect()
    gc.set_debug(gc.DEBUG_SAVEALL)
    try:
        work()
        gc.collect()
        held = gc.get_referents(*gc.garbage)
        return sum(len(o) for o in held if isinstance(o, bytearray | memoryview | mmap.mmap))
    finally:
        gc.set_debug(0)
        gc.garbage.clear()


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """Two families, and reads."""
    folder = tmp_path_factory.mktemp("in")
    for number in range(2):
        genome = bases(600_000, number)
        (folder / f"{number}.fa").write_bytes(fasta({f"g{number}": genome + genome}))
    reads = ((f"r{n}", genome[30 * n :][:100], "I" * 100) for n in range(300))
    (folder / "reads.fq").write_bytes(fastq(reads))
    return folder


def test_the_check_sees_a_buffer_in_a_cycle():
    def work():
        cycle = [bytearray(100)]
        cycle.append(cycle)

    assert buffers_left_by(work) == 100


@pytest.mark.parametrize("options", OPTIONS.values(), ids=OPTIONS)
def test_writing_leaves_no_buffers_to_the_collector(options, folder, tmp_path):
    def work():
        dnafmt.compress(folder, path := tmp_path / "x.dnx", verify=True, **options)
        with dnafmt.open(path, "ab", member="more.fa", **options) as file:
            file.write((folder / "0.fa").read_bytes())
        dnafmt.remove(path, ["more.fa"])
        dnafmt.merge([path], tmp_path / "merged.dnx")

    assert buffers_left_by(work) == 0


@pytest.mark.parametrize("options", OPTIONS.values(), ids=OPTIONS)
def test_reading_leaves_no_buffers_to_the_collector(options, folder, tmp_path):
    def work():
        dnafmt.verify(path)
        dnafmt.decompress(path, tmp_path / "out")
        with dnafmt.open(path, member="0.fa") as file:
            file.readline()
        with dnafmt.Archive(path) as archive:
            archive.fetch("g0", 5, 50)
            archive.fetch_many([("g1", 5, 50)])
            list(archive.sequences())

    dnafmt.compress(folder, path := tmp_path / "x.dnx", **options)
    assert buffers_left_by(work) == 0
