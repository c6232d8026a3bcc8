"""One record in many members, from Python and from the shell."""

import pytest

import dnafmt
from tests.support.fasta import fasta

MEMBERS = {
    "eu/a.fa": {"chr1": "AAAACCCC", "chrM": "GG"},
    "eu/b[1].fa": {"B#1#chr1": "AAAATTTT", "B#2#chr1": "AAAAGGGG"},
    "empty.fa": {},
    "sa/c.fa": {"chrY": "TT", "chr1": "AAAACGCG"},
}


@pytest.fixture(params=["fast", "small"])
def path(request, tmp_path):
    for name, records in MEMBERS.items():
        with dnafmt.open(tmp_path / "x.dnx", "ab", member=name, profile=request.param) as file:
            file.write(fasta(records))
    return tmp_path / "x.dnx"


def test_a_region_from_every_member_or_from_a_glob(path):
    with dnafmt.Archive(path) as archive:
        assert archive.fetch_across(region="chr1:5-7") == [
            ("eu/a.fa", "chr1", "CCC"),
            ("eu/b[1].fa", "B#1#chr1", "TTT"),
            ("eu/b[1].fa", "B#2#chr1", "GGG"),
            ("sa/c.fa", "chr1", "CGC"),
        ]
        found = archive.fetch_across("chr1", 3, 5, members=["sa/*", "eu/b[1].fa"], strand="-")
        assert [region.sequence for region in found] == ["GT", "AT", "CT"]
        with pytest.raises(
            KeyError, match="none of the 2 members chosen has a record named 'chrY'"
        ):
            archive.fetch_across("chrY", members="eu/*")
        with pytest.raises(KeyError, match=r"none of the 4 members matches 'af/\*'"):
            archive.fetch_across("chr1", members="af/*")


def test_the_members_of_a_name_and_of_a_record(path, genome):
    with dnafmt.Archive(path) as archive, dnafmt.Archive(genome.dnx) as single:
        assert archive.members_with("chr1") == ["eu/a.fa", "sa/c.fa"]
        assert archive.members_with("chr2") == single.members_with("chr1") == []
        assert [record.member for record in archive] == [m for m in MEMBERS for _ in MEMBERS[m]]
        assert (archive.member("sa/c.fa")[0].member, single[0].member) == ("sa/c.fa", None)


def test_faidx_puts_the_member_in_each_header(path, run):
    assert run("faidx", path, "-m", "eu/*", "chr1:5-6").out == (
        b">eu/a.fa:chr1:5-6\nCC\n>eu/b[1].fa:B#1#chr1:5-6\nTT\n>eu/b[1].fa:B#2#chr1:5-6\nGG\n"
    )
    assert run("faidx", path, "-m", "sa/*", "chrY").out == b">sa/c.fa:chrY\nTT\n"
    assert run("faidx", path, "-m", "sa/c.fa", "chrY").out == b">chrY\nTT\n"


def test_list_finds_a_record(path, run):
    assert run("list", path, "--record", "chrY").out == b"sa/c.fa\tchrY\t2\n"
    assert run("list", path, "--record", "chr1", "--members").out == b"eu/a.fa\nsa/c.fa\n"
    assert run("list", path, "--record", "chr1", "-m", "*b*", "--members").out == b"eu/b[1].fa\n"
    assert run("list", path, "--record", "chr9").code == 1


def test_decompress_takes_a_glob(path, run, tmp_path):
    assert run("decompress", path, "-m", "sa/*", "-o", "out").code == 0
    assert [p.name for p in (tmp_path / "out").rglob("*.fa")] == ["c.fa"]
    assert run("decompress", path, "-m", "eu/?.fa").code == 0
    assert (tmp_path / "eu/a.fa").read_bytes() == fasta(MEMBERS["eu/a.fa"])
