import io
import random

import pytest
from Bio import SeqIO
from hypothesis import given, settings
from hypothesis import strategies as st

import dnafmt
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
    assert triples(shares) == list(SeqIO.QualityIO.FastqGeneralIterator(io.StringIO(text.decode())))
    assert (archive[-1].name, archive[-1].quality) == (shares[-1].name, shares[-1].quality)
    assert archive.fetch(12_345, 2, 9) == shares[12_345].sequence[2:9]


@pytest.mark.parametrize("profile", ["fast", "small"])
def test_names_bases_and_qualities_have_their_own_tracks(profile):
    tracks = dnafmt.info(io.BytesIO(compress(fastq(some_reads(3000)), profile=profile))).tracks
    codecs = {track.track: track.codec for track in tracks}
    assert (codecs["headers"], "bases" in codecs, "text" in codecs) == ("fields", True, False)
    assert codecs["qualities"] == {"fast": "zstd", "small": "quality"}[profile]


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
    assert sum(map(len, archive.fetch_many((i, 0, None) for i in range(len(archive))))) == sum(
        archive.lengths
    )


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
