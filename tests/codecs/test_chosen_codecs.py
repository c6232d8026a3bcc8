"""What every codec that `codec=` accepts must do, in a whole archive."""

import random

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import dnafmt
from dnafmt.codecs import registry
from tests.support.fasta import archive_of, bases, compress, decompress, fasta, fasta_texts, masked

every_codec = pytest.mark.parametrize("name", registry.selectable_names())


@every_codec
@pytest.mark.filterwarnings("ignore:.*stray text among its bases")
@settings(max_examples=30)
@given(fasta_texts | st.binary(max_size=300), st.integers(50, 500))
def test_any_input_round_trips(name, text, chunk_size):
    assert decompress(compress(text, codec=name, chunk_size=chunk_size, raw=True)) == text


@every_codec
def test_regions_are_right(name):
    sequence, rng = masked(20_000) * 3 + masked(600_000, 1), random.Random(0)
    archive = archive_of(fasta({"x": sequence}), codec=name, chunk_size=400_000)
    starts = [rng.randrange(len(sequence)) for _ in range(200)]
    spans = [("x", start, start + rng.choice((1, 13, 1000, 90_000))) for start in starts]
    expected = [sequence[start:end] for _, start, end in spans]
    assert [archive.fetch(*span) for span in spans] == expected
    assert archive.fetch_many(spans) == expected


@every_codec
def test_the_bases_are_stored_with_the_codec_asked_for(name, tmp_path):
    (tmp_path / "x.dnx").write_bytes(compress(fasta({"x": bases(5000)}), codec=name))
    assert {t.codec for t in dnafmt.info(tmp_path / "x.dnx").tracks if t.track == "bases"} == {name}


def test_pack2_puts_the_first_base_in_the_high_bits():
    assert registry.by_name("pack2").encode(b"ACGTTG") == bytes([0b00_01_10_11, 0b11_10_00_00])


def test_an_unknown_name_lists_the_known_ones():
    with pytest.raises(ValueError, match=r"unknown codec 'zip'; choose from .*pack2"):
        compress(b"", codec="zip")
