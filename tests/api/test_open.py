import gc
import gzip
import io
import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import fsspec
import numpy as np
import pytest
from Bio import SeqIO
from hypothesis import given
from hypothesis import strategies as st

import dnafmt
from tests.support.fasta import Pipe, compress, decompress, fasta, masked

TEXT = fasta({"x": masked(3000)})
ARCHIVE = compress(TEXT, chunk_size=200)

operations = st.one_of(
    st.tuples(st.just("read"), st.integers(-1, 700)),
    st.tuples(st.just("readline")),
    st.tuples(st.just("seek"), st.integers(0, len(TEXT) + 50)),
    st.tuples(st.just("seek"), st.integers(-len(TEXT), 10), st.just(os.SEEK_END)),
    st.tuples(st.just("seek"), st.integers(0, 500), st.just(os.SEEK_CUR)),
)


@given(st.lists(operations, max_size=20), st.integers(1, 3), st.booleans())
def test_reading_and_seeking_match_a_plain_file(steps, threads, is_buffered):
    plain = io.BytesIO(TEXT)
    with dnafmt.open(io.BytesIO(ARCHIVE), threads=threads) as opened:
        file = opened if is_buffered else io.BufferedReader(opened.raw, 1)
        for method, *arguments in steps:
            assert getattr(file, method)(*arguments) == getattr(plain, method)(*arguments)
            assert file.tell() == plain.tell()


def test_a_pipe_reads_in_order_and_says_it_cannot_seek():
    with dnafmt.open(Pipe(ARCHIVE)) as file:
        assert not file.seekable()
        out = bytearray(300)
        assert (file.readinto(out), out) == (300, TEXT[:300])
        assert b"".join(file) == TEXT[300:]
        assert file.read() == b""


def test_text_mode_feeds_biopython(genome, tmp_path):
    with dnafmt.open(genome.dnx, "rt") as source, dnafmt.open(tmp_path / "x.dnx", "wt") as target:
        SeqIO.write(SeqIO.parse(source, "fasta"), target, "fasta")
    assert decompress((tmp_path / "x.dnx").read_bytes()) == genome.text


def test_text_mode_reads_any_header_and_writes_it_back(tmp_path):
    with dnafmt.open(
        io.BytesIO(compress(b"\xef\xbb\xbf>caf\xe9\r\nAC\r\n")), "rt", newline=""
    ) as file:
        text = file.read()
    assert text.startswith(">caf")
    with dnafmt.open(tmp_path / "x.dnx", "xt", newline="") as file:
        file.write(text)
    with dnafmt.open(tmp_path / "x.dnx", "rt", encoding="latin-1") as file:
        assert list(file) == [">café\n", "AC\n"]


def test_a_callers_file_is_used_from_where_it_is_and_left_open(tmp_path):
    with open(tmp_path / "x", "w+b") as outer:
        outer.write(b"prefix")
        with dnafmt.open(outer, "wb") as file:
            assert file.write(np.frombuffer(b"ACGTACGT", np.uint32)) == file.tell() == 8
        outer.seek(6)
        with dnafmt.open(outer) as file:
            assert file.read() == b"ACGTACGT"
        assert not outer.closed


def test_a_file_object_with_a_misleading_descriptor_is_read_through(tmp_path):
    (tmp_path / "x.gz").write_bytes(gzip.compress(ARCHIVE))
    with gzip.open(tmp_path / "x.gz") as outer, dnafmt.open(outer) as file:
        assert file.read() == TEXT


@pytest.mark.parametrize(("mode", "data"), [("wb", b">x\n"), ("wt", ">x\n")])
def test_a_write_that_does_not_end_well_is_discarded(tmp_path, mode, data):
    path = tmp_path / "x.dnx"
    path.write_bytes(b"old")
    with pytest.raises(ZeroDivisionError), dnafmt.open(path, mode) as file:
        file.write(data) / 0
    file = dnafmt.open(path, mode)
    file.write(data)
    with pytest.warns(RuntimeWarning, match="never closed"):  # noqa: PT031
        del file
        gc.collect()
    assert [(p.name, p.read_bytes()) for p in tmp_path.iterdir()] == [("x.dnx", b"old")]


def test_threads_may_share_a_writer():
    lines, out = [f">{n}\n{masked(200, n % 7)}\n".encode() for n in range(20_000)], io.BytesIO()
    with dnafmt.open(out, "wb", chunk_size=1 << 16) as file, ThreadPoolExecutor(4) as pool:
        list(pool.map(file.writelines, [lines[i::4] for i in range(4)]))
    assert sorted(decompress(out.getvalue()).split(b">")) == sorted(b"".join(lines).split(b">"))


def test_closing_after_a_failed_write_adds_no_footer():
    class FailsOnce(io.BytesIO):
        failures = 1

        def write(self, data):
            if self.tell() > 500 and self.failures:
                self.failures = 0
                raise OSError(28, "No space left on device")
            return super().write(data)

    out = FailsOnce()
    file = dnafmt.open(out, "wb", chunk_size=1000, threads=1)
    with pytest.raises(dnafmt.DnxError, match="No space left"):
        file.write(TEXT * 30)
    file.close()
    with pytest.raises(dnafmt.DamagedError):
        decompress(out.getvalue())


@pytest.mark.parametrize(
    ("mode", "options", "error"),
    [
        ("rw", {}, ValueError),
        ("rbt", {}, ValueError),
        ("wb", {"encoding": "utf-8"}, ValueError),
        ("wt", {"encoding": "no such"}, LookupError),
        ("rb", {}, FileNotFoundError),
    ],
)
def test_a_bad_call_creates_nothing(tmp_path, mode, options, error):
    with pytest.raises(error):
        dnafmt.open(tmp_path / "x.dnx", mode, **options)
    assert not list(tmp_path.iterdir())


def test_fsspec_infers_the_compression_both_ways(memory):
    with fsspec.open(memory.url("x.fa.dnx"), "wt", compression="infer") as file:
        file.write(TEXT.decode())
    assert decompress(memory.get("x.fa.dnx")) == TEXT
    with fsspec.open(memory.url("x.fa.dnx"), compression="infer") as file:
        assert file.read() == TEXT


@pytest.mark.parametrize("imports", ["dnafmt, fsspec", "fsspec, dnafmt"])
def test_fsspec_knows_dnx_in_either_import_order(genome, imports):
    script = f"""
import {imports}
with fsspec.open({genome.dnx!r}, compression="infer") as file:
    print(file.read(5))
"""
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "b'>chr1'\n"


@pytest.mark.parametrize("between", [lambda file: file, io.BufferedWriter])
def test_an_unclosed_wrapper_publishes_nothing(tmp_path, between):
    text = io.TextIOWrapper(between(dnafmt.open(tmp_path / "x.dnx", "wb")), "utf-8")
    text.write(">x\nAC")
    with pytest.warns(RuntimeWarning, match="never closed"):  # noqa: PT031
        del text
        gc.collect()
    assert not list(tmp_path.iterdir())


def test_a_wrapper_that_is_closed_or_outlived_loses_nothing(tmp_path):
    with io.TextIOWrapper(dnafmt.open(tmp_path / "x.dnx", "wb"), "utf-8") as text:
        text.write("one ")
    with dnafmt.open(tmp_path / "x.dnx", "ab") as file:
        io.TextIOWrapper(file, "utf-8").write("two ")
        file.write(b"three")
    assert decompress((tmp_path / "x.dnx").read_bytes()) == b"one two three"
