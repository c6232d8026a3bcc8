"""`dnafmt faidx` against the samtools inside pysam."""

import gzip
from pathlib import Path

import pysam
import pytest

import dnafmt
from dnafmt.cli import region_printer
from tests.support.fasta import bases, compress, fasta, fastq, masked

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


@pytest.mark.parametrize("piece_size", [64, 140, region_printer._PIECE_SIZE])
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
    monkeypatch.setattr(region_printer, "_PIECE_SIZE", piece_size)
    monkeypatch.setattr(region_printer, "_BATCH_SIZE", 20 * piece_size)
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


@pytest.mark.parametrize(
    "line",
    [b"chr1\t1e+01\t1.2E3", b"chr1\t10.0\t1,200", b"chr1 10 1200\t", b"chr1\t10\t1200\tmy gene"],
)
def test_positions_may_be_written_as_r_and_pandas_write_them(run, line):
    assert run("faidx", "x.dnx", "-b", "-", stdin=line) == (*samtools("chr1:11-1200"), "")


@pytest.mark.parametrize(
    ("flag", "line", "problem"),
    [
        ("-b", "chr1\t2\t8\tgene\t-", "the strand, '-', is in column 5"),
        ("-b", "chr1\t2\t8\t+", "the strand, '+', is in column 4"),
        ("-b", "chr1\t2\t8\tgene\t0\t-1", "the strand in column 6, '-1', is not"),
        ("-b", "chr1\t1.5\t8", "the start, '1.5', is not a whole number"),
        ("-b", "chr1\t1\t1.000", "the end, '1.000', is not a whole number"),
        ("-b", "chr1\t1\t1.25e1", "the end, '1.25e1', is not a whole number"),
        ("-b", "chrom\tstart\tend", "a line of column names must begin with #"),
        ("-b", "chr9\t1\t2\tgene\t0\t+", "no record named 'chr9'"),
        ("-r", "chr1:5-x", "got '5-x'"),
        ("-r", "chr1\t1\t5", "a BED file goes with --bed"),
    ],
)
def test_an_error_in_a_file_quotes_the_line_and_the_field(run, flag, line, problem):
    Path("in").write_text(f"\n{line}\n")
    outcome = run("faidx", "x.dnx", "-s", flag, "in")
    assert outcome.code == 1
    assert outcome.err.startswith(f"dnafmt: in: line 2, {line!r}: ")
    assert problem in outcome.err


def test_a_missing_strand_is_warned_of_once(run):
    outcome = run("faidx", "x.dnx", "-s", "-b", "-", stdin=b"chr1 0 5\nchr1 0 5 a 0 *\n")
    assert outcome[:2] == samtools("chr1:1-5", "chr1:1-5")
    assert (outcome.err.count("\n"), "line 1" in outcome.err) == (1, True)


def test_blank_lines_are_passed_over_and_every_file_is_read(run):
    Path("one").write_bytes(b"chr1:3-12\n\n \n")
    Path("two").write_bytes(b"\nshort \n")
    assert run("faidx", "x.dnx", "-r", "one", "-r", "two") == (*samtools("chr1:3-12", "short"), "")


@pytest.mark.parametrize("flag", ["-r", "-b"])
def test_a_line_has_a_limit(run, flag):
    outcome = run("faidx", "x.dnx", flag, "-", stdin=b"\n" + b"1 " * 8_000_000)
    assert (outcome.code, len(outcome.err) < 200) == (1, True)
    assert "line 2: it is over the limit of 1,048,576" in outcome.err
    assert len(run("faidx", "x.dnx", flag, "-", stdin=b"chr1 0 " + b"9" * 99_999).err) < 400


def test_empty_inputs_are_called_empty(run):
    assert "is empty" in run("faidx", "x.dnx", "-r", "-").err
    for arguments in (("list", "-"), ("faidx", "-", "chr1")):
        assert "its text is empty" in run(*arguments, stdin=compress(b"")).err


READS = [(f"r{n} lane", bases(90 + n, n), bases(90 + n, n, "ABCDEFGHIJ")) for n in range(3)]


@pytest.mark.parametrize("width", [40, 200])
@pytest.mark.parametrize("flags", ["", "-i", "-n 7", "-n 0 -i --mark-strand sign", "-c"])
def test_fastq_output_is_samtools(run, width, flags):
    Path("x.fa").write_bytes(fastq(READS, width=width))
    dnafmt.compress("x.fa", "x.dnx")
    regions = ["r2", "r0:3-77", "r1:80-200", "r1:500-600", "r0:0-5", "r9", "r1:9-3", "r1"]
    ours = run("faidx", "x.dnx", "--fastq", *flags.split(), *regions)
    assert ours[:2] == samtools("--fastq", *flags.split(), *regions)


def test_f_stays_force_and_points_to_fastq(run):
    reads = compress(b"@r\nAC\n+\nII\n")
    outcome = run("faidx", "-", "-f", "r", "r:1", stdin=reads)
    assert (outcome.out, outcome.err.count("give --fastq")) == (b">r\nAC\n>r:1\nAC\n", 1)
    assert run("faidx", "-", "--force", "r", stdin=reads).err == ""
    assert run("faidx", "-", "-f", "--fastq", "r", stdin=reads).err == ""
    assert run("faidx", "x.dnx", "-f", "short").err == ""
    assert "is not FASTQ" in run("faidx", "x.dnx", "--fastq", "short").err


@pytest.mark.parametrize("arguments", ["faidx - r2", "faidx - r2 --fastq", "list - --md5"])
def test_a_read_cut_in_its_header_is_an_error(run, arguments):
    outcome = run(*arguments.split(), stdin=compress(b"@r1\nAC\n+\nII\n@r2 la"))
    assert (outcome.code, "cut short" in outcome.err) == (1, True)


def test_bed_fields_may_be_quoted(run):
    outcome = run("faidx", "x.dnx", "-s", "-b", "-", stdin=b'"chr1"\t"2"\t8\t"gene"\t0\t"-"\n')
    assert outcome == (*samtools("-i", "chr1:3-8"), "")
