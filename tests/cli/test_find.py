"""`dnafmt find`, and the arguments of `Archive.find`."""

import gzip
import re
import shlex
import shutil

import pytest

import dnafmt
from tests.support.fasta import ROOT, bases, compress, fasta, parse
from tests.support.programs import call
from tests.support.searches import collection, other_strand

GENE = bases(600, 1)
ALLELE = f"{GENE[:300]}{GENE[306:]}"
MEMBERS = {
    "a.fa": {"contig_1": bases(1000, 2) + GENE + bases(500, 3)},
    "b 2.fa": {"contig_1": bases(900, 4), "contig_2": other_strand(bases(50, 5) + ALLELE) + "TT"},
    "c.fa": {"contig_1": bases(2000, 6)},
    "d.fa": {"contig_1": bases(700, 7) + GENE[:150]},
}
BED = (
    b"contig_1\t1000\t1600\tgene\t1000\t+\ta.fa\t100.00\t100.00\n"
    b"contig_2\t0\t594\tgene\t990\t-\tb 2.fa\t99.00\t100.00\n"
    b"contig_1\t700\t850\tgene\t1000\t+\td.fa\t100.00\t25.00\n"
)
GENES = fasta({"gene some words": GENE, "absent": bases(300, 9)})


@pytest.fixture
def path(tmp_path):
    (tmp_path / "genes.fa").write_bytes(GENES)
    return collection(tmp_path, MEMBERS)


def rows(outcome):
    assert (outcome.code, outcome.err) == (0, "")
    return [line.split("\t") for line in outcome.out.decode().splitlines()]


def test_queries_as_bed_fasta_and_counts(run, path):
    assert run("find", path, "--queries", "genes.fa") == (0, BED, "")
    records = parse(run("find", path, "--queries", "genes.fa", "--fasta").out)
    assert [(record.header, record.sequence) for record in records] == [
        (b"a.fa:contig_1:1001-1600 gene", GENE),
        (b"b_2.fa:contig_2:1-594/rc gene", ALLELE),
        (b"d.fa:contig_1:701-850 gene partial", GENE[:150]),
    ]
    assert rows(run("find", path, "--queries", "genes.fa", "--count")) == [
        ["member", "gene", "absent"],
        *([member, count, "0"] for member, count in zip(MEMBERS, "1101", strict=True)),
    ]


def test_a_sequence_and_primers(run, path):
    query = f"{GENE[400:410]}{other_strand(GENE[410])}{GENE[411:420]}"
    assert run("find", path, "--sequence", query) == (0, b"", "")
    assert rows(run("find", path, "--sequence", query, "--mismatches", 1)) == [
        ["contig_1", "1400", "1420", query, "950", "+", "a.fa", "1", "100.00"],
        ["contig_2", "180", "200", query, "950", "-", "b 2.fa", "1", "100.00"],
    ]
    primers = ["--primers", GENE[:20], other_strand(GENE)[:20]]
    assert [row[1:6] for row in rows(run("find", path, *primers))] == [
        ["1000", "1600", "amplicon", "1000", "+"],
        ["0", "594", "amplicon", "1000", "-"],
    ]
    assert [row[6] for row in rows(run("find", path, *primers, "--max-length", 599))] == ["b 2.fa"]


def test_a_region_is_found_wherever_it_lies(run, path):
    region = "a.fa:contig_1:1,001-1,600"
    assert run("find", path, "--region", region).out == BED.replace(b"gene", region.encode())
    assert len(rows(run("find", path, "--region", region, "--identity", "99.5%"))) == 2
    assert rows(run("find", path, "--region", "contig_2:1-200", "-m", "a.fa"))[0][5] == "-"
    assert "cut short" in run("find", path, "--region", "d.fa:contig_1:701-900").err


def test_members_come_as_they_are_chosen(run, path):
    found = rows(run("find", path, "--queries", "genes.fa", "--count", "-m", "d*", "-m", "[ac].fa"))
    assert [row[:2] for row in found[1:]] == [["d.fa", "1"], ["a.fa", "1"], ["c.fa", "0"]]
    with dnafmt.Archive(path) as archive:
        assert [hit.member for hit in archive.member("d.fa").find(GENE[:20])] == ["d.fa"]
        assert [hit.member for hit in archive.find(GENE[:20], members="b*")] == ["b 2.fa"]
        assert list(archive.find(GENE[:20], members=[])) == []
        with pytest.raises(KeyError, match="no other member"):
            archive.member("d.fa").find(GENE[:20], members="a.fa")


def test_getfasta_takes_each_hit_from_its_member(run, path):
    out = run("getfasta", "-fi", path, "-bed", "-", "-s", stdin=BED).out
    assert [record.sequence for record in parse(out)] == [GENE, ALLELE, GENE[:150]]
    out = run("getfasta", "-fi", path, "-bed", "-", "-m", "d.fa", stdin=BED).out
    assert [record.sequence for record in parse(out)] == [GENE[:150]]


@pytest.mark.parametrize(
    ("chosen", "hits"),
    [
        ([], [GENE, ALLELE, GENE[:150]]),
        (["-m", "*"], [GENE, ALLELE, GENE[:150]]),
        (["-m", "d.fa"], [GENE[:150]]),
    ],
)
def test_so_does_faidx(run, path, chosen, hits):
    out = run("faidx", path, "--bed", "-", "-s", *chosen, stdin=BED).out
    assert [record.sequence for record in parse(out)] == hits
    assert b">d.fa:contig_1:" in out


@pytest.mark.parametrize("question", [("--queries", "genes.fa"), ("--sequence", GENE[:20])])
@pytest.mark.usefixtures("path")
def test_bedtools_takes_the_output(run, tmp_path, question):
    records = {f"c{n}": own for n, each in enumerate(MEMBERS.values()) for own in each.values()}
    (tmp_path / "x.fa").write_bytes(fasta(records))
    run("compress", "x.fa")
    assert run("find", "x.fa.dnx", *question, "-o", "x.bed") == (0, b"", "")
    theirs = call("bedtools", "getfasta", "-fi", "x.fa", "-bed", "x.bed", "-s").stdout
    assert run("getfasta", "-fi", "x.fa.dnx", "-bed", "x.bed", "-s") == (0, theirs, "")
    ours = parse(run("find", "x.fa.dnx", *question, "--fasta").out)
    assert [r.sequence for r in ours] == [r.sequence for r in parse(theirs)] != []
    assert call("bedtools", "merge", "-s", "-i", "x.bed").stdout.count(b"\n") == 3
    assert rows(run("find", "x.fa.dnx", *question, "--count"))[1][:2] == ["x.fa", "3"]


@pytest.mark.parametrize("profile", ["fast", "small"])
@pytest.mark.usefixtures("path")
def test_a_url_and_a_pipe(run, tmp_path, web, s3, profile):
    data = collection(tmp_path, MEMBERS, profile).read_bytes()
    web.files |= {"/x.dnx": data, "/genes.fa": GENES}
    assert run("find", f"{web.root}/x.dnx", "--queries", f"{web.root}/genes.fa") == (0, BED, "")
    assert run("find", "-", "--queries", "genes.fa", stdin=data) == (0, BED, "")
    s3.filesystem.pipe_file(s3.url("x.dnx"), data)
    with dnafmt.Archive(s3.url("x.dnx"), storage_options=s3.options) as archive:
        assert [hit.start for hit in archive.find(queries="genes.fa")] == [1000, 0, 700]


@pytest.mark.parametrize(
    "text",
    [
        gzip.compress(GENES),
        GENES.replace(b"\n", b"\r"),
        GENES.decode().replace("\n", "\r\n").encode("utf-16"),
        b"\xef\xbb\xbfMy genes\n\n; a comment\n" + GENES.lower().replace(b"t", b"u"),
    ],
    ids=["gzip", "CR", "UTF-16", "untidy"],
)
def test_files_of_queries_as_people_save_them(run, path, text):
    assert run("find", path, "--queries", "-", stdin=text) == (0, BED, "")


@pytest.mark.parametrize(
    ("words", "stdin", "message"),
    [
        (["--sequence", ""], b"", "the sequence is empty"),
        (["--sequence", "MKLVFFAEDVGSNK"], b"", "looks like protein"),
        (["--sequence", "ACGT"], b"", "too short"),
        (["--sequence", "ACGNNNNNNNT"], b"", "too short"),
        (["--sequence", "ACGTACGT", "--mismatches", "3"], b"", "of which 3 may differ"),
        (["--sequence", "ACGTACGT", "--mismatches", "-1"], b"", "from 0 to"),
        (["--sequence", "ACGT-ACGT"], b"", "'-' at position 5"),
        (["--sequence", "ACGTACGT", "--identity", "90"], b"", "goes with --queries or --region"),
        (["--sequence", "ACGTACGT", "-m", "e.fa"], b"", "no member named 'e.fa'"),
        (["--primers", GENE[:20], "ACGTAC"], b"", "the reverse primer is too short"),
        (["--primers", GENE[:20], GENE[:20], "--max-length", "0"], b"", "must be from 20"),
        (["--queries", "-"], b"\n", "it is empty"),
        (["--queries", "-"], b">a\n>b\nACGT\n", "the query 'a' is empty"),
        (["--queries", "-"], b">p\nMKLVFFAEDVGSNK*\n", "the query 'p' looks like protein"),
        (["--queries", "-"], b">a\nACGTTGCATGCA\n", "too short to align"),
        (["--queries", "-"], b">a\n" + b"CA" * 50, "too simple"),
        (["--queries", "-"], GENES + GENES, "two queries are named 'gene'"),
        (["--queries", "-"], b"@r\nACGT\n+\nIIII\n", "looks like FASTQ"),
        (["--queries", "genes.fa", "--identity", "0.9"], b"", "a percentage from 70"),
        (["--queries", "genes.fa", "--mismatches", "1"], b"", "goes with --sequence or"),
        (["--queries", "missing.fa"], b"", "no such file"),
        (["--region", "contig_1:1-100"], b"", "MEMBER:NAME:START-END"),
        (["--region", "e.fa:contig_1:1-100"], b"", "no member named 'e.fa'"),
        (["--region", "a.fa:contig_2:1-100"], b"", "no record named 'contig_2'"),
        (["--region", "a.fa:contig_1:5000-6000"], b"", "has no bases"),
        ([], b"", "is required"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_mistakes_are_explained(run, path, words, stdin, message):
    code, out, err = run("find", path, *words, stdin=stdin)
    assert (code > 0, out) == (True, b"")
    assert message in err


def test_python_checks_its_arguments_at_once(path):
    with dnafmt.Archive(path) as archive:
        for arguments in (
            {},
            {"sequence": GENE, "region": "a"},
            {"primers": GENE},
            {"queries": {}},
        ):
            with pytest.raises(ValueError, match=r"exactly one|primers must|no queries"):
                archive.find(**arguments)
        hits = archive.find(GENE[:20])
    with pytest.raises(ValueError, match="closed"):
        next(hits)


def test_a_memory_cap_is_kept(path):
    with dnafmt.Archive(path, memory=100 * 10**6) as archive:
        assert len(list(archive.find(GENE[:20]))) == 3
    with dnafmt.Archive(path, memory=35 * 10**6) as archive, pytest.raises(MemoryError):
        list(archive.find(GENE[:20]))


def test_an_archive_with_no_records_says_so(run):
    outcome = run("find", "-", "--sequence", "ACGTACGT", stdin=compress(bytes(range(256))))
    assert outcome.code == 1
    assert "holds no records" in outcome.err


def test_the_manual_shows_what_is_printed(run, tmp_path):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    page = (ROOT / "docs/collections.md").read_text()
    examples = re.findall(r"```sh\n([^`]*)```\n\n```text\n([^`]*)```", page)
    assert examples
    run(*shlex.split(re.search(r"^dnafmt (compress .*)", page, re.M)[1]))
    for commands, shown in examples:
        outputs = [run(*shlex.split(line)[1:]).out for line in commands.splitlines()]
        assert b"".join(outputs).decode() == shown
