"""`sequences` and `reads` give what lookups give, one record at a time."""

import io
import multiprocessing
import re
import warnings
from unittest.mock import Mock

import pysam
import pytest
from hypothesis import given
from hypothesis import strategies as st

import dnafmt
from dnafmt.codecs.bases.paths.backbone_blocks import BackboneBlock
from dnafmt.codecs.bases.paths.variant_blocks import CodedVariantBlock
from dnafmt.reading import frame_reader
from tests.support.families import archive_from
from tests.support.fasta import (
    archive_of,
    bases,
    chunk_sizes,
    compress,
    fasta,
    fasta_texts,
    fastq,
    mutated,
)

READS = [
    (f"r{n} lane {n % 3}", bases(1 + n % 90, n), "@+I"[n % 3] * (1 + n % 90)) for n in range(3000)
]


@pytest.fixture
def _always_a_pass(monkeypatch):
    monkeypatch.setattr("dnafmt.lookup.record_columns._FEW_RECORDS", 0)
    monkeypatch.setattr("dnafmt.lookup.rows._MADE_AT_ONCE", 3)


def outcome(records):
    """What they give, and how they end."""
    given = []
    try:
        for record in records:
            given.append(record)
    except dnafmt.DnxError as error:
        return given, type(error), str(error)
    return given, None, None


def one_by_one(archive):
    return (read for n in range(len(archive)) for read in archive.reads(n, n + 1))


@pytest.mark.filterwarnings("ignore:.*stray text")
@pytest.mark.usefixtures("_always_a_pass")
@given(
    st.sampled_from([b"", b"ACGT\n", b"title\n"]),
    fasta_texts,
    chunk_sizes,
    st.integers(0, 3),
    st.sampled_from([None, -1]),
)
def test_sequences_of_any_text(opening, text, chunk_size, start, stop):
    archive = archive_of(opening + text, chunk_size=chunk_size)
    expected = [(record.name, record.header, str(record)) for record in archive]
    assert list(archive.sequences(start, stop)) == expected[start:stop]


@pytest.mark.parametrize("profile", ["fast", "small", "max"])
def test_sequences_are_those_of_pysam(profile, tmp_path, web):
    text = fasta({f"s{n}" + " x\ty" * (n % 2): bases(n % 200, n) for n in range(400)})
    (tmp_path / "x.fa").write_bytes(text)
    with pysam.FastxFile(str(tmp_path / "x.fa")) as file:
        expected = [(r.name, f"{r.name} {r.comment or ''}".strip(), r.sequence) for r in file]
    url = web.put("x.dnx", compress(text, profile=profile, chunk_size=20_000))
    with dnafmt.Archive(url) as archive:
        entries = list(archive.sequences())
    assert entries == expected
    assert (type(entries[1]), entries[1].header) == (dnafmt.Entry, "s1 x\ty")


def test_sequences_cross_the_members_of_a_collection(tmp_path):
    many = fasta({f"café{n}": bases(70, n) for n in range(40)})
    for name, text in enumerate([many[:-1], b"Some words.\n", fastq(READS[:50]), b"ACGT\n", many]):
        dnafmt.compress(io.BytesIO(text), tmp_path / "x.dnx", member=str(name), append=True)
    with dnafmt.Archive(tmp_path / "x.dnx") as archive:
        expected = [(record.name, record.header, str(record)) for record in archive]
        assert (len(expected), list(archive.sequences())) == (131, expected)
        assert list(archive.member("4").sequences(1)) == expected[-39:]
        assert outcome(archive.reads(40)) == outcome(
            r for n in range(40, 131) for r in archive.reads(n, n + 1)
        )


def test_the_index_is_not_read_again_for_each_member(tmp_path, monkeypatch):
    for member in "abc":
        text = fasta({f"{member}{n}": bases(70, n) for n in range(40)})
        dnafmt.compress(io.BytesIO(text), tmp_path / "x.dnx", member=member, append=True)
    read = Mock(wraps=frame_reader.read_index_frames)
    monkeypatch.setattr(frame_reader, "read_index_frames", read)
    with dnafmt.Archive(tmp_path / "x.dnx") as archive:
        assert (len(list(archive.sequences())), read.call_count) == (120, 1)


_odd_reads = st.sampled_from(
    [
        b"@e\n\n+\n\n",
        b"@w\nAC\nG\n+\nII\nI\n",
        b"@s\nACG\n+\nI\n",
        b"@l\nA\n+\nI\nII\n",
        b"@h\n",
        b"@t\tx \nA\n+\nI\n",
        b"@\nA\n+\nI\n",
        b"@c\1d\nA\n+\nI\n",
        b"\n",
        b"@c\r\nAC\r\n+c\r\nII\r\n",
        b"@caf\xe9 x\nA\n+\nI\n",
        b"@ n\nA \n+\nI \n",
        b"@p\n+\n+\nI\n",
        b"@r\rA\r+\rI\r",
        b"@z\nA\n+\nI",
    ]
)


@given(st.lists(_odd_reads, max_size=3), st.integers(0, 40), st.sampled_from([None, 700]))
def test_odd_reads_give_the_same_reads_and_errors(odd, position, chunk_size):
    text = fastq(READS[: position + 1]) + b"".join(odd) + fastq(READS[position:40])
    archive = archive_of(text, chunk_size=chunk_size)
    assert outcome(archive.reads()) == outcome(one_by_one(archive))


@pytest.mark.parametrize("eol", ["\n", "\r\n"])
def test_plain_reads_take_no_step_each(eol, monkeypatch):
    archive = archive_of(fastq(READS, eol), chunk_size=100_000)
    monkeypatch.setattr("dnafmt.lookup.record_blocks.RecordBlock.bases", None)
    reads = list(archive.reads(700, -5))
    assert [read[1:] for read in reads] == READS[700:-5]
    assert (type(reads[0]), reads[0].name) == (dnafmt.Read, "r700")


def test_damage_is_met_where_lookups_meet_it():
    data = bytearray(compress(fastq(READS), chunk_size=100_000))
    data[len(data) // 2] ^= 1
    reads, kind, _ = outcome(dnafmt.Archive(io.BytesIO(data)).reads())
    assert kind is dnafmt.DamagedError
    assert len(reads) > 500
    assert [read[1:] for read in reads] == READS[: len(reads)]


def test_an_iterator_goes_on_after_a_fork_but_not_after_closing(tmp_path):
    dnafmt.compress(io.BytesIO(fastq(READS)), tmp_path / "x.dnx", chunk_size=10_000)
    with dnafmt.Archive(tmp_path / "x.dnx") as archive:
        reads = archive.reads()
        next(reads)

        def finish():
            assert [read[1:] for read in reads] == READS[1:]

        child = multiprocessing.get_context("fork").Process(target=finish, daemon=True)
        with warnings.catch_warnings(action="ignore", category=DeprecationWarning):  # of threads
            child.start()
        child.join(60)
        assert child.exitcode == 0
    with pytest.raises(ValueError, match="closed"):
        list(reads)


def test_the_backbone_is_decoded_once_however_it_is_gone_through(tmp_path, monkeypatch):
    genome = bases(700_000)
    texts = {
        f"{n}.fa": fasta(dict(enumerate(re.findall(".{1,35100}", mutated(genome, 0.001, n)))))
        for n in range(3)
    }
    path = archive_from(tmp_path / "x.dnx", texts, profile="small", chunk_size=200_000)
    decoded, read = [], BackboneBlock.read

    def noting(backbone_block, entry, load, wanted, pool_size):
        decoded.append(len(wanted))
        return read(backbone_block, entry, load, wanted, pool_size)

    monkeypatch.setattr(BackboneBlock, "read", noting)
    with dnafmt.Archive(path) as archive:
        for member in archive.members:
            assert len(list(archive.member(member).sequences())) == 20
        assert len(list(archive.sequences())) == len(list(map(str, archive))) == 60
    assert 700_000 <= sum(decoded) < 800_000


def test_each_variant_block_is_decoded_once_however_small_the_cache(tmp_path, monkeypatch):
    texts = {f"{n}.fa": fasta({"x": mutated(bases(300_000), 0.001, n)}) for n in range(20)}
    path, decode = (
        archive_from(tmp_path / "x.dnx", texts, profile="small"),
        CodedVariantBlock.decode,
    )
    windows = []
    monkeypatch.setattr(
        CodedVariantBlock, "decode", lambda p: windows.append(p.window) or decode(p)
    )
    monkeypatch.setattr("dnafmt.lookup.record_columns._MOST_THREADS", 1)
    monkeypatch.setattr("dnafmt.lookup.record_columns._FEW_RECORDS", 0)
    with dnafmt.Archive(path, cache_size=0) as archive:
        assert len(list(archive.sequences())) == 20
    assert sorted(windows) == [0, 1]
