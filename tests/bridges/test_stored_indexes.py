"""An index that was stored beside a file is offered only if it fits that file."""

import gzip
import io
from contextlib import contextmanager
from pathlib import Path

import pytest

import dnafmt
from dnafmt.bridges.catalog import Catalog, NotOfferedError
from dnafmt.bridges.stored_files import open_files
from tests.support.fasta import bases, compress, fasta, fastq
from tests.support.programs import call

GENOME = fasta({"a one": bases(150_000).lower(), "b": bases(70, 1)})
RENAMED = GENOME.replace(b">a one", b">a another")
MUTATED = fasta({"a one": bases(150_000).lower(), "b": bases(70, 2)})
READS = [(f"r{i // 2} x", bases(9 + i, i), "@" * (9 + i)) for i in range(6)]


@pytest.fixture(autouse=True)
def _folder(monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)


@contextmanager
def catalog_of(members):
    for member, text in members.items():
        dnafmt.compress(io.BytesIO(text), "c.dnx", member=member, append=True, raw=True)
    with open_files([("c", "c.dnx")], None, 1) as files:
        yield Catalog(files)
    Path("c.dnx").unlink()


def read(catalog, path):
    entry = catalog.find(path)
    return entry.read(0, entry.size())


def indexed(name, text):
    """The file and its indexes, as samtools makes them."""
    Path(name).write_bytes(call("bgzip", stdin=text).stdout if name.endswith("gz") else text)
    call("samtools", "fqidx" if ".fq" in name else "faidx", name)
    files = {path.name: path.read_bytes() for path in Path().glob(f"{name}*")}
    if ".fa" in name:
        files["x.dict"] = call("samtools", "dict", "-s", "A species", name).stdout
    return files


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("x.fa", GENOME),
        ("x.fa.gz", GENOME),
        ("x.fq", fastq(READS)),
        ("x.fq", fastq(READS, "\r\n", width=4)),
        ("x.fq.gz", fastq(READS)),
    ],
    ids=range(5),
)
def test_an_index_that_fits_is_offered_as_it_is(name, text):
    files = indexed(name, text)
    with catalog_of(files) as catalog:
        assert {each: read(catalog, f"c/{each}") for each in catalog.names_in("c")} == files


@pytest.mark.parametrize(
    ("index", "text"),
    [("x.fa.fai", RENAMED), ("x.dict", MUTATED), ("x.dict", GENOME + b">c\nA\n")],
    ids=range(3),
)
def test_a_stale_index_of_fasta_is_replaced(index, text):
    with catalog_of({"x.fa": text}) as catalog:
        made = read(catalog, f"c/{index}")
    files = indexed("x.fa", GENOME) | {"x.fa": text}
    with catalog_of(files) as catalog, pytest.warns(dnafmt.DnxWarning, match="does not fit"):
        assert read(catalog, f"c/{index}") == made != files[index]


def test_an_index_from_another_archive_is_checked_too():
    texts = {"g.fa": b">chr1 renamed\nAAAACCCC\nGGGGTTTT\n", "g.fa.fai": b"chr1\t16\t6\t8\t9\n"}
    archives = [(name, io.BytesIO(compress(text))) for name, text in texts.items()]
    with open_files(archives, None, 1) as files, pytest.warns(dnafmt.DnxWarning, match="not fit"):
        assert read(Catalog(files), "g.fa.fai") == b"chr1\t16\t14\t8\t9\n"


@pytest.mark.parametrize(
    ("name", "old", "new", "index"),
    [
        ("x.fa.gz", GENOME, RENAMED, "x.fa.gz.fai"),
        ("x.fa.gz", GENOME, RENAMED.upper(), "x.fa.gz.gzi"),
        ("x.fa.gz", GENOME[:1000], GENOME, "x.fa.gz.gzi"),
        ("x.fa.gz", GENOME, MUTATED, "x.dict"),
        ("x.fq", fastq(READS), fastq(READS, repeat_name=True), "x.fq.fai"),
        ("x.fq", fastq(READS), fastq(READS[:4]), "x.fq.fai"),
        ("x.fq.gz", fastq(READS[:4]), fastq(READS), "x.fq.gz.fai"),
    ],
    ids=range(7),
)
def test_a_stale_index_that_cannot_be_replaced_is_withheld(name, old, new, index):
    stale = indexed(name, old)[index]
    assert_withheld(indexed(name, new) | {index: stale}, index)


@pytest.mark.parametrize(
    ("members", "index"),
    [
        ({"x.fa": b">a\nAC\nGTA\n", "x.fa.fai": b"a\t5\t3\t2\t3\n"}, "x.fa.fai"),
        ({"x.fa": b">a\nAC\n", "x.fa.gzi": bytes(8)}, "x.fa.gzi"),
        ({"x.gz": gzip.compress(b">a\nAC\n"), "x.gz.fai": b"a\t2\t3\t2\t3\n"}, "x.gz.fai"),
        ({"x.bam": b"BAM\1 and no longer in blocks", "x.bam.bai": b"BAI\1"}, "x.bam.bai"),
        ({"x.fa": b">a\nA\n", "x.fna": b">b\nA\n", "x.dict": b"@SQ\tSN:a\tLN:1\n"}, "x.dict"),
    ],
)
def test_so_is_an_index_of_a_file_that_can_have_none(members, index):
    assert_withheld(members, index)


def assert_withheld(members, index):
    with catalog_of(members) as catalog:
        with (
            pytest.warns(dnafmt.DnxWarning, match=r"\.fai|not fit"),
            pytest.raises(NotOfferedError),
        ):
            read(catalog, f"c/{index}")
        assert index not in catalog.names_in("c")


def test_the_indexes_that_are_made_agree():
    with catalog_of({"x.fa": b"A title\n>e\n>a\nAC\n>a\nGGG\n"}) as catalog:
        with pytest.warns(dnafmt.DnxWarning) as caught:
            assert read(catalog, "c/x.fa.fai") == b"a\t2\t14\t2\t3\n"
        assert "record 'e' has no bases" in str(caught[1].message)
        rows = read(catalog, "c/x.dict").splitlines()[1:]
        assert [row.split(b"\t")[1:3] for row in rows] == [[b"SN:a", b"LN:2"]]
