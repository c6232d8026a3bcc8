"""The codecs for qualities and names."""

import contextlib
import math
import random

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import dnafmt
from dnafmt.codecs.registry import IDS, by_id
from tests.support.fasta import archive_of, bases, compress, decompress
from tools.vectors.read_models import names, scores

every_codec = pytest.mark.parametrize("name", ["names", "qtree"])
ILLUMINA = bytes(range(35, 75))

words = st.sampled_from(
    ["", "0", "00", "7", "07", "10", "099", "100", "a1", "a02", "1a", "3f", "9" * 14, "9" * 15]
)
fields = st.lists(st.tuples(words, st.sampled_from(":: \n\n")), max_size=90).map(
    lambda pairs: "".join(word + separator for word, separator in pairs).encode()
)
binned = st.text("#,:FJ\n", max_size=99).map(str.encode)


def encode(name, symbols):
    return bytes(by_id(IDS[name]).encode(symbols))


def decode(name, payload, count):
    out = memoryview(bytearray(count))
    by_id(IDS[name]).decode(payload, out)
    return bytes(out)


def size(name, lines):
    symbols = b"".join(
        (line if isinstance(line, bytes) else line.encode()) + b"\n" for line in lines
    )
    payload = encode(name, symbols)
    assert decode(name, payload, len(symbols)) == symbols
    return len(payload)


def fastq(count, alphabet=ILLUMINA, length=30):
    rng, genome = random.Random(0), bases(5000).encode()
    qualities = [scores(rng, length, alphabet) for _ in range(min(count, 3000))]
    return b"".join(
        b"@%s\n%s\n+\n%s\n" % (name, genome[i * 7 % 4000 :][:length], bytes(rng.choice(qualities)))
        for i, name in enumerate(names(rng, count))
    )


def tracks_of(archive, tmp_path):
    (tmp_path / "x.dnx").write_bytes(archive)
    return {(track.track, track.codec) for track in dnafmt.info(tmp_path / "x.dnx").tracks}


@every_codec
@settings(max_examples=150)
@given(st.binary(max_size=300) | fields | binned)
def test_any_bytes_round_trip(name, symbols):
    assert decode(name, encode(name, symbols), len(symbols)) == symbols


@every_codec
@pytest.mark.parametrize("alphabet", [bytes(range(256)), b"F", b"\0\xff", b"\n", b"1:"])
def test_long_noise_round_trips(name, alphabet):
    symbols = bytes(random.Random(0).choices(alphabet, k=70_001))
    assert decode(name, encode(name, symbols), len(symbols)) == symbols


@pytest.fixture(params=["names", "binned", "full"])
def sample(request):
    rng = random.Random(0)
    if request.param == "names":
        return b"\n".join(names(rng, 12))
    alphabet = b"#,:F" if request.param == "binned" else ILLUMINA
    return b"\n".join(scores(rng, 30, alphabet) for _ in range(25))


@every_codec
def test_a_payload_of_the_wrong_size_is_refused(name, sample):
    payload, count = encode(name, sample), len(sample)
    cases = [(payload[:cut], count) for cut in range(0, len(payload), 3)]
    for wrong, symbols in [*cases, (payload + bytes(4), count), (payload, count // 2)]:
        with pytest.raises(dnafmt.DamagedError):
            decode(name, wrong, symbols)


@every_codec
def test_a_changed_payload_gives_symbols_or_a_damaged_error(name, sample):
    payload, rng = encode(name, sample), random.Random(0)
    for _ in range(400):
        changed = bytearray(payload)
        changed[rng.randrange(len(changed))] = rng.randrange(256)
        with contextlib.suppress(dnafmt.DamagedError):
            assert len(decode(name, changed, len(sample))) == len(sample)


@pytest.mark.parametrize("alphabet", [b",:F", ILLUMINA])
def test_scores_that_follow_from_the_last_cost_their_entropy(alphabet):
    rng, reads = random.Random(0), []
    for _ in range(3000):
        rank, read = 0, bytearray()
        for step in rng.choices((0, 1), (9, 1), k=100):
            rank = (rank + step) % len(alphabet)
            read.append(alphabet[rank])
        reads.append(bytes(read))
    entropy = -300_000 * (0.9 * math.log2(0.9) + 0.1 * math.log2(0.1)) / 8
    assert size("qtree", reads) < 1.06 * entropy


@pytest.mark.parametrize(
    "pattern", ["SRR1.{0} {0} length=100", "contig{0}", "S{0:09}", "r{1}/{2}", "SRR1.{1}.{2} x"]
)
def test_names_that_count_cost_next_to_nothing(pattern):
    assert size("names", (pattern.format(i, i // 2, i % 2 + 1) for i in range(20_000))) < 200


def test_names_cost_little_more_than_what_is_random_in_them():
    rng, count = random.Random(0), 10_000
    hashes = (f"{rng.getrandbits(128):032x};size=1" for _ in range(count))
    assert size("names", hashes) < 1.005 * 16 * count
    anywhere = (f"M:{rng.randrange(1 << 14)}" for _ in range(count))
    assert size("names", anywhere) < 1.02 * 14 / 8 * count
    on_a_grid = (f"M:{1000 + 61 * rng.randrange(256)}" for _ in range(count))
    assert size("names", on_a_grid) < 1.15 * count


def test_an_interleaved_mate_is_nearly_free():
    both = names(random.Random(0), 4000)
    assert size("names", both) < 1.02 * size("names", both[::2])


def test_small_uses_the_models_and_reads_any_range(tmp_path):
    text = fastq(17_000, b"#,:F")
    lines = text.decode().splitlines()
    assert {("headers", "names"), ("qualities", "qtree")} <= tracks_of(
        archive := compress(text, profile="small"), tmp_path
    )
    assert decompress(archive) == text
    reads = archive_of(text, profile="small").reads(16_380, 16_390)
    assert [read.quality for read in reads] == lines[3::4][16_380:16_390]


def test_lines_that_repeat_go_to_a_codec_that_finds_repeats(tmp_path):
    rng = random.Random(0)
    lines = [bytes(rng.choices(ILLUMINA, k=60)) for _ in range(9)]
    text = b"".join(b"@r\n%s\n+\n%s\n" % (b"A" * 60, rng.choice(lines)) for _ in range(3000))
    assert ("qualities", "zstd") in tracks_of(compress(text, profile="small"), tmp_path)


@pytest.mark.parametrize("options", [{}, {"profile": "small", "codec": "pack2"}])
def test_version_1_has_none_of_them(options, tmp_path):
    used = {codec for _, codec in tracks_of(compress(fastq(500), **options), tmp_path)}
    assert max(IDS[codec] for codec in used) <= 13
