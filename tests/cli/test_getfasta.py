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
    "genes.gtf": 'c2\tsource\texon\t2\t60\t.\t+\t.\tgene_id "g"; transcript_id "t";\n',
    "numbered.vcf": "##fileformat=VCFv4.1\nc2\t3\t12\tGT\tG\t.\t.\t.\nc2\t9\t2\tT\tA\t.\t.\t.\n",
    "headless.vcf": "c2\t3\t.\tGT\tG\t.\t.\t.\nc2\t9\t20\tT\tA\t.\t.\t.\n",
    "calls.vcf": "##fileformat=VCFv4.2\nc2\t3\trs1\tAAC\tA\t.\t.\t.\nc2\t9\t.\tA\tG\t.\t.\t.\n",
}


@pytest.fixture(autouse=True)
def _files(run, tmp_path):
    for name, text in FEATURES.items():
        (tmp_path / name).write_bytes(text.encode())
    (tmp_path / "x.fa").write_bytes(TEXT)
    dnafmt.compress("x.fa", "x.dnx", chunk_size=2000)


@pytest.mark.parametrize(
    "flags",
    [
        *("", "-s", "-name", "-name -s -split", "-nameOnly -tab", "-nameOnly -s -split -tab"),
        *("-name+ -s", "-rna", "-rna -s -split", "-bedOut", "-bedOut -name -s -split"),
    ],
)
def test_the_bytes_are_those_of_bedtools(run, flags):
    for name in FEATURES:
        expected = call("bedtools", "getfasta", "-fi", "x.fa", "-bed", name, *flags.split()).stdout
        assert expected
        assert run("getfasta", "-fi", "x.dnx", "-bed", name, *flags.split())[:2] == (0, expected)


def both_commands(run, text):
    """The exit code, bases and messages, which `faidx` and `getfasta` must agree on."""
    outcomes = (
        run(*words, "-", "-s", stdin=text.encode())
        for words in (["faidx", "x.dnx", "-n", "0", "--bed"], ["getfasta", "-fi", "x.dnx", "-bed"])
    )
    first, second = ((code, out.split(b"\n")[1::2], err) for code, out, err in outcomes)
    assert first == second
    return first


@pytest.mark.parametrize(
    "text",
    [
        "c1\t1e+00\t4.0\tg\t0\t-\n",
        '"#chrom" "start"\n"c1" 1 4 "g" 0 "-"\n\t\t\t\n',
        "c1\t7\tgene\t2\t4\t.\t-\t.\tID=x\n##FASTA\n>c1\nAC\n",
        "##fileformat=VCFv4.3\nc1\t1\t30\tACG\tA\t.\t.\t.\n",
        "#CHROM\tPOS\tID\tREF\tALT\nc1\t1\t30\tACG\tA\n",
    ],
)
def test_both_commands_read_the_same_files(run, text):
    assert both_commands(run, text) == (0, [b"ACG"], "")


@pytest.mark.parametrize(
    ("text", "code", "message"),
    [
        ("c1\t3\t9\tg\t-", 1, "the strand, '-', is in column 5"),
        ("# only a remark", 0, "it is empty of regions"),
        ("c1\t3\t9", 0, "column 6 gives no strand"),
        ("c1\ts\tgene\t2\t4\t.\t?\t.\tID=x", 0, "column 7 gives no strand"),
        ("c1\ts\tgene\t0\t4\t.\t+\t.\tID=x", 1, "'0', is not a whole number from 1 up"),
        ("c1\t3\t9.5\tg\t0\t+\t3\t9", 1, "the end, '9.5', is not a whole number"),
        ("c1\t3\t12\tG\tA\t.\t.\t.", 0, "it is read as BED; if it is VCF"),
        ("##fileformat=VCFv4.3\nc1\t3\t12", 1, "expected VCF's"),
    ],
)
def test_both_commands_say_the_same_of_a_doubtful_line(run, text, code, message):
    outcome = both_commands(run, text)
    assert (outcome[0], message in outcome[2]) == (code, True)


def test_a_whole_header_tells_namesakes_apart(run, tmp_path):
    (tmp_path / "y.fa").write_text(">2 one\nAACC\n>2 two\nGGTT\n>1 x\nCATG\n")
    (tmp_path / "y.bed").write_text("2 two\t1\t3\n2 one\t0\t4\n1 x\t0\t2\n1 y\t0\t2\n" * 4)
    dnafmt.compress("y.fa", "y.dnx")
    words = ["-bed", "y.bed", "-fullHeader"]
    code, out, err = run("getfasta", "-fi", "y.dnx", *words)
    assert (code, out) == (0, call("bedtools", "getfasta", "-fi", "y.fa", *words).stdout)
    assert (out.count(b">"), err.count("\n"), "no record named '1 y'" in err) == (12, 1, True)
    by_name = run("getfasta", "-fi", "y.dnx", "-bed", "-", "-fullHeader", stdin=b"1\t0\t2\n")
    assert by_name == (0, b">1:0-2\nCA\n", "")


def test_an_attribute_can_be_the_header(run):
    attributes = ["myid=no;id=a b", 'x "1;id 2"; id "c";', 'id="d"', "id=;x=1"]
    text = "".join(f"c1\ts\tgene\t1\t2\t.\t+\t.\t{each}\n" for each in attributes).encode()
    words = ["getfasta", "-fi", "x.dnx", "-bed", "-", "-nameKey", "id", "-tab"]
    code, out, err = run(*words, stdin=text)
    assert (code, out) == (0, b"a b\tAC\nc\tAC\nd\tAC\ngene\tAC\n")
    assert err.count("'id' is not found") == 1
    assert "cannot be combined" in run(*words, "-name").err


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
    "line", ["c2\t1", "c2\t5\t1", "c2\t-1\t5", "c2\t0\t9\tn\t0\t+\t0\t9\t0\t2\t3,\t0,5"]
)
def test_a_bad_line_is_quoted_after_those_before_it(run, line):
    text = f"c1\t0\t4\n{line}\n".encode()
    code, out, err = run("getfasta", "-fi", "x.dnx", "-bed", "-", "-split", stdin=text)
    assert (code, out) == (1, b">c1:0-4\nACGT\n")
    assert f"line 2, {line!r}" in err
