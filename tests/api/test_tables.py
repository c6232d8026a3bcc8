"""`Archive.to_arrow`, held to the records, and read by polars and DuckDB."""

import gc
import io
import sys
import tracemalloc
from array import array
from concurrent.futures import ThreadPoolExecutor
from random import Random

import duckdb
import polars as pl
import pyarrow as pa
import pytest
from hypothesis import given
from hypothesis import strategies as st

import dnafmt
from dnafmt.lookup.open_chunk import OpenChunk
from dnafmt.lookup.tables.strings import as_strings, sequence_strings
from dnafmt.tracks.columns import StringColumn
from dnafmt.tracks.headers import as_text
from dnafmt.tracks.model import Kind
from dnafmt.tracks.track_reader import TrackReader
from dnafmt.tracks.tracks_to_text import ChunkTracks
from tests.support.fasta import bases, compress, fasta, fasta_texts
from tests.support.programs import call
from tools.bams import Alignment, bam_text, bgzf, of_every_kind, single_cells, tag

pytestmark = pytest.mark.filterwarnings("ignore:.*stray text among its bases")

FIELDS = ["member", "name", "description", "length", "sequence", "quality"]
TAGGED = (
    b"@a\tnp:i:+3\trq:f:1e+2\tML:B:C,1,255\tRG:Z:caf\xe9\tnp:i:4\tfi:B:f,0.5\nAC\n+\nII\n"
    b"@b words\tnp:i:many\trq:i:-1\tML:B:S\tnot a tag\t1x:i:1\tts:A:+\nA\n+\n#\n"
    b"@c\tML:B:S,300\trq:f:x\tfi:B:f,1,,2\nACG\n+\nIII\n"
)


def reads(count):
    return b"".join(
        b"@r%d lane %d\n%s\n+\n%s\n"
        % (n, n % 4, bases(1 + n % 90, n % 500).encode(), b"F" * (1 + n % 90))
        for n in range(count)
    )


def opened(text, **options):
    return dnafmt.Archive(io.BytesIO(compress(text, **options)))


def rows(archive, *columns, **options):
    table = archive.to_arrow(*columns, **options).read_all()
    table.validate(full=True)
    return table.to_pylist()


def expected(archive):
    found = []
    for record in archive:
        is_read = (record.member or "").endswith((".fq", ".bam"))
        fields = record.member, record.name, record.description, len(record), str(record)
        row = dict(zip(FIELDS, (*fields, record.quality if is_read else None), strict=True))
        found.append(
            row | {k: list(v) if isinstance(v, array) else v for k, v in record.tags.items()}
        )
    names = dict.fromkeys(name for row in found for name in row)
    return [names | row for row in found]


@pytest.fixture(scope="module", params=["fast", "small"])
def mixed(request, tmp_path_factory):
    folder = tmp_path_factory.mktemp("mixed")
    files = {
        "a.fa": fasta({"long  two words ": bases(30_000), "empty": "", "short": "acgtN"}),
        "b.fq": reads(900),
        "c.txt": b"Nothing but words, and no records.\n",
        "d.bam": bgzf(bam_text(single_cells(Random(1), 200))),
        "e.fq": b"@wrapped\nAC\nGT\n+\nII\nII\n",
    }
    for name, text in files.items():
        (folder / name).write_bytes(text)
    out = io.BytesIO()
    dnafmt.compress(folder, out, request.param, chunk_size=8000, unpack_bam=True)
    with dnafmt.Archive(io.BytesIO(out.getvalue())) as archive:
        yield archive


def test_a_mixed_collection_gives_its_records_whole_and_by_column(mixed):
    whole = expected(mixed)
    assert rows(mixed) == whole
    assert len(whole[0]) > len(FIELDS)
    for name in whole[0]:
        assert rows(mixed, name) == [{name: row[name]} for row in whole]
    assert rows(mixed, ["length", "name"]) == [{k: r[k] for k in ("length", "name")} for r in whole]


def test_members_are_chosen(mixed):
    chosen = [{k: row[k] for k in FIELDS} for row in expected(mixed)]
    a, b, e = ([row for row in chosen if row["member"] == m] for m in ("a.fa", "b.fq", "e.fq"))
    assert rows(mixed, members=["*.fq", "a.fa"]) == b + e + a
    assert rows(mixed.member("b.fq")) == b
    assert rows(mixed, members="c.txt") == rows(mixed, members=[]) == []
    with pytest.raises(KeyError, match="no member named"):
        mixed.to_arrow(members="z.fa")
    with pytest.raises(KeyError, match="no other member"):
        mixed.member("b.fq").to_arrow(members="a.fa")


@given(fasta_texts, st.integers(200, 3000))
def test_any_fasta(text, chunk_size):
    with opened(text * 9, chunk_size=chunk_size) as archive:
        whole = expected(archive)
        assert rows(archive) == whole
        assert rows(archive, "length") == [{"length": row["length"]} for row in whole]


def test_tags_of_every_type_in_bam():
    bam = bgzf(bam_text(of_every_kind(Random(2), 300)))
    with opened(bam, unpack_bam=True, member="x.bam", chunk_size=20_000) as archive:
        assert rows(archive) == expected(archive)


def test_tags_in_headers():
    with opened(TAGGED, member="x.fq") as archive:
        assert rows(archive) == expected(archive)
        schema = archive.to_arrow(["np", "rq", "ML", "zz:B:c"]).schema
        lists = map(pa.large_list, (pa.uint16(), pa.int8()))
        assert schema.types == [pa.int64(), pa.float64(), *lists]
        for column in ("ML:B:C", "RG:i", "np:B:C"):
            with pytest.raises(ValueError, match=f"the tag {column[:2]} does not fit"):
                rows(archive, column)


def test_a_tag_that_comes_late_is_warned_of_and_can_be_asked_for():
    with opened(reads(1500) + b"@z\tnp:i:7\nA\n+\nI\n") as archive:
        with pytest.warns(dnafmt.DnxWarning, match="such as np"):
            assert list(rows(archive)[0]) == FIELDS
        with pytest.raises(ValueError, match="as in 'np:i'"):
            archive.to_arrow("np")
        assert rows(archive, "np:i")[-2:] == [{"np": None}, {"np": 7}]


def test_text_that_is_not_utf8():
    text = reads(50) + b"@caf\xc3\xa9 caf\xe9\nAC\n+\nII\n"
    with opened(text, member="\udce9.fq") as archive:
        row = rows(archive)[-1]
    assert list(row.values()) == ["é.fq", "café", "café", 2, "AC", "II"]
    with opened(fasta({"a": bases(999)}) + b"A\xc3\xa9\xffA\n", member="x.fa") as archive:
        assert rows(archive) == expected(archive)


def test_utf8_is_told_as_python_tells_it():
    edges = b"A\x80\x8f\x90\x9f\xa0\xbf\xc0"
    tails = [b"", *(bytes([byte]) for byte in edges)]
    entries = [
        bytes([a]) + b + c + d
        for a in range(0x7F, 0x100)
        for b in tails
        for c in tails[:3]
        for d in tails[:3]
    ]
    _, offsets, data = pa.array(entries, pa.large_binary()).buffers()
    column = StringColumn(data.to_pybytes(), memoryview(offsets).cast("q"))
    assert as_strings(column).to_pylist() == list(map(as_text, entries))


def test_a_malformed_read_comes_after_the_sound_ones():
    with opened(reads(50) + b"@bad\nACGT\n+\nII\n") as archive:
        reader = archive.to_arrow()
        assert len(reader.read_next_batch()) == 50
        with pytest.raises(ValueError, match="4 bases but 2 quality scores"):
            reader.read_next_batch()


@pytest.mark.parametrize("columns", [[], ["name", "name"], ["np:i", "np:f"], ["bases"], ["np:x"]])
def test_bad_columns_are_refused_at_once(columns):
    with opened(TAGGED) as archive, pytest.raises(ValueError, match="column"):
        archive.to_arrow(columns)


def test_a_missing_extra_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "pyarrow", None)
    with (
        opened(TAGGED) as archive,
        pytest.raises(dnafmt.UnsupportedError, match=r"dnafmt\[arrow\]"),
    ):
        archive.to_arrow()


@pytest.mark.parametrize(
    ("column", "kinds"),
    [
        ("member", set()),
        ("length", set()),
        ("name", {Kind.HEADERS}),
        ("sequence", {Kind.BASES}),
        ("quality", {Kind.QUALITIES}),
        ("np:i", {Kind.HEADERS, Kind.BASES, Kind.TAGS}),
    ],
)
def test_only_the_tracks_that_a_column_needs_are_decoded(column, kinds, decoded):
    records = [
        Alignment(b"r%d" % n, bases(50, n), bytes(50), tag("np", "C", 1)) for n in range(300)
    ]
    with opened(bgzf(bam_text(records)), unpack_bam=True, chunk_size=9000) as archive:
        decoded.clear()
        assert len(rows(archive, column)) == 300
    large = {Kind.HEADERS, Kind.BASES, Kind.QUALITIES, Kind.TAGS}
    assert {kind for kind, _ in decoded} & large == kinds


def test_only_the_chosen_members_are_decoded(decoded, tmp_path):
    for name, count in (("a.fq", 500), ("b.fq", 90), ("c.fq", 500)):
        (tmp_path / name).write_bytes(reads(count))
    dnafmt.compress(tmp_path, out := io.BytesIO())
    with dnafmt.Archive(io.BytesIO(out.getvalue())) as archive:
        decoded.clear()
        assert len(rows(archive, "quality", members="b.fq")) == 90
    [size] = {size for kind, size in decoded if kind == Kind.QUALITIES}
    assert size < len(reads(90))


@pytest.fixture
def decoded(monkeypatch):
    """The kind and the size of each track that is decoded."""
    seen = []

    def watch(owner, name, track_of):
        method = getattr(owner, name)

        def noting(self, *arguments):
            seen.append((track_of(self).kind, track_of(self).symbol_count))
            return method(self, *arguments)

        monkeypatch.setattr(owner, name, noting)

    for name in ("decode", "decode_block", "decode_stretch", "open_block"):
        watch(TrackReader, name, lambda track: track)
    # Packed bases are unpacked without their codec.
    watch(ChunkTracks, "letters", lambda tracks: tracks.bulk)
    watch(OpenChunk, "read_letters", lambda chunk: chunk.tracks.bulk)
    return seen


def peak_memory(archive):
    """Python's, numpy's and Arrow's, while batches are taken and dropped."""
    tracemalloc.start()
    try:
        arrow = max(pa.total_allocated_bytes() for _ in archive.to_arrow())
        return arrow + tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


def test_memory_is_flat():
    text = reads(20_000)
    with opened(text, chunk_size=100_000) as short, opened(text * 10, chunk_size=100_000) as long:
        peak_memory(short)  # which loads the kernels
        assert peak_memory(long) < peak_memory(short) + len(text)


@pytest.mark.parametrize("is_bam", [False, True])
def test_no_python_object_is_made_for_a_row(is_bam):
    def steps_and_objects(count):
        record = Alignment(b"r", "ACGT", bytes(4), tag("rq", "f", 0.5) + tag("ML", "BC", [1]))
        text = bgzf(bam_text([record] * count)) if is_bam else TAGGED * (count // 3)
        blocks = []
        with opened(text, unpack_bam=is_bam) as archive:
            archive.to_arrow().read_all()
            reader = archive.to_arrow()
            sys.setprofile(lambda *_: blocks.append(sys.getallocatedblocks() - len(blocks)))
            try:
                assert len(reader.read_all()) == count
            finally:
                sys.setprofile(None)
        return len(blocks), max(blocks) - blocks[0]

    few, many = steps_and_objects(3000), steps_and_objects(30_000)
    assert many[0] - few[0] < 2000
    assert many[1] - few[1] < 2000


def test_a_record_may_have_more_than_2_to_the_31_bases():
    size = (1 << 31) + 5
    column = StringColumn(bytes(size), memoryview(array("q", [0, size - 2, size])))
    assert pa.compute.binary_length(sequence_strings(column)).to_pylist() == [size - 2, 2]


def test_batches_outlast_the_archive_and_may_be_taken_on_any_thread(tmp_path):
    dnafmt.compress(io.BytesIO(reads(5000)), tmp_path / "x.dnx", member="x.fq", chunk_size=9000)
    reader, batches = dnafmt.Archive(tmp_path / "x.dnx").member("x.fq").to_arrow(), []
    gc.collect()
    for _ in range(5):
        with ThreadPoolExecutor(1) as thread:
            batches.append(thread.submit(reader.read_next_batch).result())
    batches += reader
    del reader
    with dnafmt.Archive(tmp_path / "x.dnx") as archive:
        assert pa.Table.from_batches(batches).to_pylist() == expected(archive)


def test_closing_the_archive_ends_the_reader():
    with opened(reads(900), chunk_size=9000) as archive:
        begun, unread = archive.to_arrow(), archive.to_arrow()
        begun.read_next_batch()
    for reader in (begun, unread):
        with pytest.raises(ValueError, match="the archive is closed"):
            reader.read_all()


def test_polars_and_duckdb_read_it(mixed):
    whole = expected(mixed)
    assert pl.DataFrame(mixed.to_arrow()).to_dicts() == whole
    with duckdb.connect() as database:
        assert database.from_arrow(mixed.to_arrow()).fetchall() == [
            tuple(r.values()) for r in whole
        ]


def test_a_query_that_stops_early_lets_python_end(tmp_path):
    dnafmt.compress(io.BytesIO(reads(2000) * 100), tmp_path / "x.dnx", chunk_size=50_000)
    script = """
import sys, dnafmt, duckdb
reads = dnafmt.Archive(sys.argv[1]).to_arrow()
print(duckdb.sql("select name from reads limit 1").fetchall())
"""
    done = call("python", "-c", script, tmp_path / "x.dnx")
    assert (done.stdout, done.stderr) == (b"[('r0',)]\n", b"")
