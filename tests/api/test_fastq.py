import io
import random
from itertools import pairwise
from unittest import mock

import pytest
from Bio.SeqIO.QualityIO import FastqGeneralIterator
from hypothesis import given, settings
from hypothesis import strategies as st

import dnafmt
from dnafmt.tracks import text_to_tracks as encode
from dnafmt.tracks.kernels.fastq_framing import BY_LOOKS
from dnafmt.tracks.split import split
from tests.support.fasta import Pipe, archive_of, bases, chunk_sizes, compress, decompress, fastq


def some_reads(count, seed=0, scores="@+!FI"):
    """Their quality lines often open with "@" or "+"."""
    rng = random.Random(seed)
    lengths = [rng.randint(20, 90) for _ in range(count)]
    return [
        (f"M01:7:{i // 9}:{rng.randrange(30000)}:{i} 1:N:0", bases(n, i), bases(n, -i, scores))
        for i, n in enumerate(lengths)
    ]


READS = [*some_reads(60), ("empty", "", ""), ("odd", "acgtNNU.", "IIIIIIII")]
FORMS = {
    "plain": fastq(READS),
    "CRLF": fastq(READS, "\r\n"),
    "CR": fastq(READS, "\r"),
    "repeated name": fastq(READS, repeat_name=True),
    "wrapped": fastq(READS, width=17),
    "blank lines": fastq(READS, "\n\n"),
    "trailing blanks": fastq(READS).replace(b"\n+", b" \n+").replace(b" \n+\n", b"\t\n+\n"),
    "byte-order mark": b"\xef\xbb\xbf" + fastq(READS),
    "title": b"# run 12\nsent by a@b.org\n\n" + fastq(READS),
    "no final newline": fastq(READS)[:-1],
}


def triples(reads):
    return [(read.header, read.sequence, read.quality) for read in reads]


@pytest.mark.parametrize("profile", ["fast", "small", "max"])
@pytest.mark.parametrize("chunk_size", [500, None])
@pytest.mark.parametrize("text", FORMS.values(), ids=FORMS)
def test_records_are_framed_by_length(text, chunk_size, profile):
    archive = archive_of(text, chunk_size=chunk_size, profile=profile)
    assert triples(archive.reads()) == READS
    assert archive.lengths == [len(sequence) for _, sequence, _ in READS]


def test_reads_equal_biopythons_and_workers_can_share_them():
    text = fastq(some_reads(30_000))
    archive = archive_of(text, chunk_size=1 << 21)
    shares = [
        read for start in range(0, 30_000, 7001) for read in archive.reads(start, start + 7001)
    ]
    assert triples(shares) == list(FastqGeneralIterator(io.StringIO(text.decode())))
    assert (archive[-1].name, archive[-1].quality) == (shares[-1].name, shares[-1].quality)
    assert archive.fetch(12_345, 2, 9) == shares[12_345].sequence[2:9]


@pytest.mark.parametrize("profile", ["fast", "small"])
def test_names_bases_and_qualities_have_their_own_tracks(profile):
    tracks = dnafmt.info(io.BytesIO(compress(fastq(some_reads(3000)), profile=profile))).tracks
    codecs = {track.track: track.codec for track in tracks}
    assert ("bases" in codecs, "text" in codecs) == (True, False)
    expected = {"fast": ("fields", "zstd"), "small": ("mated", "qtree")}[profile]
    assert (codecs["headers"], codecs["qualities"]) == expected


@pytest.mark.parametrize("change", [-19, -1, 1, 30])
@pytest.mark.parametrize("chunk_size", [100, None])
def test_a_wrong_quality_length_spoils_only_its_own_record(change, chunk_size):
    reads = some_reads(9, scores="FI")
    header, sequence, _ = reads[4]
    reads[4], reads[5] = (header, sequence, "F" * (len(sequence) + change)), ("n", *reads[5][1:])
    archive = archive_of(fastq(reads), chunk_size=chunk_size)
    assert triples([*archive.reads(0, 4), *archive.reads(5)]) == reads[:4] + reads[5:]
    for read in (lambda: list(archive.reads()), lambda: archive[4].quality):
        with pytest.raises(
            ValueError, match=f"record 4 .* {len(sequence) + change} quality scores"
        ):
            read()


def wrapped(text, widths):
    edges = [0]
    while edges[-1] < len(text):
        edges.append(edges[-1] + widths[len(edges) % len(widths)])
    return "".join(f"{text[start:end]}\n" for start, end in pairwise(edges)) or "\n"


@st.composite
def valid_reads(draw):
    """Bases and qualities are wrapped each in their own way, and the qualities mimic records."""
    widths = st.lists(st.integers(1, 12) | st.just(99), min_size=1, max_size=3)
    quality, name = draw(st.text("@@++I", max_size=60)), draw(st.text("r1 @+", max_size=5)).strip()
    sequence = bases(len(quality), draw(st.integers(0, 9)))
    plus = f"+{name * draw(st.booleans())}\n"
    return f"@{name}\n{wrapped(sequence, draw(widths))}{plus}{wrapped(quality, draw(widths))}"


@settings(max_examples=400)
@given(
    st.lists(valid_reads(), min_size=1, max_size=12), st.sampled_from(["\n", "\r\n"]), chunk_sizes
)
def test_every_valid_fastq_is_framed_as_biopython_frames_it(reads, line_end, chunk_size):
    text = "".join(reads)
    archive = archive_of(text.replace("\n", line_end).encode(), chunk_size=chunk_size, threads=1)
    assert triples(archive.reads()) == list(FastqGeneralIterator(io.StringIO(text)))


NARROW = b"@r1\nACGTACGTACGTACGT\n+\nIIII\n@III\nHHHH\n+III\n"
NARROW_READ = ("r1", "ACGT" * 4, "IIII@IIIHHHH+III")


def track_names(archive):
    return {track.track for track in dnafmt.info(io.BytesIO(archive)).tracks}


def test_a_buffer_may_end_anywhere_in_wrapped_qualities():
    read = b"@r1\n" + b"ACGT" * 8 + b"\n+\n" + b"IIII\n@III\nHHHH\n+III\n" * 2
    count = (1 << 16) // len(read) + 2
    for shift in range(len(read)):
        archive = archive_of(b"\n" * shift + read * count, chunk_size=1 << 16, threads=1)
        assert archive.lengths == [32] * count


def test_a_text_track_is_chosen_only_where_both_framings_agree():
    assert track_names(compress(NARROW.replace(b"@I", b"II") * 500)) == {"text"}
    assert "text" not in track_names(compress(NARROW * 500))


def test_reads_wrapped_too_narrowly_for_a_layout_are_still_framed_by_length(tmp_path):
    read = ("r", "ACGT" * 300, "I@I+" * 300)
    text = f"@r\n{read[1]}\n+\n{wrapped(read[2], [1])}".encode() * 3
    (tmp_path / "x.dnx").write_bytes(compress(text, index_reads=True))
    assert track_names((tmp_path / "x.dnx").read_bytes()) == {"text"}
    dnafmt.compress(io.BytesIO(NARROW), tmp_path / "x.dnx", append=True, member="more")
    assert triples(dnafmt.Archive(tmp_path / "x.dnx").reads()) == [read] * 3 + [NARROW_READ]


def test_a_text_track_that_was_framed_by_looks_is_read_as_it_was_written(tmp_path):
    with mock.patch.object(encode, "split", lambda *arguments: split(*arguments[:4], BY_LOOKS)):
        old = compress(NARROW * 500, index_reads=True)
    as_written = dnafmt.Archive(io.BytesIO(old)).references
    assert (track_names(old), as_written[:2]) == ({"text"}, ["r1", "III"])
    (tmp_path / "x.dnx").write_bytes(old)
    dnafmt.compress(io.BytesIO(b">new\nAC\n"), tmp_path / "x.dnx", append=True, member="more")
    with dnafmt.Archive(tmp_path / "x.dnx") as archive:
        assert archive.references == [*as_written, "new"]
        assert (archive.fetch(0), archive.fetch("new")) == ("ACGT" * 4, "AC")


def test_colour_space_has_records():
    reads = [(f"r{i}", "T" + bases(20, i, "0123."), "!" + bases(20, i, "A567")) for i in range(3)]
    assert triples(archive_of(fastq(reads)).reads()) == reads


def test_a_title_may_come_before_a_read_longer_than_the_sample():
    read = ("long", bases(100_000), "I" * 100_000)
    assert triples(archive_of(b"# run 12\n" + fastq([read])).reads()) == [read]


def test_the_name_index_for_reads_is_opt_in():
    reads = some_reads(20_000)
    text, name = fastq(reads), reads[17_000][0].split()[0]
    plain, indexed = (compress(text, index_reads=asked) for asked in (False, True))
    assert len(indexed) > len(plain) + len(reads)
    for data in (plain, indexed):
        assert dnafmt.Archive(io.BytesIO(data))[name].ordinal == 17_000


def test_fasta_has_no_qualities():
    with pytest.raises(ValueError, match="record 0 is not FASTQ"):
        list(archive_of(b">x\nAC\n").reads())


pieces = st.sampled_from(
    [b"@", b"+", b"\n", b"\n", b"\r\n", b"\r", b" ", b"ACGT", b"n", b"II", b"\xff"]
)
regular = st.builds(fastq, st.builds(some_reads, st.integers(0, 3), st.integers(0, 9)))


@settings(max_examples=300)
@given(st.lists(pieces | regular, max_size=30), chunk_sizes)
def test_anything_after_a_fastq_record_comes_back(parts, chunk_size):
    text = b"@r\nAC\n+\nII\n" + b"".join(parts)
    archive = archive_of(text, chunk_size=chunk_size, threads=1)
    # A record with no bases may be a read that is cut in its header, which raises.
    spans = [(i, 0, None) for i, length in enumerate(archive.lengths) if length]
    assert sum(map(len, archive.fetch_many(spans))) == sum(archive.lengths)


def test_the_archive_does_not_depend_on_how_the_text_arrives(tmp_path):
    text = fastq([*some_reads(2000), ("long", bases(300_000), "I" * 300_000), *some_reads(2000)])
    (tmp_path / "x.fq").write_bytes(text)
    archives = set()
    for source, threads in ((tmp_path / "x.fq", 1), (Pipe(text, 7777), 3)):
        dnafmt.compress(source, tmp_path / "x.dnx", threads=threads, chunk_size=70_000)
        archives.add((tmp_path / "x.dnx").read_bytes())
    (archive,) = archives
    assert decompress(archive) == text
    assert len(list(dnafmt.Archive(io.BytesIO(archive)).reads())) == 4001
