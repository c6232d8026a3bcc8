"""`dnafmt getfasta` prints what bedtools prints."""

import io
import random

import pytest

import dnafmt
from tests.support.fasta import fasta, masked
from tests.support.programs import call

TEXT = fasta({"c1 words": "ACGTNacgtnRYKMSWBDHVUurykmswbdhv-*XxACGT", "c2": masked(9000)})


def transcripts():
    rng = random.Random(0)
    for number in range(30):
        start, sizes = rng.randrange(8000), [rng.randint(1, 99) for _ in range(rng.randint(1, 4))]
        end, starts = start + 100 * (len(sizes) - 1) + sizes[-1], range(0, 100 * len(sizes), 100)
        blocks = [len(sizes), "".join(f"{size}," for size in sizes), ",".join(map(str, starts))]
        yield "c2", start, end, f"t{number}", 0, rng.choice("+-."), start, end, 0, *blocks


FEATURES = {
    "three.bed": "#remark\ntrack x=y\nc1\t0\t40\n\nc1\t3\t3\nc1\t30\t41\nc9\t0\t4\nc2\t0\t9000\n",
    "four.bed": "c2\t1\t5\ta name\r\n",
    "six.bed": "c1\t0\t40\tall\t0\t-\nc2\t1\t5\tdot\t0\t.\nc2\t1\t5\t\t0\t*\n",
    "twelve.bed": "".join("\t".join(map(str, row)) + "\n" for row in transcripts()),
    "genes.gff": "##gff-version 3\nc2\tsource\tgene\t2\t60\t.\t-\t.\tID=x\n",
    "calls.vcf": "##fileformat=VCFv4.2\nc2\t3\trs1\tAAC\tA\t.\t.\t.\nc2\t9\t.\tA\tG\t.\t.\t.\n",
}


@pytest.fixture(autouse=True)
def _files(run, tmp_path):
    for name, text in FEATURES.items():
        (tmp_path / name).write_bytes(text.encode())
    (tmp_path / "x.fa").write_bytes(TEXT)
    dnafmt.compress("x.fa", "x.dnx", chunk_size=2000)


@pytest.mark.parametrize(
    "flags", ["", "-s", "-name", "-name -s -split", "-nameOnly -tab", "-nameOnly -s -split -tab"]
)
def test_the_bytes_are_those_of_bedtools(run, flags):
    for name in FEATURES:
        expected = call("bedtools", "getfasta", "-fi", "x.fa", "-bed", name, *flags.split()).stdout
        assert expected
        assert run("getfasta", "-fi", "x.dnx", "-bed", name, *flags.split())[:2] == (0, expected)


def test_what_is_left_out_is_said(run):
    err = run("getfasta", "-fi", "x.dnx", "-bed", "three.bed").err
    for words in ("'c1:3-3' has no length", "past the record's 40 bases", "no record named 'c9'"):
        assert words in err


@pytest.mark.parametrize("profile", ["small", "max"])
def test_a_member_of_a_remote_collection_by_an_alias(run, web, tmp_path, profile):
    for member, text in {"a.fa": b">1\nAAAA\n", "b.fa": b">1\nGATC\n"}.items():
        dnafmt.compress(io.BytesIO(text), "set.dnx", profile, member=member, append=True)
    (tmp_path / "names.txt").write_text("1\tchr1\n")
    url = web.put("set.dnx", (tmp_path / "set.dnx").read_bytes())
    words = ["getfasta", "-fi", url, "-bed", "stdin", "--aliases", "names.txt", "-fo", "out.fa"]
    assert "choose with --member" in run(*words, stdin=b"chr1\t1\t3\n").err
    assert run(*words, "-m", "b.fa", stdin=b"chr1\t1\t3\n") == (0, b"", "")
    assert (tmp_path / "out.fa").read_bytes() == b">chr1:1-3\nAT\n"


@pytest.mark.parametrize(
    "line", ["c2 1 5", "c2\t5\t1", "c2\t-1\t5", "c2\t0\t9\tn\t0\t+\t0\t9\t0\t2\t3,\t0,5"]
)
def test_a_bad_line_is_quoted_after_those_before_it(run, line):
    text = f"c1\t0\t4\n{line}\n".encode()
    code, out, err = run("getfasta", "-fi", "x.dnx", "-bed", "-", "-split", stdin=text)
    assert (code, out) == (1, b">c1:0-4\nACGT\n")
    assert f"line 2, {line!r}" in err
