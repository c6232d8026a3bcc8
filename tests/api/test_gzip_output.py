"""`decompress --gzip`, and the size of our BGZF."""

import gzip
import io
import os
import random
import shutil
import subprocess
import tracemalloc
from pathlib import Path

import pytest

import dnafmt
from dnafmt.storage.formats.gzip_headers import BGZF_HEADER
from tests.support.families import archive_from
from tests.support.fasta import Pipe, bases, compress, decompress, fasta, fastq, masked
from tests.support.reads import paired_reads

GENOME = fasta({"chr1": masked(300_000)})
READS = fastq(paired_reads(bases(50_000), 2000)[0])
TEXTS = {"a.fa": GENOME, "empty": b"", "sub/r.fq": READS}


def text_of(bgzf):
    assert BGZF_HEADER.match(bgzf)
    assert bgzf.endswith(b"BC\2\0\x1b\0\3" + bytes(9))  # the empty block that marks its end
    return gzip.decompress(bgzf)


def files_in(folder):
    paths = sorted(path for path in Path(folder).rglob("*") if path.is_file())
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in paths}


@pytest.mark.skipif(not shutil.which("bgzip"), reason="needs bgzip")
@pytest.mark.parametrize("text", [GENOME, READS], ids=["FASTA", "FASTQ"])
def test_it_is_no_larger_than_bgzips(text):
    ours = decompress(compress(text), gzip=True)
    assert subprocess.check_output(["bgzip", "-d"], input=ours) == text
    assert len(ours) <= len(subprocess.check_output(["bgzip"], input=text))


def test_noise_fits_its_blocks_and_threads_change_nothing():
    text = random.Random(0).randbytes(500_000)
    [packed] = {decompress(compress(text), gzip=True, threads=n) for n in (1, 3)}
    assert gzip.decompress(packed) == text


def test_a_folder_keeps_its_times(run):
    archive_from(Path("x.dnx"), TEXTS)
    assert run("decompress", "x.dnx", "--gzip") == (0, b"", "")
    assert {name: text_of(data) for name, data in files_in("x").items()} == {
        f"{name}.gz": text for name, text in TEXTS.items()
    }
    assert os.stat("x/a.fa.gz").st_mtime_ns == os.stat("x.in/a.fa").st_mtime_ns
    assert "already exists" in run("decompress", "x.dnx", "--gzip").err
    os.rename("x/a.fa.gz", "x/a.fa")
    assert run("decompress", "x.dnx", "--gzip", "--skip-existing").code == 0
    assert text_of(Path("x/a.fa.gz").read_bytes()) == GENOME


def test_default_names_and_pipes(run):
    archive = archive_from(Path("x.dnx"), TEXTS).read_bytes()
    Path("g.fa.dnx").write_bytes(compress(GENOME))
    assert run("decompress", "g.fa.dnx", "--gzip").code == 0
    assert text_of(Path("g.fa.gz").read_bytes()) == GENOME
    assert run("decompress", "x.dnx", "--gzip", "-m", "sub/r.fq").code == 0
    assert text_of(Path("r.fq.gz").read_bytes()) == READS
    assert text_of(run("decompress", "-", "--gzip", stdin=archive).out) == GENOME + READS
    assert "choose another name" in run("decompress", "g.fa.dnx", "--gzip", "-o", "g.xz").err


@pytest.mark.filterwarnings("ignore:.*in one stream")
def test_what_is_gzip_already_stays_as_it_is(tmp_path):
    packed = gzip.compress(READS)
    archive = archive_from(
        tmp_path / "x.dnx", {"a.bam": packed, "b.gz": packed, "b": b"b"}, raw=True
    )
    dnafmt.decompress(archive, tmp_path / "out", member=["a.bam", "b.gz"], gzip=True)
    assert files_in(tmp_path / "out") == {"a.bam": packed, "b.gz": packed}
    assert decompress(compress(packed, raw=True), gzip=True) == packed
    dnafmt.decompress(Pipe(archive.read_bytes()), joined := io.BytesIO(), gzip=True)
    assert gzip.decompress(joined.getvalue()) == packed + b"b" + packed
    with pytest.raises(ValueError, match=r"both need the name 'b\.gz'"):
        dnafmt.decompress(archive, tmp_path / "clash", gzip=True)
    assert not (tmp_path / "clash").exists()


def test_to_a_bucket(tmp_path, s3):
    archive = archive_from(tmp_path / "x.dnx", TEXTS)
    dnafmt.decompress(archive, s3.url("out"), gzip=True, storage_options=s3.options)
    assert {name: text_of(s3.get(f"out/{name}.gz")) for name in TEXTS} == TEXTS


def test_damage_leaves_no_part_of_a_file(tmp_path):
    archive = archive_from(tmp_path / "x.dnx", {"a.fa": GENOME}, chunk_size=50_000)
    data = bytearray(archive.read_bytes())
    data[len(data) * 3 // 4] ^= 1
    with pytest.raises(dnafmt.DamagedError):
        dnafmt.decompress(io.BytesIO(data), tmp_path / "out", gzip=True)
    assert files_in(tmp_path / "out") == {}


def test_memory_does_not_grow_with_the_text(tmp_path):
    archive = io.BytesIO(compress(fasta({"a": "ACGT" * 6_000_000}), chunk_size=1 << 18))
    tracemalloc.start()
    try:
        dnafmt.decompress(archive, tmp_path / "x.gz", 2, gzip=True)
        assert tracemalloc.get_traced_memory()[1] < 8 << 20
    finally:
        tracemalloc.stop()
