"""`dnafmt export`, against what samtools and py2bit make of the result."""

import gzip
import io
import os
import shutil

import py2bit
import pytest

import dnafmt
from dnafmt.storage.formats import twobit_writer
from tests.support.fasta import compress, fasta, fastq, parse
from tests.support.programs import call
from tests.support.references import samtools_dictionary, samtools_index


@pytest.mark.parametrize("name", ["x.fa", "x.fa.gz"])
def test_the_indexes_are_those_of_samtools(run, genome, tmp_path, name):
    assert run("export", genome.dnx, "-o", name) == (0, b"", "")
    indexes = [f"{name}.fai", *[f"{name}.gzi"] * name.endswith("gz")]
    assert sorted(os.listdir()) == sorted([name, "x.dict", *indexes])
    data = (tmp_path / name).read_bytes()
    assert (gzip.decompress(data) if name.endswith("gz") else data) == genome.text
    os.mkdir("theirs")
    call("samtools", "faidx", shutil.copy(name, "theirs"))
    for index in indexes:
        assert (tmp_path / index).read_bytes() == (tmp_path / "theirs" / index).read_bytes()
    assert (tmp_path / "x.dict").read_bytes() == samtools_dictionary(name)
    [record] = parse(call("samtools", "faidx", name, "chr2:70001-70100").stdout)
    assert record.sequence == genome.records["chr2"][70_000:70_100]


@pytest.mark.parametrize("profile", ["small", "max"])
def test_a_remote_collection_becomes_one_reference(run, web, tmp_path, profile):
    for member, text in {"a.fa": b">a\nACGT\nAC", "b.fa": b">b x\r\nGG\r\n"}.items():
        dnafmt.compress(io.BytesIO(text), "c.dnx", profile, member=member, append=True)
    url = web.put("c.dnx", (tmp_path / "c.dnx").read_bytes())
    assert run("export", url, "-o", "x.fa").code == 0
    assert (tmp_path / "x.fa").read_bytes() == b">a\nACGT\nAC\n>b x\nGG\n"
    assert (tmp_path / "x.fa.fai").read_bytes() == b"a\t6\t3\t4\t5\nb\t2\t16\t2\t3\n"
    assert run("export", url, "-m", "b*", "-o", "b.fa").code == 0
    assert (tmp_path / "b.fa").read_bytes() == b">b x\r\nGG\r\n"


def test_uneven_lines_are_wrapped_anew(run, tmp_path):
    text = b">a caf\xe9\nAC\n" + b"G" * 100 + b"\n>b\nT\n"
    code, _, err = run("export", "-", "-o", "x.fa", stdin=compress(text))
    assert code == 0
    assert "wrapped anew" in err
    assert "the lines of 'a' are uneven" in err
    even = b">a caf\xe9\nAC" + b"G" * 58 + b"\n" + b"G" * 42 + b"\n>b\nT\n"
    assert (tmp_path / "x.fa").read_bytes() == even
    assert (tmp_path / "x.fa.fai").read_bytes() == samtools_index(even, tmp_path)


UNTIDY = {
    "GFF3": b"##gff-version 3\nc1\tx\tCDS\t1\t3\t.\t+\t0\tID=a\n##FASTA\n>c1\nACGTAC\nGT\n",
    "title": b"My genome\n>c1\nACGTAC\nGT\n",
    "title and uneven lines": b"My genome\n>c1\nAC\nGTACGT\n",
    "comments": b"\xef\xbb\xbf;one\n>c1\n;two\nACGT\nACGT\n",
    "CR": b">c1\rACGT\rACGT\r",
    "no header": b"ACGTAC\nGT\n",
    "no header and uneven lines": b"AC\nGTACGT\n",
}


@pytest.mark.parametrize("text", UNTIDY.values(), ids=UNTIDY)
def test_it_takes_whatever_cat_can_tidy(run, tmp_path, text):
    (tmp_path / "c1.dnx").write_bytes(compress(text))
    assert run("export", "c1.dnx", "-o", "x.fa").code == 0
    assert call("samtools", "faidx", "x.fa", "c1").stdout == b">c1\nACGTACGT\n"
    index = samtools_index((tmp_path / "x.fa").read_bytes(), tmp_path)
    assert (tmp_path / "x.fa.fai").read_bytes() == index
    assert (tmp_path / "x.dict").read_bytes() == samtools_dictionary("x.fa")
    assert run("export", "c1.dnx", "-o", "x.2bit").code == 0
    with py2bit.open("x.2bit") as file:
        assert file.sequence("c1") == "ACGTACGT"


def test_reads_lose_their_title_and_an_old_index_is_warned_of(run, tmp_path):
    text = fastq([("r", "ACGT", "IIII")] * 2)
    (tmp_path / "x.fq.fai").write_text("old")
    code, _, err = run("export", "-", "-o", "x.fq", stdin=compress(b"Run 12\n" + text))
    assert (code, (tmp_path / "x.fq").read_bytes()) == (0, text)
    assert "x.fq.fai was not made for the new x.fq" in err


def test_a_record_with_no_bases_is_in_neither_index(run, tmp_path):
    code, _, err = run("export", "-", "-o", "x.fa", stdin=compress(b">e x\n>a\nAC\n>last"))
    assert (code, (tmp_path / "x.fa.fai").read_bytes()) == (0, b"a\t2\t8\t2\t3\n")
    lines = (tmp_path / "x.dict").read_text().splitlines()
    assert [line.split("\t")[1:3] for line in lines[1:]] == [["SN:a", "LN:2"]]
    assert "record 'e' has no bases" in err
    assert "1 more" in err


def test_reads_get_only_the_index_of_blocks(run, tmp_path):
    text = fastq([("r", "ACGT", "IIII")] * 2)
    assert run("export", "-", "-o", "x.fq.gz", stdin=compress(text)).code == 0
    assert sorted(os.listdir()) == ["x.fq.gz", "x.fq.gz.gzi"]
    assert call("bgzip", "-b", 15, "x.fq.gz").stdout == text[15:]


def test_2bit_keeps_bases_gaps_and_case_and_says_what_it_loses(run, genome, monkeypatch):
    monkeypatch.setattr(twobit_writer, "_WINDOW", 1000)
    code, _, err = run("export", genome.dnx, "-o", "x.2bit")
    count = "".join(genome.records.values()).count("R")
    assert code == 0
    assert f"2bit cannot keep the letters R ({count} written as N), nor what follows" in err
    with py2bit.open("x.2bit", True) as file:
        assert file.chroms() == {name: len(bases) for name, bases in genome.records.items()}
        for name, bases in genome.records.items():  # py2bit gives every gap in uppercase
            assert file.sequence(name) == bases.replace("R", "N").replace("n", "N")
    dnafmt.compress("x.2bit", "back.dnx", unpack=True)
    with dnafmt.Archive("back.dnx") as back:
        assert back["chr1"] == genome.records["chr1"].replace("R", "N")
    assert run("export", "-", "-o", "y.2bit", stdin=compress(b">a\nACgtN\n")) == (0, b"", "")
    assert (
        "U (2 written as T)" in run("export", "-", "-o", "z.2bit", stdin=compress(b">a\nAUu\n")).err
    )


@pytest.mark.parametrize(
    ("text", "output", "message"),
    [
        (b">a\nA\n>a\nC\n", "x.fa", "2 records are named 'a'"),
        (b">\nACGT\n", "x.fa", "a record has no name"),
        (b"", "x.fa", "standard input: there are no records"),
        (fasta({"n" * 256: "A"}), "x.2bit", "names of 255 bytes"),
        (b">a\nA\n", "x.fa.xz", "cannot index xz"),
        (b">a\nA\n", "-", "use `dnafmt cat`"),
        (b">a\nA\n", "old.fa.gz", "old.dict: cannot write: it already exists"),
    ],
)
def test_a_refusal_leaves_nothing(run, tmp_path, text, output, message):
    (tmp_path / "old.dict").write_text("mine")
    code, _, err = run("export", "-", "-o", output, stdin=compress(text))
    assert code
    assert message in err
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {"old.dict": "mine"}
