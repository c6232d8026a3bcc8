"""`Archive.pairs`."""

import pytest

import dnafmt
from tests.support.fasta import archive_of, bases, fasta, fastq
from tests.support.reads import interleaved, paired_reads, write_files

FIRSTS, SECONDS = paired_reads(bases(5000), 300)
PAIRS = list(zip(FIRSTS, SECONDS, strict=True))


def opened(folder, files, profile="fast"):
    dnafmt.compress(write_files(folder, files), folder / "x.dnx", profile, chunk_size=20_000)
    return dnafmt.Archive(folder / "x.dnx")


def contents(pairs):
    return [(read[1:], mate[1:]) for read, mate in pairs]


@pytest.mark.parametrize("profile", ["fast", "small"])
@pytest.mark.parametrize(
    "files",
    [
        {"x_1.fq": FIRSTS, "x_2.fq": SECONDS},
        {"x_R2_001.fq": SECONDS, "genome.fa": fasta({"g": "ACGT"}), "x_R1_001.fq": FIRSTS},
        {"forward": FIRSTS, "reverse": SECONDS},
        {
            "a_1.fq": FIRSTS[:100],
            "b.fq": interleaved(FIRSTS[100:150], SECONDS[100:150]),
            "c_1.fq": FIRSTS[150:],
            "c_2.fq": SECONDS[150:],
            "a_2.fq": SECONDS[:100],
        },
    ],
    ids=" ".join,
)
def test_pairs_go_by_ordinal(tmp_path, files, profile):
    with opened(tmp_path, files, profile) as archive:
        for start, stop in ((0, None), (95, 155), (-3, None), (7, 7), (290, 999)):
            assert contents(archive.pairs(start, stop)) == PAIRS[start:stop]


def test_one_file_or_member_is_taken_as_interleaved(tmp_path):
    both = interleaved(FIRSTS, SECONDS)
    assert contents(archive_of(fastq(both)).pairs(10, 20)) == PAIRS[10:20]
    with opened(tmp_path, {"a.fq": FIRSTS, "b.fq": both}) as archive:
        assert contents(archive.member("b.fq").pairs(-2)) == PAIRS[-2:]


@pytest.mark.parametrize(
    ("files", "message"),
    [
        ({"x_1.fq": FIRSTS, "x_2.fq": SECONDS[1:]}, r"x_1.fq has 300 reads but .*x_2.fq has 299"),
        ({"x_1.fq": FIRSTS[:3], "x_2.fq": SECONDS[:2] + SECONDS[5:6]}, "not mates.* pair 2"),
        ({"a.fq": FIRSTS[:3], "b.fa": b">a\nA\n"}, "no file of mates, and an odd number"),
        ({"a.fa": b">a\nA\n", "b.fa": b">a\nA\n"}, "not FASTQ"),
    ],
)
def test_what_is_not_paired_is_refused(tmp_path, files, message):
    with opened(tmp_path, files) as archive, pytest.raises(ValueError, match=message):
        list(archive.pairs())


def test_members_choose_the_files(tmp_path):
    files = {"a_1.fq": FIRSTS[:9], "a_2.fq": SECONDS[:9], "b.fq": FIRSTS, "g.fa": b">g\nA\n"}
    with opened(tmp_path, files) as archive:
        assert contents(archive.pairs(2, members="a_*")) == PAIRS[2:9]
        assert contents(archive.pairs(0, 9)) == PAIRS[:9]  # b.fq is refused only once it is reached
        for members, message in (("g.fa", "not FASTQ"), ([], "at least one"), ("a_3.fq", "a_3")):
            with pytest.raises(dnafmt.DnxError, match=message):
                archive.pairs(members=members)
