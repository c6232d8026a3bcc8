"""A BAM stored as its reads, held to pysam and samtools."""

import gzip
import io
import multiprocessing
import pickle
import struct
import sys
from array import array
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from random import Random

import fsspec
import pysam
import pytest

import dnafmt
from dnafmt.container.frame import FrameType
from spec import decoder
from tests.support.fasta import Pipe
from tests.support.programs import call
from tools import bams
from tools.forge import frames_of
from tools.vectors.bam import irregular

KINDS = bams.of_every_kind(Random(1), 400)
PAIRS = bams.single_cells(Random(2), 700, is_paired=True)
TEXT = bams.bam_text(KINDS)
every_profile = pytest.mark.parametrize("profile", ["fast", "small", "max"])


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def write(name, records=KINDS, **header):
    Path(name).parent.mkdir(exist_ok=True)
    Path(name).write_bytes(bams.bgzf(bams.bam_text(records, **header)))
    return name


def store(records=KINDS, **options):
    dnafmt.compress(write("x.bam", records), "x.dnx", unpack_bam=True, **options)
    return "x.dnx"


def inflated(path):
    data = Path(path).read_bytes()
    assert data.endswith(bams.LAST_BLOCK)
    return gzip.decompress(data)


def codecs_of(path):
    return {track.codec for track in dnafmt.info(path).tracks}


@every_profile
@pytest.mark.parametrize("chunk_size", [None, 5000])
def test_it_comes_back_with_the_same_uncompressed_bytes(profile, chunk_size):
    dnafmt.decompress(store(profile=profile, chunk_size=chunk_size), "back.bam")
    assert inflated("back.bam") == TEXT
    with pysam.AlignmentFile("back.bam") as file:
        assert sum(1 for _ in file) == len(KINDS)
    facts = dnafmt.info("x.dnx")
    assert (facts.content, facts.version) == ("BAM", 3)
    assert facts.records == sum(not record.flags & 0x900 for record in KINDS)


@every_profile
def test_exact_gives_the_very_file_that_htslib_wrote(profile, run):
    call("samtools", "view", "-b", "-o", "run.bam", write("first.bam", PAIRS))
    original = Path("run.bam").read_bytes()
    assert run("compress", "run.bam", "--unpack-bam", "--exact", "--profile", profile).err == ""
    Path("run.bam").unlink()
    assert run("decompress", "run.bam.dnx").code == run("verify", "run.bam.dnx").code == 0
    assert Path("run.bam").read_bytes() == original
    assert run("decompress", "-", stdin=Path("run.bam.dnx").read_bytes()).out == original
    assert run("decompress", "-c", "--text", "run.bam.dnx").out == gzip.decompress(original)
    assert len(dnafmt.Archive("run.bam.dnx")) == len(PAIRS)


@pytest.mark.parametrize("exact", [False, True])
def test_it_may_come_from_a_pipe_or_a_url_and_go_to_one(exact):
    with fsspec.open("memory://bam/x.bam", "wb") as file:
        file.write(data := bams.bgzf(TEXT))
    for source in (Pipe(data), "memory://bam/x.bam"):
        dnafmt.compress(source, archive := io.BytesIO(), unpack_bam=True, exact=exact)
        dnafmt.decompress(Pipe(archive.getvalue()), out := io.BytesIO())
        assert out.getvalue() == data if exact else gzip.decompress(out.getvalue()) == TEXT
        assert len(dnafmt.Archive(io.BytesIO(archive.getvalue()))) > 0


@pytest.mark.parametrize("flags", ["", "--exact", "--unpack-bam", "--unpack-bam --exact"])
def test_a_pipe_may_be_given_by_its_path(flags):
    call(
        "bash",
        "-c",
        f"{sys.executable} -m dnafmt compress <(cat {write('x.bam')}) {flags} -o x.dnx",
    )
    dnafmt.decompress("x.dnx", out := io.BytesIO(), text=True)
    assert out.getvalue() == TEXT


@pytest.mark.parametrize("options", [{}, {"exact": True}, {"profile": "small"}])
def test_in_a_folder_it_keeps_its_name_beside_other_files(options):
    write("run/a.bam"), write("run/b.bam", PAIRS), write("run/none.bam", [])
    Path("run/genome.fa").write_text(">g\nACGT\n")
    dnafmt.compress("run", "run.dnx", unpack_bam=True, **options)
    dnafmt.decompress("run.dnx", "out")
    for name in ("a.bam", "b.bam", "none.bam"):
        assert inflated(f"out/{name}") == inflated(f"run/{name}")
    assert Path("out/genome.fa").read_text() == ">g\nACGT\n"
    dnafmt.decompress("run.dnx", "one", member="b.bam")
    assert inflated("one") == inflated("run/b.bam")
    dnafmt.decompress("run.dnx", "zipped", gzip=True)
    assert inflated("zipped/a.bam") == TEXT
    assert len(list(dnafmt.Archive("run.dnx").pairs(members="b.bam"))) == len(PAIRS) // 2


@pytest.mark.parametrize("options", [{}, {"unpack": True}, {"exact": True}])
def test_without_the_flag_it_is_stored_as_it_is(options):
    Path("plain.bam").write_bytes(TEXT)
    for name in (write("x.bam"), "plain.bam"):
        with pytest.warns(dnafmt.DnxWarning, match="stored as it is.*--unpack-bam"):
            dnafmt.compress(name, "x.dnx", **options)
        dnafmt.decompress("x.dnx", "back.bam", recompress=True)
        assert Path("back.bam").read_bytes() == Path(name).read_bytes()
        assert dnafmt.info("x.dnx").version == 1


@every_profile
@pytest.mark.parametrize("tags", [None, "*", "Xb,Xj,Xq,zz"])
def test_cat_prints_what_samtools_fastq_does(run, profile, tags):
    flags = ["-T", tags] if tags else []
    expected = call("samtools", "fastq", *flags, write("x.bam")).stdout
    assert run("cat", store(profile=profile, chunk_size=30_000), *flags).out == expected


def test_minimap2_carries_the_tags_to_its_alignments(run):
    records = bams.long_molecules(Random(0), 3, 2000)
    Path("genome.fa").write_text(f">g\n{''.join(record.bases for record in records)}\n")
    run("cat", store(records), "-T", "MM,ML", "-o", "x.fq")
    call("minimap2", "-a", "-y", "-o", "x.sam", "genome.fa", "x.fq")
    with pysam.AlignmentFile("x.sam") as aligned, pysam.AlignmentFile("x.bam") as unaligned:
        expected = {record.query_name: record.get_tag("ML") for record in unaligned}
        assert {record.query_name: record.get_tag("ML") for record in aligned} == expected


def test_shares_and_mates_carry_their_tags(run):
    expected = call("samtools", "fastq", "-T", "CB", write("x.bam", PAIRS)).stdout
    store(PAIRS, chunk_size=20_001)
    assert run("cat", "x.dnx", "--tags", "CB", "--interleave").out == expected
    shares = (run("cat", "x.dnx", "-T", "CB", "--shard", f"{n}/150").out for n in range(1, 151))
    assert b"".join(shares) == expected
    assert "'CBX' is not the name of a tag" in run("cat", "x.dnx", "-T", "CBX").err


@every_profile
def test_reads_and_lookups_give_the_tags_that_pysam_does(profile):
    archive = dnafmt.Archive(store(profile=profile, chunk_size=30_000, index_reads=True))
    with pysam.AlignmentFile("x.bam") as file:
        records = [record for record in file if not record.flag & 0x900]
    for number, (read, record) in enumerate(zip(archive.reads(), records, strict=True)):
        # Only `get_tag` reads a large I as unsigned.
        expected = {name: record.get_tag(name) for name, _ in record.get_tags()}
        assert read.tags == archive[read.name].tags == expected
        assert read.sequence == archive.fetch(read.name)
        if not read.sequence.strip("ACGT"):  # pysam does not complement all other letters
            assert read.sequence == record.get_forward_sequence()
        (alone,) = archive.reads(number, number + 1)
        assert (alone, alone.tags) == (read, expected)


def test_a_read_with_tags_is_still_a_tuple_of_four():
    read, _ = next(dnafmt.Archive(store(PAIRS)).pairs())
    assert isinstance(read, dnafmt.Read)
    assert read == dnafmt.Read("M1:7:0/1", "M1:7:0/1", PAIRS[0].bases, read.quality)
    assert read.tags["RG"] == "run"
    assert pickle.loads(pickle.dumps(read)).tags == read._replace(name="x").tags == read.tags


def test_tags_in_the_headers_of_fastq_are_given_too():
    header = "a b\tCB:Z:AC GT\tML:B:C,1,255\trq:f:0.5\tnp:i:-3\tXX:i:no\tnote"
    dnafmt.compress(io.BytesIO(f"@{header}\nA\n+\nI\n".encode()), "x.dnx")
    archive, ml = dnafmt.Archive("x.dnx"), array("B", [1, 255])
    expected = {"CB": "AC GT", "ML": ml, "rq": 0.5, "np": -3}
    assert next(archive.reads()).tags == archive[0].tags == expected


def test_the_commands_look_reads_up(run):
    store(PAIRS)
    assert run("faidx", "x.dnx", "M1:7:5/2:3-9").out.split()[1].decode() == PAIRS[11].bases[2:9]
    assert run("list", "x.dnx").out.splitlines()[1].split()[:2] == [b"M1:7:0/2", b"50"]
    assert run("export", "x.dnx", "-o", "x.fq").code == 0
    assert Path("x.fq").read_bytes() == run("cat", "x.dnx").out


@every_profile
def test_records_that_fastq_cannot_show_come_back_exactly(profile):
    text = bytearray(bams.bam_text([*irregular(), bams.Alignment(b"odd", "A", b"\1")]))
    text[-2] |= 7  # in the spare half of its byte of bases
    dnafmt.compress(io.BytesIO(text), "x.dnx", profile, unpack_bam=True)
    dnafmt.decompress("x.dnx", "back.bam")
    assert inflated("back.bam") == decoder.decode(Path("x.dnx").read_bytes()) == text
    assert [(r.name, r.sequence, r.quality) for r in dnafmt.Archive("x.dnx").reads()] == [
        ("two?lines", "ACGT", '"#$%'),
        ("high", "=GT", "!~~"),
        ("half", "AC", "BB"),
        ("/1", "", ""),
        ("odd", "A", '"'),
    ]


@pytest.mark.parametrize("chunk_size", [1, 5, 1000])
def test_a_header_and_records_may_be_larger_than_a_chunk(chunk_size):
    write(
        "x.bam", records := bams.long_molecules(Random(0), 3, 900), comment="x" * 999, references=9
    )
    dnafmt.compress("x.bam", "x.dnx", unpack_bam=True, chunk_size=chunk_size)
    dnafmt.decompress("x.dnx", "back.bam")
    assert inflated("back.bam") == inflated("x.bam")
    assert [r.sequence for r in dnafmt.Archive("x.dnx").reads()] == [r.bases for r in records]


def test_a_record_too_large_for_any_chunk_comes_back_but_is_no_read():
    huge = PAIRS[0]._replace(tags=b"XXBC" + struct.pack("<I", 1 << 26) + bytes(1 << 26))
    text = bams.bam_text([PAIRS[1], huge, PAIRS[2]])
    with pytest.warns(dnafmt.DnxWarning, match="not among the archive's reads"):
        dnafmt.compress(io.BytesIO(text), "x.dnx", unpack_bam=True)
    dnafmt.decompress("x.dnx", out := io.BytesIO(), text=True)
    assert out.getvalue() == text
    assert [r.name for r in dnafmt.Archive("x.dnx").reads()] == ["M1:7:0/2", "M1:7:1/1"]


def test_threads_do_not_change_the_bytes():
    options = {"profile": "small", "chunk_size": 40_000}
    first, second = (Path(store(PAIRS, threads=n, **options)).read_bytes() for n in (1, 4))
    assert first == second


@pytest.mark.parametrize("profile", ["fast", "small"])
def test_workers_in_other_processes_write_the_same_archive(profile):
    files, options = (
        [write("a.bam", PAIRS), write("b.bam")],
        {"unpack_bam": True, "chunk_size": 60_000},
    )
    dnafmt.compress(files, "local.dnx", profile, **options)
    with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as executor:
        dnafmt.compress(files, "remote.dnx", profile, executor=executor, **options)
        dnafmt.decompress("remote.dnx", "back.bam", executor=executor, member="b.bam")
    assert Path("remote.dnx").read_bytes() == Path("local.dnx").read_bytes()
    assert inflated("back.bam") == TEXT


def test_short_and_long_reads_reach_their_codecs():
    assert {"placed", "interleaved"} <= codecs_of(store(PAIRS, profile="small"))
    records = bams.long_molecules(Random(0), 40, 4000)
    assert {"long", "qlong"} <= codecs_of(store(records, profile="small"))
    # Each pause is two bits of noise, once its base is known; alone it has four.
    pauses = sum(map(len, (r.tags for r in records)))
    (size,) = (track.size for track in dnafmt.info("x.dnx").tracks if track.codec == "bamtags")
    assert size < 2.6 / 8 * pauses


ONE = bams.bam_text([bams.Alignment(b"a", "AC", b"\1\2", bams.tag("XZ", "Z", "text"))] * 2)
FAULTS = {
    "not a BAM file": bams.bgzf(b"@a\nACGT\n+\nIIII\n"),
    "cut short, within its header": bams.bgzf(ONE[:30]),
    "cut short, within record 2": bams.bgzf(ONE[:-3]),
    "header has a negative size": bams.bgzf(ONE[:7] + b"\xff" + ONE[8:]),
    "record 2 ends within a tag": bams.bgzf(ONE[:-1] + b"x"),
    "record 1 has a tag with no name, or of an unknown": bams.bgzf(ONE.replace(b"XZZ", b"XZ?")),
    "record 1 has a name that does not end": bams.bgzf(ONE.replace(b"a\0\x12", b"ab\x12")),
    "record 3 is too small": bams.bgzf(ONE + bytes(40)),
    "cut short": bams.bgzf(ONE)[:-40],
    "empty block": bams.bgzf(ONE)[: -len(bams.LAST_BLOCK)],
    "within its header": b"",
}


@pytest.mark.parametrize("exact", [False, True])
@pytest.mark.parametrize("cause", FAULTS)
def test_a_faulty_bam_is_an_error_that_names_the_cause(cause, exact):
    Path("x.bam").write_bytes(FAULTS[cause])
    with pytest.raises(dnafmt.DamagedError, match=f"x.bam: .*{cause}"):
        dnafmt.compress("x.bam", "x.dnx", unpack_bam=True, exact=exact)
    assert not Path("x.dnx").exists()


def test_a_cut_anywhere_but_between_records_is_an_error():
    whole = {len(ONE) - count * 48 - count for count in range(3)}
    for size in set(range(4, len(ONE))) - whole:
        with pytest.raises(dnafmt.DamagedError, match="cut short"):
            dnafmt.compress(io.BytesIO(ONE[:size]), io.BytesIO(), unpack_bam=True, chunk_size=50)


@pytest.mark.parametrize("sidecar", ["x.bam.pbi", "md5sums.txt"])
def test_its_index_and_its_checksum_will_not_fit_what_comes_back(sidecar):
    write("run/x.bam"), Path("run", sidecar).write_bytes(b"0123  x.bam\n")
    with pytest.warns(dnafmt.DnxWarning, match="indexes of BAM files will not fit"):
        dnafmt.compress("run", "run.dnx", unpack_bam=True)


@pytest.mark.parametrize("exact", [False, True])
@pytest.mark.parametrize("profile", ["fast", "small"])
def test_it_stays_a_bam_through_appends_merges_removals_and_a_new_profile(profile, exact):
    options = {"unpack_bam": True, "exact": exact}
    dnafmt.compress(write("a.bam", PAIRS[:600]), "a.bam.dnx", profile, **options)
    with pytest.raises(ValueError, match="more text would spoil"):
        dnafmt.open("a.bam.dnx", "ab")
    dnafmt.compress(write("b.bam", PAIRS[600:]), "a.bam.dnx", append=True, **options)
    assert ("placed" in codecs_of("a.bam.dnx")) == (profile == "small")
    dnafmt.compress(
        ["b.bam", write("c.bam")], "a.bam.dnx", append=True, skip_existing=True, **options
    )
    dnafmt.compress([write("d.bam", PAIRS[:9])], "d.dnx", **options)
    dnafmt.merge(["a.bam.dnx", "d.dnx"], "all.dnx")
    dnafmt.remove("all.dnx", ["a.bam"])
    dnafmt.compress("all.dnx", "new.dnx", "max", unpack=True)
    for archive in ("all.dnx", "new.dnx"):
        dnafmt.verify(archive)
        dnafmt.decompress(archive, "out")
        assert len(dnafmt.Archive(archive).member("b.bam")) == len(PAIRS[600:])
        for name in ("b.bam", "c.bam", "d.bam"):
            read = (lambda path: Path(path).read_bytes()) if exact else inflated
            assert read(f"out/{name}") == read(name)


def damage_tags(path):
    """In the second chunk of reads, whose tags lie just before its few bases."""
    data = bytearray(Path(path).read_bytes())
    chunks = [frame for frame in frames_of(bytes(data)) if frame[1].prefix.type == FrameType.CHUNK]
    offset, envelope, body = chunks[2]
    data[offset + envelope.prefix.envelope_size + len(body) // 2] ^= 1
    Path(path).write_bytes(data)


def test_parity_mends_it():
    damage_tags(store(parity=20, chunk_size=len(TEXT) // 2))
    assert dnafmt.recover("x.dnx", "out") == (["x"], [])
    dnafmt.repair("x.dnx", "mended.dnx")
    dnafmt.decompress("mended.dnx", "back.bam")
    assert inflated("out/x") == inflated("back.bam") == TEXT


def test_recover_gives_the_sound_chunks_and_the_reads_of_one_whose_tags_are_lost(run):
    store(bams.long_molecules(Random(0), 60, 4000), chunk_size=200_000)
    fastq, text = run("cat", "x.dnx").out, inflated("x.bam")
    damage_tags("x.dnx")
    with pytest.raises(dnafmt.DamagedError):
        dnafmt.verify("x.dnx")
    files, (loss,) = dnafmt.recover("x.dnx", "out")
    before, loose, after = (Path("out", name).read_bytes() for name in files)
    assert (before, after) == (text[: loss.start], text[loss.end :])
    assert loose.count(b"\n") > 40
    assert loose in fastq


@pytest.mark.parametrize("is_piped", [False, True])
def test_a_collection_as_one_stream_is_its_members_texts(is_piped):
    dnafmt.compress([write("a.bam"), write("b.bam")], "x.dnx", unpack_bam=True)
    source = Pipe(Path("x.dnx").read_bytes()) if is_piped else "x.dnx"
    with pytest.warns(dnafmt.DnxWarning, match="a BAM must stand alone"):
        dnafmt.decompress(source, out := io.BytesIO())
    assert out.getvalue() == 2 * TEXT
