"""What every codec must do."""

import contextlib
import io
import pickle
import random

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import dnafmt
from dnafmt.codecs import registry
from dnafmt.container.chunk_head import parse_chunk_head
from dnafmt.container.frame import FrameType
from dnafmt.reading.frame_reader import read_index, shared_data
from dnafmt.storage.places import open_source
from tests.support.fasta import archive_of, bases, compress, decompress, fasta, fasta_texts, masked
from tools.forge import frames_of

every_codec = pytest.mark.parametrize("name", registry.selectable_names())
dna = st.lists(
    st.tuples(st.text("ACGT", min_size=1, max_size=40), st.integers(1, 300)), max_size=5
).map(lambda runs: "".join(unit * count for unit, count in runs).encode())

words = st.sampled_from(
    ["", "0", "00", "7", "07", "255", "256", "999999999", "4294967296", "a1", "1a"]
)
read_names = st.lists(st.tuples(words, st.sampled_from(":: \n")), max_size=90).map(
    lambda fields: "".join(word + separator for word, separator in fields).encode()
)


def coded(name, symbols):
    """The codec, ready to decode, and the payload of these bases in an archive of their own."""
    archive = compress(b">\n" + symbols, codec=name)
    index, source = read_index(open_source(io.BytesIO(archive)))
    _, envelope, body = next(f for f in frames_of(archive) if f[1].prefix.type == FrameType.CHUNK)
    start, end = parse_chunk_head(envelope).tracks[-1].byte_starts
    codec = pickle.loads(pickle.dumps(registry.by_name(name)))
    return registry.for_bases(codec.using(shared_data(index, source))), body[start:end]


def decode(codec, payload, count):
    out = memoryview(bytearray(count))
    codec.decode(payload, out)
    return bytes(out)


@every_codec
@given(dna)
def test_any_bases_round_trip(name, symbols):
    assert decode(*coded(name, symbols), len(symbols)) == symbols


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


@every_codec
def test_a_payload_of_the_wrong_size_is_refused(name):
    codec, payload = coded(name, (bases(400) * 2 + "A" * 400 + bases(300, 1)).encode())
    cases = [(payload[:cut], 1500) for cut in range(len(payload))]
    for wrong, count in [*cases, (payload + b"\1", 1500), (payload, 1400), (payload, 1600)]:
        with pytest.raises(dnafmt.DamagedError):
            decode(codec, wrong, count)


@every_codec
def test_a_changed_payload_gives_bases_or_a_damaged_error(name):
    codec, payload = coded(name, (bases(300) * 3 + "A" * 600).encode())
    rng = random.Random(0)
    for _ in range(2000):
        changed = bytearray(payload)
        for _ in range(rng.randint(1, 3)):
            changed[rng.randrange(len(changed))] = rng.randrange(256)
        with contextlib.suppress(dnafmt.DamagedError):
            assert set(decode(codec, changed, 1500)) <= set(b"ACGT")


@pytest.mark.parametrize("name", ["stored", "zstd", "lzma", "fields", "quality"])
@given(st.binary(max_size=200) | read_names, st.data())
def test_any_bytes_round_trip_and_damage_is_contained(name, symbols, data):
    codec = registry.by_id(registry.IDS[name])
    payload = bytes(codec.encode(symbols))
    assert decode(codec, payload, len(symbols)) == symbols
    at, noise = data.draw(st.integers(0, len(payload))), data.draw(st.binary(max_size=3))
    with contextlib.suppress(dnafmt.DamagedError):
        decode(codec, payload[:at] + noise + payload[at + 2 :], len(symbols))


def test_pack2_puts_the_first_base_in_the_high_bits():
    assert registry.by_name("pack2").encode(b"ACGTTG") == bytes([0b00_01_10_11, 0b11_10_00_00])


def test_an_unknown_name_lists_the_known_ones():
    with pytest.raises(ValueError, match=r"unknown codec 'zip'; choose from .*pack2"):
        compress(b"", codec="zip")
