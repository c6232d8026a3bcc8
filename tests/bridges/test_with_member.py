"""`--with-member` names records apart, in `cat` and `export`."""

import pytest

import dnafmt
from tests.support.fasta import bases, compress, fastq, parse
from tests.support.programs import call
from tests.support.searches import collection

MEMBERS = {
    "a.fa": {"contig_1 len=90": bases(90), " contig_2 x>y": bases(70, 1)},
    "b 2.fa": {"contig_1": bases(200, 2)},
}
HEADERS = [b"a.fa:contig_1 len=90", b"a.fa:contig_2 x>y", b"b_2.fa:contig_1"]
SEQUENCES = [sequence for records in MEMBERS.values() for sequence in records.values()]


@pytest.mark.parametrize("chunk_size", [None, 1, 7])
def test_cat(run, tmp_path, chunk_size):
    path = collection(tmp_path, MEMBERS, "fast", chunk_size=chunk_size)
    whole = run("cat", path, "--with-member").out
    assert [(r.header, r.sequence) for r in parse(whole)] == [*zip(HEADERS, SEQUENCES, strict=True)]
    shards = [run("cat", path, "--with-member", "--shard", f"{n}/3").out for n in (1, 2, 3)]
    assert b"".join(shards) == whole


def test_an_archive_of_one_file_gives_its_own_name(run, tmp_path):
    (tmp_path / "x.fa.dnx").write_bytes(compress(b">a\nACGT\n"))
    assert run("cat", "x.fa.dnx", "--with-member").out == b">x.fa:a\nACGT\n"


def test_reads(run, tmp_path):
    for mate in "12":
        (tmp_path / f"s_{mate}.fq").write_bytes(fastq((f"r{n}", "ACGT", "IIII") for n in (1, 2)))
    dnafmt.compress([tmp_path / "s_1.fq", tmp_path / "s_2.fq"], tmp_path / "x.dnx")
    names = [b"@s_1.fq:r1", b"@s_1.fq:r2", b"@s_2.fq:r1", b"@s_2.fq:r2"]
    assert run("cat", "x.dnx", "--with-member").out.split()[::4] == names
    paired = run("cat", "x.dnx", "--with-member", "--interleave").out
    assert paired.split()[::4] == [names[i] for i in (0, 2, 1, 3)]


@pytest.mark.parametrize("is_uneven", [False, True])
def test_export(run, tmp_path, is_uneven):
    path = collection(tmp_path, MEMBERS)
    if is_uneven:
        (tmp_path / "c.fa").write_bytes(b">contig_1\nAC\nGTAC\nG\n")
        dnafmt.compress(tmp_path / "c.fa", path, append=True)
    assert "--with-member" in run("export", path, "-o", "x.fa").err
    assert run("export", path, "-o", "x.fa", "--with-member").code == 0
    (record,) = parse(call("samtools", "faidx", "x.fa", "b_2.fa:contig_1:11-20").stdout)
    assert record.sequence == SEQUENCES[2][10:20]
    assert b"SN:a.fa:contig_2\t" in (tmp_path / "x.dict").read_bytes()
    assert run("export", path, "-o", "x.2bit", "--with-member").code == 0
    assert b"b_2.fa:contig_1" in (tmp_path / "x.2bit").read_bytes()
    assert run("export", path, "-o", "y.fa", "--with-member", "-m", "a.fa").code == 0
    assert [r.header for r in parse((tmp_path / "y.fa").read_bytes())] == HEADERS[:2]
