"""`dnafmt cat`."""

import io
import re
from itertools import accumulate

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import dnafmt
from dnafmt.bridges.joined_stream import Shard, joined
from dnafmt.bridges.stored_files import open_files
from dnafmt.tracks.mates.read_names import spot_of
from tests.support.fasta import chunk_sizes, compress, fasta_texts, fastq, parse
from tests.support.references import read_pairs


def collect(name, files, **options):
    for member, text in files.items():
        dnafmt.compress(io.BytesIO(text), name, member=member, append=True, **options)


def reads_in(text):
    return re.findall(rb"(?:.*\n){4}", text)


@pytest.mark.parametrize("profile", ["fast", "small", "max"])
def test_sound_text_is_printed_as_it_is(run, genome, profile):
    for text in (genome.text[:20_000] + b"A\n", read_pairs(genome.records["chr1"])[0]):
        assert run("cat", "-", stdin=compress(text, profile=profile)) == (0, text, "")


def test_members_and_archives_make_one_stream(run, web, tmp_path):
    files = {
        "a.fa": b">a\nAC",
        "notes.txt": b"Some words about the files, which are not sequence.\n",
        "empty.fa": b"",
        "b.fa": b"\xef\xbb\xbf; a title\r\n>b caf\xe9\r\nAC GT \r\n\r\n;remark\r\nT\r\n",
        "sub/bare one.seq": b"ACGTACGT\n",
    }
    collect("x.dnx", files)
    code, out, err = run("cat", "x.dnx", web.put("y.fa.dnx", compress(b">y\rG\r")))
    assert (code, out) == (0, b">a\nAC\n>b caf\xe9\nACGT\nT\n>bare_one.seq\nACGTACGT\n>y\nG\n")
    assert "member notes.txt: it is not sequence, so it is left out" in err
    assert run("cat", "x.dnx", "-m", "sub/*", "-m", "a.*").out.startswith(b">bare_one.seq\n")
    assert run("cat", "x.dnx", "-m", "[a].fa") == (0, b">a\nAC\n", "")


def test_wrapped_reads_become_four_lines(run):
    reads = [(f"r{number} x", "ACGTACG", "@+IIIII") for number in range(40)]
    text = fastq(reads, "\r\n", width=3, repeat_name=True)
    assert run("cat", "-", stdin=compress(text)).out == fastq(reads)


@pytest.mark.parametrize(
    ("flags", "code", "message"),
    [
        ((), 1, "cannot hold both FASTA"),
        (("-m", "a.fasta"), 1, "did you mean 'a.fa'"),
        (("-m", "*.gb"), 1, "members matches"),
        (("-m", "notes"), 1, "not sequence data"),
        (("-m", "a.fa", "--interleave"), 1, "only FASTQ"),
        (("-m", "r.fq", "--interleave"), 1, "has no mate"),
        (("--shard", "0/4"), 2, "from 1 to N"),
        (("--shard", "5/4"), 2, "from 1 to N"),
    ],
)
def test_what_cannot_be_one_stream_prints_nothing(run, flags, code, message):
    collect("x.dnx", {"a.fa": b">a\nAC\n", "r.fq": b"@r\nA\n+\nI\n", "notes": b"Just words.\n"})
    outcome = run("cat", "x.dnx", *flags)
    assert outcome[:2] == (code, b"")
    assert message in outcome.err


@pytest.mark.filterwarnings("ignore:.*stray text")
@settings(max_examples=40)
@given(fasta_texts, chunk_sizes, st.integers(1, 4))
def test_shards_hold_each_record_once(text, chunk_size, total):
    with open_files([("x", io.BytesIO(compress(text, chunk_size=chunk_size)))], None, 1) as files:
        if files[0].record_count:
            shards = [
                b"".join(map(bytes, joined(files, Shard(n + 1, total)))) for n in range(total)
            ]
            assert [record for shard in shards for record in parse(shard)] == parse(text)
            assert re.fullmatch(rb"(>[^\r\n]*\n|[!-~]+\n)*", b"".join(shards))
            counts = [len(parse(shard)) for shard in shards]
            names = files[0].records.references
            if len({spot_of(name, is_fastq=False) for name in names}) == len(names):
                assert max(counts) - min(counts) <= 1


def test_pairs_are_interleaved_and_stay_together_in_shards(run, genome):
    first, second = read_pairs(genome.records["chr1"], 61)
    collect("x.dnx", {"b_R2.fq": second, "b_R1.fq": first, "c_1.fq": first}, chunk_size=4000)
    collect("y.dnx", {"c_2.fq": second})
    pairs = b"".join(map(bytes.__add__, reads_in(first), reads_in(second)))
    assert run("cat", "x.dnx", "y.dnx", "-m", "c*", "--interleave") == (0, pairs, "")
    assert run("cat", "x.dnx", "-m", "b*", "--interleave").out == pairs
    collect("x.dnx", {"c_2.fq": second})
    shards = [run("cat", "x.dnx", "--interleave", "--shard", f"{n}/3").out for n in (1, 2, 3)]
    assert b"".join(shards) == pairs * 2
    assert [len(reads_in(shard)) for shard in shards] == [80, 82, 82]


@pytest.mark.parametrize(
    ("form", "groups"),
    [
        ("@{}\nAC\n+\nII\n", [[f"r{n}/1", f"r{n}/2"] for n in range(3)]),
        ("@{}\nAC\n+\nII\n", [[f"r{n} 1:N:0", f"r{n} 2:N:0"] for n in range(3)]),
        ("@{}\nAC\n+\nII\n", [[f"SRR7.{n}"] * 2 for n in (1, 2, 3)]),
        ("@{}\nAC\n+\nII\n", [["same", "same"]] * 3),
        ("@{}\nAC\n+\nII\n", [["a/1"], ["b/1", "b/2"], ["c/2"], ["d/2"], ["e/1", "e/2"]]),
        ("@{}\nAC\n+\nII\n", [["a"], ["b"], ["c"]]),
        (">{}\nAC\n", [["a/1", "a/2"], ["b 1:N:0", "b 2:N:0"]]),
        (">{}\nAC\n", [["contig_1"], ["contig_2"]]),
    ],
)
def test_shards_of_an_interleaved_file_keep_mates_together(run, form, groups):
    texts = ["".join(map(form.format, group)).encode() for group in groups]
    collect("x.dnx", dict.fromkeys("abc", b"".join(texts)), chunk_size=40)
    total = 3 * sum(map(len, groups))  # so that a share ends after every record
    shards = [run("cat", "x.dnx", "--shard", f"{n + 1}/{total}") for n in range(total)]
    assert [shard for shard in shards if shard != (0, b"", "")] == [(0, t, "") for t in texts * 3]


@pytest.mark.parametrize("names", [("x_1.fq", "x_2.fq"), ("left", "right")])
def test_shards_that_part_two_files_of_mates_are_warned_of(run, genome, names):
    collect("x.dnx", dict(zip(names, read_pairs(genome.records["chr1"]), strict=True)))
    assert "give --interleave" in run("cat", "x.dnx", "--shard", "1/2").err
    for flags in ([], ["--shard", "1/2", "--interleave"], ["--shard", "1/2", "-m", names[0]]):
        assert run("cat", "x.dnx", *flags).err == ""


def test_files_that_are_out_of_step_are_refused(run, genome, tmp_path):
    first, second = read_pairs(genome.records["chr1"])
    collect(
        "x.dnx", {"a": first, "b": second.replace(b"pair7/", b"other/"), "c": reads_in(second)[0]}
    )
    code, _, err = run("cat", "x.dnx", "-m", "a", "-m", "b", "--interleave", "-o", "out.fq")
    assert (code, (tmp_path / "out.fq").exists()) == (1, False)
    assert "read 7 (the first is 0) is 'pair7/1'" in err
    assert "has 60 reads but" in run("cat", "x.dnx", "-m", "a", "-m", "c", "--interleave").err


# Each with the most reads that it can number, and whether it counts in FASTA.
NAMINGS = [
    ("M1:7:{spot} {read}:N:0:GATC", 9, True),
    ("SRR1.{spot} {spot} length={read}", 9, True),
    ("SRR1.{spot}.{read} {spot}", 9, True),
    ("ERR1.{spot} HS:{spot}/{read}", 9, True),
    ("HS:1:{spot}#CGATGT/{read}", 9, True),
    ("HS:1:{spot}#CGATGT/{read};{flag}", 9, True),
    ("V3L1C001R00{spot}/{read}_ACGTN", 9, True),
    ("read_{spot}", 9, True),
    ("sample.{spot} {spot}", 9, True),
    ("sample.{spot}.{read}", 4, False),
    ("frag{spot}_{read}", 4, False),
]


@pytest.mark.parametrize(("naming", "most", "suits_fasta"), NAMINGS)
@settings(max_examples=8)
@given(st.data())
def test_shards_keep_spots_whole_and_hold_each_read_once(naming, most, suits_fasta, data):
    numbers = st.lists(st.integers(1, most), min_size=1, max_size=min(most, 6), unique=True)
    files = data.draw(st.lists(st.lists(numbers, min_size=2, max_size=6), min_size=1, max_size=2))
    is_fasta = suits_fasta and data.draw(st.booleans())
    form = ">{}\nAC\n" if is_fasta else "@{}\nAC\n+\nII\n"
    spots, archives, spot = [], [], 0
    for file in files:
        texts = []
        for reads in file:
            spot += 1
            names = (naming.format(spot=spot, read=read, flag=read % 2) for read in reads)
            texts.append("".join(map(form.format, names)).encode())
        spots += texts
        archives.append((f"x{'y' * spot}", io.BytesIO(compress(b"".join(texts), chunk_size=200))))
    edges = {0, *accumulate(map(len, spots))}
    with open_files(archives, None, 1) as stored:
        for total in range(1, sum(file.record_count for file in stored) + 2):
            shares = (joined(stored, Shard(n + 1, total)) for n in range(total))
            shares = [b"".join(map(bytes, share)) for share in shares]
            assert b"".join(shares) == b"".join(spots)
            assert set(accumulate(map(len, shares))) <= edges


@pytest.mark.parametrize(
    ("names", "per_spot"),
    [
        ([f"SRR1.{n}" for n in range(1, 41)], 1),
        (["same"] * 40, 2),
        (["read/1", "read/2"] * 20, 2),
        (["read/1", "read/2", "read/3"] * 13, 3),
    ],
)
def test_shards_are_as_even_as_spots_allow(names, per_spot):
    text = fastq((name, "AC", "II") for name in names)
    with open_files([("x", io.BytesIO(compress(text)))], None, 1) as stored:
        shares = [b"".join(joined(stored, Shard(n + 1, len(names)))) for n in range(len(names))]
    assert b"".join(shares) == text
    assert {len(reads_in(share)) for share in shares if share} == {per_spot}


def test_files_in_archives_of_their_own_are_paired_as_given(run):
    texts = {name: fastq([(f"r {name}", "AC", "II")]) for name in ("s_R3", "s_I1")}
    for name, text in texts.items():
        dnafmt.compress(io.BytesIO(text), f"{name}.dnx")
    assert run("cat", "s_R3.dnx", "s_I1.dnx", "--interleave") == (0, b"".join(texts.values()), "")
