"""`dnafmt faidx` against the samtools inside pysam."""

import gzip
from pathlib import Path

import pysam
import pytest

import dnafmt
from dnafmt.cli.commands import faidx
from tests.support.fasta import bases, fasta, masked

TEXT = b"".join(
    [
        fasta({"chr1 first": masked(5000)}, 70),
        fasta({"crlf": bases(300)}, 50, "\r\n"),
        fasta({"long": bases(999)}, 10**6),
        fasta({"short": "ACGTUacgtuRYKMSWBDHVNrykmswbdhvn-.*EFX", "HLA:01:02": bases(90)}),
        fasta({"b": bases(30), "b:1-5": bases(20, 1)}, 7),
    ]
)
GOOD = [
    *("chr1", "crlf", "long", "short", "chr1:1-70", "chr1:70-71", "chr1:1,001-2,000", "chr1:4900"),
    *("chr1:4900-", "chr1:-80", "chr1:", "chr1:0", "chr1:4990-0", "chr1:1k-1.1k", "crlf:40-160"),
    *("chr1:4990-6000", "chr1:5001", "chr1:7000-8000", "chr1:0-10", "chr1:-", "chr1:9-9"),
    *("HLA:01:02", "HLA:01:02:3-80", "{b}:1-5", "{b:1-5}", "{b:1-5}:2-19"),
]
BAD = ["chr9", "chr9:1-10", "chr1:20-10", "chr1:x", "b:1-5", "{b"]


@pytest.fixture(autouse=True)
def _files(run):
    Path("x.fa").write_bytes(TEXT)
    dnafmt.compress("x.fa", "x.dnx", chunk_size=333)


def samtools(*arguments):
    """Its exit code and its output."""
    try:
        pysam.faidx("x.fa", "-o", "expected", *arguments, catch_stdout=False)
    except pysam.SamtoolsError:
        return 1, Path("expected").read_bytes()
    return 0, Path("expected").read_bytes()


@pytest.mark.parametrize("piece_size", [64, 140, faidx._PIECE_SIZE])
@pytest.mark.parametrize(
    "flags",
    [
        "",
        "-n 1",
        "-n 61",
        "-n 0",
        "--length=-3",
        "-i",
        "-i -n 13 --mark-strand sign",
        "--mark-strand sign",
        "-i --mark-strand no",
        "--reverse-complement --mark-strand custom,_f,_r",
        "--mark-strand custom,_f",
    ],
)
def test_the_output_is_samtools(run, monkeypatch, flags, piece_size):
    monkeypatch.setattr(faidx, "_PIECE_SIZE", piece_size)
    monkeypatch.setattr(faidx, "_BATCH_SIZE", 20 * piece_size)
    assert run("faidx", "x.dnx", *flags.split(), *GOOD)[:2] == samtools(*flags.split(), *GOOD)


@pytest.mark.parametrize("flags", [(), ("-c",)])
@pytest.mark.parametrize("bad", BAD)
def test_a_bad_region_stops_or_is_passed_over_as_in_samtools(run, flags, bad):
    regions = ["short", bad, "crlf:1-5"]
    ours = run("faidx", "x.dnx", *flags, *regions)
    assert ours[:2] == samtools(*flags, *regions)
    assert ours.err.count("\n") == 1


def test_regions_come_from_a_file_and_then_from_the_arguments(run):
    Path("regions").write_bytes("\r\n".join(GOOD).encode())
    arguments = ("-r", "regions", "short:2-3")
    assert run("faidx", "x.dnx", *arguments, "-o", "out")[:2] == (0, b"")
    assert (0, Path("out").read_bytes()) == samtools(*arguments)


def test_an_output_named_gz_is_bgzf(run):
    run("faidx", "x.dnx", *["chr1"] * 30, "crlf", "-o", "out.fa.gz")
    assert (0, gzip.decompress(Path("out.fa.gz").read_bytes())) == samtools(*["chr1"] * 30, "crlf")
    with pysam.FastaFile("out.fa.gz") as written:
        assert written.fetch("crlf") == bases(300)


def test_a_failure_leaves_no_output_file(run):
    assert run("faidx", "x.dnx", "chr1", "chr9", "-o", "out").code == 1
    assert not Path("out").exists()


def test_clipping_is_warned_of(run):
    warning = "dnafmt: truncated sequence: long:990-1100: 'long' has 999 bases\n"
    assert run("faidx", "x.dnx", "long:990-1100").err == warning


BED = b"track name=x\n# note\n\nchr1\t0\t100\tone\t0\t-\nHLA:01:02 4 9\r\nb\t0\t5\ttwo\t0\t+\n"


@pytest.mark.parametrize(
    "bed", [BED, gzip.compress(BED), BED.decode().encode("utf-16")], ids=["plain", "gzip", "UTF-16"]
)
def test_bed_intervals_are_zero_based(run, bed):
    expected = samtools("chr1:1-100", "HLA:01:02:5-9", "{b}:1-5")[1].replace(b"{b}", b"b")
    assert run("faidx", "x.dnx", "--bed", "-", stdin=bed) == (0, expected, "")


def test_bed_strands_are_followed_on_request(run):
    stranded = run("faidx", "x.dnx", "--bed", "-", "-s", stdin=BED).out
    assert stranded.startswith(samtools("-i", "chr1:1-100")[1] + samtools("HLA:01:02:5-9")[1])


@pytest.mark.parametrize("line", [b"chr1\t5", b"chr1\t-1\t5", b"chr1\t9\t5", b"chr1:1-5"])
def test_a_bad_bed_line_is_named(run, line):
    outcome = run("faidx", "x.dnx", "--bed", "-", stdin=b"chr1\t0\t1\n" + line)
    assert (outcome.code, "line 2" in outcome.err) == (1, True)
