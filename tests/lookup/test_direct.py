"""Short regions of a local file take their own path, which gives and checks the same."""

import random

import pytest

import dnafmt
from dnafmt.lookup.letters import LetterReader
from tests.support.fasta import fasta, masked

SEQUENCE = masked(700_000, 1) + "N" * 40_000 + masked(1_300_000, 2)


@pytest.fixture
def path(tmp_path):
    with dnafmt.open(tmp_path / "x.dnx", "wb", chunk_size=1_000_003) as file:
        file.write(fasta({"x": SEQUENCE}))
    return tmp_path / "x.dnx"


@pytest.mark.parametrize(("cache_size", "kept"), [(1_000_000, 0), (10**7, 2)])
def test_short_regions_are_right_and_seldom_take_the_long_way(path, cache_size, kept, monkeypatch):
    rng, long_ways, read = random.Random(0), [], LetterReader.read
    monkeypatch.setattr(LetterReader, "read", lambda *given: long_ways.append(1) or read(*given))
    with dnafmt.Archive(path, cache_size=cache_size) as archive:
        for _ in range(3000):
            start, size = rng.randrange(len(SEQUENCE)), rng.choice([1, 2, 3, 5, 1000, 16_384])
            assert archive.fetch("x", start, start + size) == SEQUENCE[start : start + size]
        chunks = archive._view.letters.chunks([0, 1]).values()
        assert sum(chunk.packed_bases is not None for chunk in chunks) == kept
    assert len(long_ways) < 100


def test_damage_after_a_chunk_was_opened_is_found_and_costs_only_its_page(path):
    starts, failed = range(0, len(SEQUENCE), 4000), 0
    with dnafmt.Archive(path) as archive, open(path, "r+b", buffering=0) as file:
        for start in starts[::50]:
            archive.fetch("x", start, start + 100)
        file.seek(path.stat().st_size * 3 // 4)
        file.write(b"damage")
        for start in starts:
            try:
                assert archive.fetch("x", start, start + 100) == SEQUENCE[start : start + 100]
            except dnafmt.DamagedError:
                failed += 1
    assert 4 <= failed <= 9  # a page holds 16,384 bases
