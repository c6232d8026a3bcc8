"""What a pair is, as `pairs`, `cat --interleave` and the encoder all see it."""

import io
import re
import warnings

import pytest

import dnafmt
from dnafmt.tracks.mates.read_names import are_mates
from dnafmt.tracks.read_sets import phases_of
from dnafmt.writing.input.unpacking import Unpacking
from dnafmt.writing.parts import survey
from tests.support.fasta import fastq

ILLUMINA, SRA, READ_IDS = (
    "M1:{run}:{spot} {read}:N:0:AC",
    "SRR{run}.{spot} {spot}",
    "SRR{run}.{spot}.{read}",
)


def reads(naming, numbers, *, run=1, spots=range(1, 5), length=None):
    """`numbers` are the reads that each spot has in this file. They differ in length."""
    sized = [(spot, read, length or 10 * read) for spot in spots for read in numbers]
    return [(naming.format(run=run, spot=s, read=r), "A" * n, "I" * n) for s, r, n in sized]


def zipped(*files):
    return [read for spot in zip(*files, strict=True) for read in spot]


@pytest.fixture(params=["pairs", "cat"])
def paired(request, run):
    """Store files, and pair them. Give the reads, or None after an error, and all that was said."""

    def paired(files, *members):
        for name, content in files.items():
            dnafmt.compress(io.BytesIO(fastq(content)), "x.dnx", member=name, append=True)
        if request.param == "cat":
            code, out, err = run("cat", "x.dnx", "--interleave", *(f"-m{m}" for m in members))
            assert not (code and out)
            return None if code else re.findall(r"@(.*)\n(.*)\n\+\n(.*)\n", out.decode()), err
        with dnafmt.Archive("x.dnx") as archive, warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            found = []
            try:
                for pair in archive.pairs(members=members or None):
                    found += [read[1:] for read in pair]
            except ValueError as error:
                assert not found
                return None, str(error)
            return found, "".join(str(each.message) for each in caught)

    return paired


@pytest.mark.parametrize(
    ("first", "second", "others"),
    [
        ("{}_S1_L001_R1_001.fastq", "{}_S1_L001_R2_001.fastq", ["{}_S1_L001_I1_001.fastq"]),
        ("{}_R1.fq", "{}_R2.fq", ["{}_I1.fq", "{}_I2.fq"]),
        ("{}_R1.fq", "{}_R3.fq", ["{}_I1.fq"]),
        ("{}_1.fastq", "{}_2.fastq", ["{}.fastq"]),
        ("{}_pass_1.fastq", "{}_pass_3.fastq", ["{}_pass.fastq"]),
        ("s_{}_1_sequence.txt", "s_{}_2_sequence.txt", []),
        ("{}_R1_val_1.fq", "{}_R2_val_2.fq", ["{}_R1_unpaired_1.fq", "{}_R2_unpaired_2.fq"]),
        ("{}_1_val_1.fq", "{}_2_val_2.fq", []),
        ("{}_val_1.fq", "{}_val_2.fq", []),
        ("{}_1P.fq", "{}_2P.fq", ["{}_1U.fq", "{}_2U.fq"]),
        ("{}_1.trim.fq", "{}_2.trim.fq", ["{}_1un.trim.fq", "{}_2un.trim.fq"]),
        ("{}_forward_paired.fq", "{}_reverse_paired.fq", ["{}_forward_unpaired.fq"]),
        ("{}_R1_paired.fq", "{}_R2_paired.fq", ["{}_R1_unpaired.fq", "{}_R2_unpaired.fq"]),
        ("{}.out.R1.fq", "{}.out.R2.fq", ["{}.merged.fq", "{}.failed.fq", "{}.unpaired1.fq"]),
        ("{}.trimmed.1.fastq", "{}.trimmed.2.fastq", []),
        ("{}_clean1.fq", "{}_clean2.fq", ["{}_singletons.fq"]),
        ("{}.pair1.truncated", "{}.pair2.truncated", ["{}.singleton.truncated", "{}.collapsed"]),
        ("{}_output_file1.fastq", "{}_output_file2.fastq", ["{}_singles_file.fastq"]),
        ("V300_L01_{}_1.fq", "V300_L01_{}_2.fq", []),
        ("x_1_rep_{}.fq", "x_2_rep_{}.fq", []),
        ("wt_R{}_1.fq", "wt_R{}_2.fq", []),
        ("merged_{}_R1.fq", "merged_{}_R2.fq", []),
        ("R1/{}.fq", "R2/{}.fq", []),
        ("{}/left.fq", "{}/right.fq", []),
    ],
)
def test_the_names_that_tools_write(paired, first, second, others):
    files, expected, left_out = {}, [], []
    for sample in (1, 2, 3):
        mates = [reads(ILLUMINA, [read], run=sample) for read in (1, 2)]
        files |= {second.format(sample): mates[1], first.format(sample): mates[0]}
        expected += zipped(*mates)
        for number, other in enumerate(others, 1):
            start = 1 if "_I" in other else 10 * number
            left_out.append(other.format(sample))
            files[left_out[-1]] = reads(ILLUMINA, [1], run=sample, spots=range(start, start + 4))
    found, said = paired(files)
    assert found == expected
    assert said.strip().partition("left out: ")[2] == ", ".join(left_out)


@pytest.mark.parametrize(
    ("naming", "numbers"),
    [
        (SRA, (1, 2)),
        (READ_IDS, (1, 2)),
        (READ_IDS, (1, 3)),
        ("HS:{spot}#CGATGT/{read};1", (1, 2)),
        ("V3R{spot}/{read}_ACGT", (1, 2)),
        ("r{spot}/{read}", (1, 3)),
        ("sim{spot}.{read}", (1, 2)),
        ("frag_{spot}_{read}", (1, 2)),
        ("read_{spot}", (1, 2)),
        ("same", (1, 2)),
    ],
)
@pytest.mark.parametrize("names", [("x_{}.fq", "x_{}.fq"), ("left", "right"), ("both.fq",)])
def test_the_ways_of_naming_mates(paired, naming, numbers, names):
    both = reads(naming, numbers)
    texts = (both[::2], both[1::2]) if names[1:] else (both,)
    assert paired(dict(zip(map(str.format, names, numbers), texts, strict=True))) == (both, "")


THREE = {f"SRR1_{n}.fq": reads(SRA, [n], length=size) for n, size in ((1, 8), (2, 26), (3, 98))}
FOUR = {f"s_{name}.fq": reads(ILLUMINA, [n]) for n, name in enumerate(("I1", "R1", "R2", "R3"), 1)}


@pytest.mark.parametrize(
    ("files", "message"),
    [
        ({"SRR1.fq": reads(SRA, [1])}, "'SRR1.1' and 'SRR1.2' are not mates"),
        ({"SRR1.fq": reads(SRA, [1], spots=(1, 2))}, "'SRR1.1' and 'SRR1.2' are not mates"),
        ({"x.fq": reads("read_{spot}", [1])}, "'read_1' and 'read_2' are not mates"),
        ({"x.fq": reads("SRR1.1.{spot}", [1], spots=range(1, 31))}, "are not mates"),
        ({f"x_{n}.fq": reads(SRA, [1], spots=[n]) for n in (1, 2)}, "are not mates"),
        ({f"x_{n}.fq": reads("r.{spot}", [1], spots=[n, n + 2]) for n in (1, 2)}, "are not mates"),
        ({"x.fq": reads(SRA, [1, 2, 3, 4])}, "first spot has 4 reads, of 10, 20, 30, 40 bases"),
        ({"x.fq": reads(READ_IDS, [1, 2, 3])}, "first spot has 3 reads"),
        (THREE, "SRR1_1.fq (8 bases), SRR1_2.fq (26 bases), SRR1_3.fq (98 bases); choose"),
        (THREE | {"SRR1_3.fq": THREE["SRR1_3.fq"][2:]}, "3 files hold reads of one run"),
        (FOUR, "s_R1.fq (20 bases), s_R2.fq (30 bases), s_R3.fq (40 bases); choose"),
        (dict(zip("abc", THREE.values(), strict=True)), "a (8 bases), b (26 bases), c (98 bases)"),
        ({"s_R1.fq": reads(ILLUMINA, [1]), "s_R2.fq": []}, "s_R2.fq is empty"),
        ({"s_R1.fq": [], "s_R2.fq": reads(ILLUMINA, [2])[:3]}, "s_R1.fq is empty"),
        ({"s_I1.fq": reads(SRA, [1]), "s_R1.fq": reads(SRA, [2])}, "s_R1.fq: it has no mate"),
        ({"raw_R1.fq": reads(SRA, [1]), "cut_R1.fq": reads(SRA, [2])}, "it has no mate"),
        (dict.fromkeys(("raw.fq", "cut.fq"), reads(ILLUMINA, [1])), "it has no mate"),
        ({"singles.fq": reads(ILLUMINA, [1])}, "it has no mate"),
        (dict.fromkeys(("x_1.fq", "x_2.fq"), reads(ILLUMINA, [1, 2])), "each holds its own mates"),
    ],
)
def test_no_false_pair_is_made(paired, files, message):
    found, said = paired(files)
    assert found is None
    assert message in said


@pytest.mark.parametrize(
    ("files", "members", "order"),
    [
        (THREE, ["SRR1_2.fq", "SRR1_3.fq"], ["SRR1_2.fq", "SRR1_3.fq"]),
        (THREE, ["SRR1_3.fq", "SRR1_2.fq"], ["SRR1_3.fq", "SRR1_2.fq"]),
        (THREE, ["SRR1_2.fq", "SRR1_1.fq"], ["SRR1_1.fq", "SRR1_2.fq"]),
        (THREE, ["*_[23].fq"], ["SRR1_2.fq", "SRR1_3.fq"]),
        (FOUR, ["*R1*", "*R3*"], ["s_R1.fq", "s_R3.fq"]),
        (FOUR, ["*I1*", "*R2*"], ["s_I1.fq", "s_R2.fq"]),
        ({"a": reads(READ_IDS, [1]), "b": reads(READ_IDS, [3])}, ["b", "a"], ["a", "b"]),
    ],
)
def test_the_user_chooses(paired, files, members, order):
    assert paired(files, *members) == (zipped(*map(files.get, order)), "")


def test_interleaved_files_are_not_paired_with_each_other(paired):
    both = reads("r{spot}/{read}", [1, 2])
    assert paired({"a1.fq": both, "a2.fq": both}, "a1.fq", "a2.fq") == (both * 2, "")


def test_what_counts_as_mates():
    mates = [
        ("r/1", "r/2"),
        ("r 1:N:0", "r 2:N:0"),
        ("SRR1.7.1 x", "SRR1.7.2 x"),
        ("r/1;0", "r/2;1"),
    ]
    others = [("r1", "r2"), ("r/2", "r/1"), ("a/1", "b/2"), ("r/1", "r.2"), ("", "r")]
    others += [("ERR1.1", "ERR1.2"), ("r/1;0", "r/1;1"), ("r/1_AC", "r/2_GT"), ("r", "r/2")]
    assert [pair for pair in mates + others if are_mates(*pair)] == mates


@pytest.mark.parametrize(
    ("first", "second", "expected"),
    [("SRR1.1 1", "SRR1.2 2", False), ("SRR1.1.1", "SRR1.1.3", True), ("r/1;1", "r/2;1", True)],
)
def test_the_encoder_keeps_the_files_of_a_run_together(tmp_path, first, second, expected):
    files = []
    for number, header in enumerate((first, second)):
        (path := tmp_path / f"{number}.fq").write_bytes(fastq([(header, "ACGT", "IIII")]))
        files.append(survey.InputFile(str(path), path.name, is_listed=True))
    unpacking = Unpacking(raw=False, unpack=False, lenient=False)
    surveys = survey.Surveyor(unpacking, None, makes_probes=False).survey(files)
    assert survey.are_mates(*surveys) == expected


def test_the_encoder_does_not_take_two_spots_as_interleaved():
    assert phases_of([b"SRR1.1 1\nSRR1.2 2\n"]) == []
    assert phases_of([b"SRR1.1.1 1\nSRR1.1.2 1\n"]) == [0]
