"""The kinds of FASTA text that users bring. Each comes back exactly, and looks up as it should."""

import gzip
import io
import random

import pytest

import dnafmt
from tests.support.fasta import ROOT, Pipe, archive_of, bases, compress, contents, fasta, masked

RECORDS = [("chr1", masked(1000)), ("chr2", bases(130))]
PLAIN = fasta(RECORDS)


def with_line_ends(*ends):
    rng = random.Random(0)
    return b"".join(line + rng.choice(ends) for line in PLAIN.splitlines())


def uneven():
    rng, lines = random.Random(0), []
    for name, sequence in RECORDS:
        lines.append(f">{name}")
        while sequence:
            width = rng.randint(1, 90)
            lines.append(sequence[:width])
            sequence = sequence[width:]
    return "\n".join(lines).encode()


SAME_AS_PLAIN = {
    "CRLF": with_line_ends(b"\r\n"),
    "CR": with_line_ends(b"\r"),
    "mixed line ends": with_line_ends(b"\n", b"\r\n", b"\r"),
    "byte-order mark": b"\xef\xbb\xbf" + PLAIN,
    "two files with byte-order marks": PLAIN.replace(b">", b"\xef\xbb\xbf>"),
    "title": b"Sequences of 12 May, as sent\n\n" + PLAIN,
    "title that looks like bases": b"GATTACA\n" + PLAIN,
    "comment": b"; made by a script > 1\n;\n" + PLAIN,
    "comment longer than any sample": b"; GATTACA\n" * 9000 + PLAIN,
    "comment within a record": PLAIN.replace(b">chr2\n", b">chr2\n;a note\n"),
    "blank lines first": b"\n \r\n\n" + PLAIN,
    "blank lines and trailing blanks": with_line_ends(b"\n", b"\n\n", b" \n", b"\t \n \n"),
    "uneven lines": uneven(),
    "one line": fasta(RECORDS, width=10**6),
    "no final newline": PLAIN[:-1],
}


@pytest.mark.parametrize("chunk_size", [37, None])
@pytest.mark.parametrize("text", SAME_AS_PLAIN.values(), ids=SAME_AS_PLAIN)
def test_layout_does_not_change_the_records(text, chunk_size):
    archive = archive_of(text, chunk_size=chunk_size)
    assert contents(archive) == RECORDS
    assert archive.lengths == [1000, 130]
    assert archive.fetch("chr1", 55, 125) == RECORDS[0][1][55:125]


@pytest.mark.parametrize("encoding", ["utf-16-le", "utf-16-be"])
def test_utf16_is_stored_and_a_lookup_names_it(encoding):
    archive = archive_of(("\ufeff" + PLAIN.decode()).encode(encoding))
    with pytest.raises(dnafmt.DnxError, match="UTF-16"):
        archive.fetch("chr1")


@pytest.mark.parametrize("encoding", ["utf-8", "latin-1"])
def test_a_header_need_not_be_ascii(encoding):
    archive = archive_of(">Müller à\xa0la 5\x85\nACGT\n".encode(encoding))
    assert archive.references == ["Müller"]
    assert archive.fetch("Müller") == "ACGT"
    assert archive["Müller"].description == "à\xa0la 5\x85"


def test_the_name_is_the_first_word():
    archive = archive_of(b">a\tone\ttwo\nAC\n>  b three \nGT\n")
    assert [(r.name, r.description, r.header) for r in archive] == [
        ("a", "one\ttwo", "a\tone\ttwo"),
        ("b", "three", "  b three "),
    ]


def test_empty_names_and_empty_records_are_listed():
    archive = archive_of(b">\nAC\n>none\n>last")
    assert contents(archive) == [("", "AC"), ("none", ""), ("last", "")]
    assert archive.fetch("") == "AC"


def test_duplicate_names_are_reached_by_ordinal():
    archive = archive_of(b">x 1\nAA\n>y\nCC\n>x 2\nGG\n")
    assert [archive.fetch(0), archive[2][:], archive.fetch("y")] == ["AA", "GG", "CC"]
    with pytest.raises(KeyError, match="'x' is a duplicate, of records 0 and 2"):
        archive.fetch("x")


def test_the_names_decide_where_a_name_with_colons_ends():
    archive = archive_of(b">HLA-A*01:01:01:01\nACGTACGT\n>b\nGGCC\n>b:1-2\nTTAA\n")
    assert archive.fetch(region="HLA-A*01:01:01:01") == "ACGTACGT"
    assert archive.fetch(region="HLA-A*01:01:01:01:2-3") == "CG"
    assert [archive.fetch(region=r) for r in ("{b}:1-2", "{b:1-2}", "{b:1-2}:3")] == [
        "GG",
        "TTAA",
        "AA",
    ]
    with pytest.raises(ValueError, match=r"ambiguous: write \{b:1-2\}"):
        archive.fetch(region="b:1-2")


@pytest.mark.parametrize(
    ("asked", "meant"),
    [
        ("chr1", "1"),
        ("X", "chrX"),
        ("chrM", "MT"),
        ("NC_045512", "NC_045512.2"),
        ("scafold_7", "scaffold_7"),
    ],
)
def test_an_unknown_name_suggests_the_near_match(asked, meant):
    archive = archive_of(
        fasta((name, "AC") for name in ("1", "chrX", "MT", "NC_045512.2", "scaffold_7"))
    )
    with pytest.raises(
        KeyError, match=f"no record named '{asked}'; did you mean '{meant}'"
    ) as caught:
        archive.fetch(asked)
    assert isinstance(caught.value, dnafmt.DnxError)


def test_a_region_past_the_end_is_clipped():
    archive = archive_of(b">x\nACGT\n>y\nTTTT\n")
    assert archive.fetch_many([("x", 2, 10**30), ("x", 10**30, None)]) == ["GT", ""]
    assert archive.fetch_array("x", [2**63 - 1], 2, pad=True).tolist() == [[4, 4]]
    assert [archive.fetch("x", 2, 99), archive.fetch("x", 50, 99), archive["x"][2:99]] == [
        "GT",
        "",
        "GT",
    ]
    assert archive.fetch_many([("x", 2, 99), ("x", 50, 99)]) == ["GT", ""]


@pytest.mark.parametrize(
    ("start", "end", "problem"), [(-1, 2, "negative"), (3, 2, "after the end")]
)
def test_a_backward_region_is_a_value_error(start, end, problem):
    archive = archive_of(b">x\nACGT\n")
    for fetch in (archive.fetch, lambda *span: archive.fetch_many([span])):
        with pytest.raises(ValueError, match=problem):
            fetch("x", start, end)


@pytest.mark.parametrize("padding", ["", bases(5000)], ids=["alone", "among bases"])
def test_every_letter_is_returned_as_written(padding):
    sequence = padding + "acgtRYKMSWBDHVNrykmswbdhvnUu-.*MEQLIFPXZ"
    assert archive_of(fasta({"x": sequence})).fetch("x") == sequence


def test_the_reverse_complement_knows_iupac_and_keeps_case():
    record = archive_of(b">x\nACGTUacgtuRYKMSWBDHVNrykmswbdhvn-.*\n")["x"]
    assert record.reverse_complement() == "*.-nbdhvwskmryNBDHVWSKMRYaacgtAACGT"


@pytest.mark.parametrize("chunk_size", [5, None])
@pytest.mark.parametrize(
    "sequence",
    [bases(500), masked(500).lower(), bases(500, 0, "MKLVQEAWY")],
    ids=["DNA", "lowercase", "protein"],
)
def test_bare_sequence_is_one_record_with_an_empty_name(sequence, chunk_size):
    text = fasta({"": sequence}).removeprefix(b">\n")
    assert contents(archive_of(text, chunk_size=chunk_size)) == [("", sequence)]


DNA, PROTEIN = bases(300), bases(300, 0, "MKLVQEAWY")
NOT_RECORDS = {
    "CSV": f"id,sequence\nalpha,{DNA}\nbeta,{DNA}\n",
    "CSV with no heading": f"a,{DNA}\nb,{DNA}\n",
    "CSV of protein": f"ID,SEQUENCE\nA,{PROTEIN}\n",
    "one column": f"sequence\n{DNA}\n{DNA}\n",
    "TSV": f"1\t{DNA}\n2\t{DNA}\n",
    "names and spaces": f"seq1 {DNA}\nseq2 {DNA}\n",
    "GFA": f"H\tVN:Z:1.0\nS\t1\t{DNA}\nS\t2\t{DNA}\nL\t1\t+\t2\t+\t0M\n",
    "GFA of one long segment": f"S\t1\t{DNA * 300}\n",
    "PHYLIP": f" 2 300\nCat       {DNA}\nRat       {DNA}\n",
    "PHYLIP on long lines": f"2 90000\nCat\n{DNA * 300}\nRat\n{DNA * 300}\n",
    "Clustal": f"CLUSTAL W (1.83)\n\na    {DNA}\nb    {DNA}\n",
    "Stockholm": f"# STOCKHOLM 1.0\na {DNA}\nb {DNA}\n//\n",
    "prose about FASTQ": "A read looks like this:\n\n@r\nACGT\n+\nIIII\n\nAnd so on.\n",
    "a patch": "--- a\n+++ b\n@@ -0,0 +1 @@\n+ACGT\n",
}


@pytest.mark.parametrize("text", NOT_RECORDS.values(), ids=NOT_RECORDS)
def test_tables_graphs_and_alignments_have_no_records(text):
    assert archive_of(text.encode()).references == []


def test_bare_sequence_may_be_in_blocks():
    assert contents(archive_of(b"acgtacgtac gtacgtacgt\nggcc\n")) == [("", "acgt" * 5 + "ggcc")]


def gff(features):
    line = "chr1\tmaker\tgene\t{0}\t{0}9\t.\t+\t.\tID=g{0};Note=5'->3'\n"
    return ("##gff-version 3\n" + "".join(map(line.format, range(features)))).encode()


@pytest.mark.parametrize("features", [2, 1200, 9000])
@pytest.mark.parametrize("chunk_size", [7001, None, "at the header", "before it", "after it"])
def test_the_fasta_in_gff_has_records_however_late(features, chunk_size, tmp_path):
    start = gff(features) + b"##FASTA\n"
    edges = {"at the header": len(start), "before it": len(start) - 1, "after it": len(start) + 1}
    options = {"chunk_size": edges.get(chunk_size, chunk_size)}
    assert contents(archive_of(start + PLAIN, **options)) == RECORDS
    (tmp_path / "x.gff").write_bytes(start + PLAIN)
    for source, threads in ((tmp_path / "x.gff", 3), (Pipe(start + PLAIN, 777), 1)):
        dnafmt.compress(source, tmp_path / "x.dnx", threads=threads, **options)
        assert (tmp_path / "x.dnx").read_bytes() == compress(start + PLAIN, **options)
    assert dnafmt.info(tmp_path / "x.dnx").content == "FASTA"


@pytest.mark.parametrize("cut", [-100_000, -3, 0, 1, 500])
def test_gff_that_is_carried_on_has_its_records(cut, tmp_path):
    start = gff(5000) + b"##FASTA\n"
    for part in ((start + PLAIN)[: len(start) + cut], (start + PLAIN)[len(start) + cut :]):
        with dnafmt.open(tmp_path / "x.dnx", "ab", chunk_size=30_000) as file:
            file.write(part)
    assert contents(dnafmt.Archive(tmp_path / "x.dnx")) == RECORDS


def test_gff_with_no_fasta_has_no_records():
    assert archive_of(gff(3000)).references == []
    assert dnafmt.info(io.BytesIO(compress(gff(3000)))).content == "other"


@pytest.mark.parametrize(
    "text",
    [
        b"",
        b"hello\n",
        b"A letter.\n\n> It quotes another one,\nand then it goes on and on.\n",
        b"name,count\nGATTACA,12\n",
        (ROOT / "pyproject.toml").read_bytes(),
        random.Random(0).randbytes(300_000),
        b">" + random.Random(0).randbytes(300_000),
    ],
    ids=["nothing", "a word", "prose", "CSV", "TOML", "noise", "noise after a header mark"],
)
def test_other_data_is_stored_and_has_no_records(text):
    archive = archive_of(text)
    assert archive.references == []
    with pytest.raises(KeyError, match="the archive holds no records"):
        archive.fetch("chr1")


@pytest.mark.parametrize("opener", [dnafmt.Archive, dnafmt.open, dnafmt.verify, dnafmt.info])
@pytest.mark.parametrize(
    ("data", "kind"),
    [(PLAIN, "FASTA"), (b">x", "FASTA"), (gzip.compress(PLAIN), "gzip")],
    ids=["FASTA", "tiny", "gzip"],
)
def test_another_format_is_named_with_what_to_run(opener, data, kind):
    with pytest.raises(dnafmt.UnsupportedError, match=f"is a {kind} file.*`dnafmt compress`"):
        opener(io.BytesIO(data))
