"""UCSC's chromAlias files."""

import gzip
import io
import pickle

import pytest

import dnafmt
from tests.support.fasta import compress

TEXT = b">1\nACGT\n>MT\nGG\n>chr2\nTT\n>2\nCC\n"
TABLE = b"# ucsc\tensembl\trefseq\nchr1\t1\tNC_1.1\nchrM\tMT\t\nchr2\t2\tNC_2.1\nchr3\t3\t\n"
DATABASE = b"1\tchr1\tassembly,ensembl\nNC_1.1\tchr1\trefseq\nMT\tchrM\tensembl\n"


def opened(aliases):
    return dnafmt.Archive(io.BytesIO(compress(TEXT)), aliases=io.BytesIO(aliases))


@pytest.mark.parametrize(
    "aliases",
    [TABLE, DATABASE, gzip.compress(TABLE.replace(b"\n", b"\r\n"))],
    ids=["table", "database", "gzip"],
)
def test_any_name_of_a_row_finds_the_record(aliases):
    archive = opened(aliases)
    assert archive.fetch("chr1", 1, 3) == archive.fetch(region="NC_1.1:2-3") == "CG"
    assert archive.fetch_many([("chrM", 0, 1), "chr1"]) == ["G", "ACGT"]
    assert (archive["chrM"].name, archive.references) == ("MT", ["1", "MT", "chr2", "2"])
    assert [name for name in ("chr1", "chr3", "ensembl", "", "M") if name in archive] == ["chr1"]


SAVED = {
    "quoted": b'"chr1"\t"1"\n"chrM"\t"MT"\n',
    "write.table": b'"ucsc" "ensembl"\n"1" "chrM" "MT"\n"2" "chr1" "1"\n',
    "write.csv": b'"","ucsc","ensembl"\n"1","chrM","MT"\n"2","chr1","1"\n',
    "pandas": b"\tucsc\tensembl\n0\tchr1\t1\n1\tchrM\tMT\n",
    "semicolons": b'\xef\xbb\xbf"# a; b";\r\nchr1;1\r\nchrM;MT\r\n;\r\n',
    "UTF-16": "chr1\t1\r\nchrM\tMT\r\n".encode("utf-16"),
    "database": b'alias,chrom,source\n1,c,"assembly,ensembl"\nchr1,c,ucsc\nMT,chrM,ensembl\n',
}


@pytest.mark.parametrize("aliases", SAVED.values(), ids=SAVED)
def test_it_may_be_saved_by_r_or_a_spreadsheet(aliases):
    assert opened(aliases).fetch_many(["chr1", "chrM"]) == ["ACGT", "GG"]


def test_nothing_is_guessed():
    archive = opened(TABLE)
    assert (archive.fetch("chr2"), archive.fetch("2")) == ("TT", "CC")
    with pytest.raises(KeyError, match="could be '2' or 'chr2'"):
        archive.fetch("NC_2.1")
    with pytest.raises(KeyError, match="did you mean '1'"):
        opened(b"chrM\tMT\n").fetch("chr1")


@pytest.mark.parametrize("aliases", [b"", b"chr1 1\n", TEXT, b"# nothing\n"])
def test_another_kind_of_file_is_refused(aliases):
    with pytest.raises(ValueError, match=r"chromAlias|no aliases"):
        opened(aliases)


def test_they_reach_members_pickles_and_the_command(run, tmp_path):
    (tmp_path / "names.txt").write_bytes(TABLE)
    for member in "ab":
        dnafmt.compress(io.BytesIO(TEXT), "x.dnx", member=member, append=True)
    words = ["faidx", "x.dnx", "chr1:1-2", "--aliases", "names.txt", "-m"]
    assert run(*words, "a").out == b">chr1:1-2\nAC\n"
    assert run(*words, "*").out == b">a:chr1:1-2\nAC\n>b:chr1:1-2\nAC\n"
    with dnafmt.Archive("x.dnx", aliases="names.txt") as archive:
        pickled = pickle.dumps(archive.member("b"))
    (tmp_path / "names.txt").unlink()
    with pickle.loads(pickled) as member:
        assert member.fetch("chrM") == "GG"
