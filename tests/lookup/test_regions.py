"""Every lookup equals a plain parser's, with chunks so small that every boundary is hit."""

import io
from unittest import mock

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import dnafmt
from dnafmt.cache import Cache
from dnafmt.container.index import IndexSection
from dnafmt.tracks import profiles
from dnafmt.tracks.headers import as_text
from dnafmt.writing import key_sorter as keys
from dnafmt.writing import name_indexer as names
from tests.support.fasta import archive_of, bases, chunk_sizes, compress, fasta, fasta_texts, parse


@pytest.mark.filterwarnings("ignore:.*stray text among its bases")
@settings(max_examples=300)
@given(fasta_texts, chunk_sizes, st.sampled_from([1, 3, 1024]), st.booleans(), st.data())
def test_records_and_regions_equal_a_plain_parsers(text, chunk_size, per_block, listed, data):
    with (
        mock.patch.object(profiles, "FAST", profiles.FAST._replace(sections_per_block=per_block)),
        mock.patch.object(names, "MOST_LISTED", names.MOST_LISTED * listed),
    ):
        archive = archive_of(text, chunk_size=chunk_size, threads=1)
    expected = parse(text)
    assert archive.references == [as_text(record.name) for record in expected]
    assert archive.lengths == [len(record.sequence) for record in expected]
    spans = []
    for ordinal, record in enumerate(expected):
        ours = archive[ordinal]
        assert (ours.header, ours.line_width) == (as_text(record.header), record.line_width)
        if [other.name for other in expected].count(record.name) == 1:
            assert archive[ours.name].ordinal == ordinal
        else:
            with pytest.raises(KeyError, match="duplicate"):
                archive[ours.name]
        position = st.integers(0, len(record.sequence) + 2)
        spans += [(ordinal, 0, None), (ordinal, *sorted(data.draw(st.tuples(position, position))))]
    sequences = [expected[ordinal].sequence[start:end] for ordinal, start, end in spans]
    assert [archive.fetch(*span) for span in spans] == sequences
    assert archive.fetch_many(spans) == sequences


@pytest.mark.parametrize("chunk_size", [*range(1, 40), 2000])
def test_a_chunk_stored_as_text_serves_lookups(chunk_size):
    irregular = b"".join(bases(n % 3 + 1, n).encode() + b" " * (n % 5) + b"\n" for n in range(99))
    text = b">a x\n" + irregular + b">b\n" + irregular
    archive = archive_of(text, chunk_size=chunk_size * 20)
    assert [str(record) for record in archive] == [record.sequence for record in parse(text)]


def many_records(count):
    return fasta((f"read{i} x", bases(4, i % 251)) for i in range(count))


def test_the_name_index_is_the_same_however_often_it_spills():
    text = many_records(70_000)
    with mock.patch.object(keys, "RUN_LENGTH", 5000):
        spilt = compress(text, chunk_size=100_000)
    assert spilt == compress(text, chunk_size=100_000)
    archive = dnafmt.Archive(io.BytesIO(spilt))
    assert all(archive[f"read{i}"].ordinal == i for i in range(0, 70_000, 7))
    assert not any(f"read{i}" in archive for i in range(70_000, 72_000))


def test_one_name_among_many_costs_a_few_small_reads():
    class Counting(io.BytesIO):
        sizes = ()

        def readinto(self, out):
            self.sizes += (len(out),)
            return super().readinto(out)

    file = Counting(compress(many_records(400_000), chunk_size=1 << 18))
    assert dnafmt.Archive(file).fetch("read234567") == bases(4, 234_567 % 251)
    assert len(file.sizes) <= 6
    assert sum(file.sizes) < 64_000 < len(file.getvalue()) / 15


def test_many_records_of_one_name_are_reported_as_duplicates():
    with pytest.raises(KeyError, match="duplicate, of records 0 and 1"):
        archive_of(b">same\nAC\n" * 50_000).fetch("same")


def test_an_archive_with_no_name_index_is_searched():
    with mock.patch.object(names.NameIndexer, "finish", return_value={}):
        archive = archive_of(many_records(3000), chunk_size=9999)
    assert not {IndexSection.LISTING, IndexSection.DIRECTORY} & set(archive._view.index.sections)
    assert archive["read2999"].ordinal == 2999


def test_the_cache_is_bounded_and_keeps_what_is_used():
    cache = Cache(100)
    cache.put("used", "kept", 10)
    for key in range(1000):
        cache.put(key, str(key), 10)
        assert cache.get("used") == "kept"
    assert 4 <= sum(cache.get(key) is not None for key in reversed(range(1000))) <= 10


def test_lookups_work_with_no_cache_at_all(genome):
    with dnafmt.Archive(genome.dnx, cache_size=0) as archive:
        assert {record.name: str(record) for record in archive} == genome.records
        assert archive.fetch_many(["chr2", "chr1"]) == [genome.records[n] for n in ("chr2", "chr1")]
