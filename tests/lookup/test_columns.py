"""Records as columns, and the kernels that stand on them."""

import io
import itertools

import pytest
from hypothesis import given
from hypothesis import strategies as st

import dnafmt
from dnafmt.api.handle import view_of
from dnafmt.cache import CacheBudget
from dnafmt.lookup.record_columns import columns_of
from dnafmt.tracks.columns import StringColumn
from dnafmt.tracks.kernels.fastq_framing import ends_with_a_read
from dnafmt.tracks.kernels.mate_names import count_plain_pairs
from dnafmt.tracks.mates.read_names import are_mates
from dnafmt.tracks.model import Kind
from dnafmt.tracks.track_reader import TrackReader
from tests.support.fasta import archive_of, bases, compress, fasta, fastq

READS = [(f"r{n} x", bases(n % 90, n), "@+I"[n % 3] * (n % 90)) for n in range(1, 3000)]
FIELDS = {Kind.HEADERS: "headers", Kind.BASES: "bases", Kind.QUALITIES: "qualities"}


def entries(column):
    return [bytes(column.data[a:b]).decode() for a, b in itertools.pairwise(column.offsets)]


@pytest.mark.parametrize("profile", ["fast", "small"])
@pytest.mark.parametrize("ordinals", [range(len(READS)), range(500, 510)], ids=["pass", "lookups"])
@pytest.mark.parametrize("kind", FIELDS)
def test_one_column_can_be_had_alone(kind, ordinals, profile):
    view = view_of(archive_of(fastq(READS), profile=profile, chunk_size=100_000))
    found = []
    for columns in columns_of(view, ordinals, {kind}):
        assert [k for k, field in FIELDS.items() if getattr(columns, field).offsets] == [kind]
        found += entries(getattr(columns, FIELDS[kind]))
    ending = "" if kind == Kind.BASES else "\n"
    assert found == [READS[n][list(FIELDS).index(kind)] + ending for n in ordinals]


def test_names_need_neither_bases_nor_qualities(monkeypatch):
    view, decoded, decode = view_of(archive_of(fastq(READS))), set(), TrackReader.decode
    monkeypatch.setattr(TrackReader, "decode", lambda t, *a: decoded.add(t.kind) or decode(t, *a))
    batches = columns_of(view, view.scope, {Kind.HEADERS})
    names = [name for columns in batches for name in entries(columns.names())]
    assert names == [header.split()[0] for header, *_ in READS]
    assert decoded == {Kind.HEADERS, Kind.SECTIONS}


@pytest.mark.parametrize(
    "text", [fastq(READS), fasta({h: s for h, s, _ in READS})], ids=["fq", "fa"]
)
def test_a_pass_holds_its_columns_to_the_checksum_of_the_text(text, monkeypatch):
    monkeypatch.setattr("dnafmt.writing.chunk_encoder.text_checksum", lambda _text: 1)
    archive = dnafmt.Archive(io.BytesIO(compress(text)))
    with pytest.raises(dnafmt.DamagedError, match="other text than was written"):
        next(archive.sequences())


@given(st.integers(1, 40_000), st.integers(0, 1100))
def test_reads_are_hashed_rightly_wherever_the_text_ends(length, last):
    reads = [("r", "A" * size, "I" * size) for size in [*[length] * 3, *[9] * 20, last]]
    text = fastq(reads)
    archive = archive_of(text)
    assert [read[1:] for read in archive.reads()] == reads
    assert dnafmt.open(io.BytesIO(compress(text))).read() == text


_stems = st.sampled_from(["", "r", "SRR1", "SRR1.5", "x.y", " r", "q" * 70, "q" * 69 + "z"])
_names = st.tuples(_stems, st.sampled_from(["", "1", "2", "/1", "/2", "_1", "_2", ".1", ".2"]))


@given(_names, _names, st.sampled_from(["", " 1", "\tx"]))
def test_the_kernel_passes_only_true_mates(first, second, comment):
    names = ["".join(first), "".join(second)]
    columns = [StringColumn.of_lines(f"{name}{comment}\n".encode(), 1) for name in names]
    if count_plain_pairs(*columns[0], *columns[1], 1):
        assert are_mates(*names)


def test_the_kernel_passes_the_usual_mates_and_stops_at_others():
    headers = b"a 1\na 2\nb/1\nb/2\nc_1\nc_2\nSRR1.5.1\nSRR1.5.2\nSRR1.1\nSRR1.2\nd\nd\n"
    column = StringColumn.of_lines(headers, 12)
    assert count_plain_pairs(*column, *column.part(1, 12), 2) == 4


@pytest.mark.parametrize("chunk_size", [700, 1100, 100_000])
def test_mates_that_alternate_are_paired_across_chunks(chunk_size):
    reads = [
        (f"r{n // 2}/{n % 2 + 1}", bases(n % 50 + 1, n), "I" * (n % 50 + 1)) for n in range(400)
    ]
    pairs = archive_of(fastq(reads), chunk_size=chunk_size).pairs(3)
    assert [read[1:] for pair in pairs for read in pair] == reads[6:]


@pytest.mark.parametrize(
    ("ending", "is_whole"),
    [
        (b"@b\nAC\n+\n@I\n", True),
        (b"@b\r\nAC\r\n+b\r\nII\r\n", True),
        (b"@b\nAC\n+\nII", False),
        (b"@b\nAC\n+\nI\n", False),
        (b"@b\nAC\n", False),
        (b"@b\nA\nC\n+\nI\nI\n", False),
        (b"@b\nAAAAAAAAAAAA\n+\n@c\nA\n+\nI\n@", False),
    ],
)
@pytest.mark.parametrize("before", [b"", b"title\n", b"@a\nA\n+\nI\n"])
def test_whether_text_ends_with_a_read(before, ending, is_whole):
    assert ends_with_a_read(before + ending) is is_whole


def test_an_archive_of_one_file_says_that_it_has_no_members():
    with pytest.raises(KeyError, match="one file and not a collection"):
        archive_of(b">a\nA\n").member("x")


def test_the_caches_together_keep_within_a_memory_cap():
    caches = CacheBudget(room := 80 << 20, cache_size=1 << 40)
    caches.widen_for_a_pass(room)
    shares = [
        each.capacity for each in (caches.lookups, caches.variants, caches.mates, caches.text)
    ]
    assert sum(shares) + caches.backbone_bases // 2 == room * 9 // 16
