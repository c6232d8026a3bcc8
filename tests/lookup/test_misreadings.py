"""Lookups that used to give a wrong answer, or none for a long time, without a word."""

import io
import warnings

import numpy as np
import pytest

import dnafmt
from dnafmt.lookup.records import HashedRecords, ListedRecords, Records
from tests.support.fasta import archive_of, fasta, fastq

NUMBERED = {"1": "A" * 10, "2": "C" * 10, "3": "G" * 10}
SCAFFOLDS = {f"scaffold{number}": "ACGT" for number in range(20_000)}
CUT = b"@r1\nACGT\n+\nIIII\n@r2 la"


def as_reads(records):
    return fastq([(name, bases, "I" * len(bases)) for name, bases in records.items()])


@pytest.mark.parametrize(
    ("text", "kind"),
    [
        (fasta(NUMBERED), ListedRecords),
        (fasta(NUMBERED | SCAFFOLDS), HashedRecords),
        (fasta({"X": "T", "Y": "CCCC"} | SCAFFOLDS | NUMBERED), HashedRecords),
        (as_reads(NUMBERED | SCAFFOLDS), Records),
    ],
    ids=["listed", "hashed", "far away", "no index"],
)
def test_an_integer_that_names_another_record_warns_on_every_call(text, kind):
    archive = archive_of(text)
    assert type(archive._view.records) is kind
    for one in (1, np.int64(1), np.uint8(1)):
        with pytest.warns(dnafmt.DnxWarning, match="record named '1', pass a string") as caught:
            answers = (
                archive.fetch(one, 0, 4),
                archive.fetch_many([("1", 0, 1), (one, 0, 4), (2, 0, 0)]),
                archive.fetch_array(np.array([one, one]), [0, 1], 2).tolist(),
            )
        assert answers == ("CCCC", ["A", "CCCC", ""], [[1, 1], [1, 1]])
        assert [warning.filename for warning in caught] == [__file__] * 3


def test_a_numbered_read_is_noticed_across_the_end_of_a_block():
    archive = archive_of(as_reads({str(n): "A" for n in range(1, 200)}), chunk_size=100)
    for number in range(1, 199):
        with pytest.warns(dnafmt.DnxWarning):
            archive.fetch(number)


def test_other_uses_of_ordinals_are_silent():
    archive = archive_of(fasta(NUMBERED))
    with warnings.catch_warnings(action="error"):
        assert [record[:2] for record in archive] == ["AA", "CC", "GG"]
        assert (archive[1].reverse_complement(0, 2), next(iter(archive[1]))) == ("GG", "C")
        assert (archive.fetch(0, 0, 1), archive.fetch(-1, 0, 1)) == ("A", "G")
        assert archive_of(fasta({"0": "A", "1": "C"})).fetch(1) == "C"


def test_an_integer_past_the_end_points_to_the_name():
    with pytest.raises(IndexError, match="for the name, pass '3'"):
        archive_of(fasta(NUMBERED)).fetch(3)


ROUTES = {
    "reads": lambda archive: list(archive.reads()),
    "quality": lambda archive: archive["r2"].quality,
    "fetch": lambda archive: archive.fetch("r2"),
    "region": lambda archive: archive.fetch(region="r2:1-2"),
    "many": lambda archive: archive.fetch_many([("r1", 0, 1), (1, 0, 1)]),
    "array": lambda archive: archive.fetch_array("r2", [0], 2, pad=True),
    "str": lambda archive: str(archive[1]),
    "slice": lambda archive: archive[1][:2],
    "iter": lambda archive: list(iter(archive[1])),
}


@pytest.mark.parametrize("route", ROUTES.values(), ids=ROUTES)
@pytest.mark.parametrize("ending", [b"", b"\n", b"\r\n\r\n", b"\n@r3\nA\n+\nI\n"])
def test_a_read_cut_in_its_header_raises(route, ending):
    archive = archive_of(CUT + ending)
    with pytest.raises(ValueError, match=r"record 1 \('r2'.* is cut short"):
        route(archive)
    assert archive.fetch("r1") == "ACGT"


@pytest.mark.parametrize("route", ROUTES.values(), ids=ROUTES)
@pytest.mark.parametrize("ending", [b"\n\n+\n\n", b"\n\n+\n", b"\n+", b"\r\n\r\n+r2 la\r\n\r\n"])
def test_an_empty_read_is_valid(route, ending):
    archive = archive_of(CUT + ending)
    route(archive)
    assert list(archive.reads(1)) == [("r2", "r2 la", "", "")]


@pytest.mark.parametrize("width", [7, 200])
def test_a_cut_read_is_found_among_wrapped_and_empty_ones(width):
    reads = [(f"r{n}", "ACGT" * (n % 90), "IIII" * (n % 90)) for n in range(500)]
    archive = archive_of(fastq(reads, width=width) + b"@last", chunk_size=50_000)
    assert [read.sequence for read in archive.reads(0, 500)] == [read[1] for read in reads]
    assert [r.line_width for r in archive][:500] == [min(len(r[1]), width) for r in reads]
    with pytest.raises(ValueError, match="record 500"):
        archive.fetch(-1)


def test_empty_text_is_called_empty(tmp_path):
    (tmp_path / "a.fa").write_bytes(b"")
    (tmp_path / "b.fa").write_bytes(b">b\nA\n")
    dnafmt.compress(tmp_path, both := io.BytesIO())
    both.seek(0)
    for archive in (archive_of(b""), dnafmt.Archive(both).member("a.fa")):
        for key in ("chr1", 0):
            with pytest.raises(LookupError, match="its text is empty"):
                archive.fetch(key)


@pytest.mark.parametrize(
    ("starts", "length"), [([0], 10**15), ([0], 10**30), ([], 10**30), (range(10**13), 1)]
)
@pytest.mark.parametrize("one_hot", [False, True])
def test_an_absurd_array_is_refused(starts, length, one_hot):
    with pytest.raises(dnafmt.DnxError, match="the limit is this machine's memory"):
        archive_of(fasta(NUMBERED)).fetch_array("1", starts, length, pad=True, one_hot=one_hot)


LONG = "x" * 1_000_000


@pytest.mark.parametrize(
    "mistake",
    [
        lambda archive: archive.fetch("chr1"),
        lambda archive: archive.fetch(LONG + "y"),
        lambda archive: archive.fetch(region=f"{LONG}:{LONG}"),
        lambda archive: archive.fetch(LONG, -1),
        lambda archive: archive.fetch(LONG, strand=LONG),
        lambda archive: archive.fetch_many([tuple(range(100_000))]),
        lambda archive: archive.fetch_array(LONG, [9], 1),
        lambda archive: archive[0][9],
        lambda archive: archive.member(LONG),
        lambda archive: archive.member("x " * 100_000),
    ],
)
def test_no_message_quotes_more_than_a_line(mistake):
    with pytest.raises(dnafmt.DnxError) as caught:
        mistake(archive_of(fasta({LONG: "ACGT"})))
    assert len(str(caught.value)) <= 700
    assert "x" * 200 not in str(caught.value)
