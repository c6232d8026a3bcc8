"""The codecs for qualities and names."""

import io
import math
import random

import pytest

import dnafmt
from dnafmt.codecs.registry import IDS, by_id
from dnafmt.codecs.shared_data import Shared
from dnafmt.reading.salvage.damaged_tracks import DamagedTracks
from dnafmt.tracks.kernels.line_splitting import LINE_START
from dnafmt.tracks.model import Content, Kind, lay_out
from dnafmt.tracks.profiles import small, with_read_models
from dnafmt.tracks.text_to_tracks import encode_text
from dnafmt.tracks.tracks_to_text import ChunkTracks
from tests.support.fasta import archive_of, bases, compress, decompress
from tools.vectors.read_models import names, scores

ILLUMINA = bytes(range(35, 75))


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
    assert {("headers", "interleaved"), ("qualities", "qtree")} <= tracks_of(
        archive := compress(text, profile="small"), tmp_path
    )
    assert decompress(archive) == text
    reads = archive_of(text, profile="small").reads(16_380, 16_390)
    assert [read.quality for read in reads] == lines[3::4][16_380:16_390]


def scored_by_letter(count, length=24):
    """Reads with letters of every kind, each of which has its own two scores."""
    rng, records = random.Random(0), []
    choices = dict(zip("ACGTaUN", ["AB", "CD", "EF", "GH", "AB", "GH", "##"], strict=True))
    for number in range(count):
        letters = rng.choices("ACGTaUN", (99, 99, 99, 99, 1, 1, 1), k=rng.randint(9, length))
        quality = "".join(rng.choice(choices[letter]) for letter in letters)
        records.append((f"r{number}", "".join(letters), quality))
    return "".join("@{}\n{}\n+\n{}\n".format(*record) for record in records).encode(), records


def quality_bytes(archive):
    tracks = dnafmt.info(io.BytesIO(archive)).tracks
    return sum(track.size for track in tracks if track.track == "qualities")


@pytest.fixture(scope="module")
def guided():
    text, records = scored_by_letter(17_000)
    return compress(text, profile="max"), text, records


def test_max_predicts_scores_from_their_letters(guided):
    archive, text, records = guided
    assert decompress(archive) == text
    assert quality_bytes(archive) < 1.1 * sum(len(quality) for *_, quality in records) / 8


def test_max_reads_any_range_of_predicted_scores(guided):
    archive, _, records = guided
    for start in (16_900, 16_380, 0):
        reads = dnafmt.Archive(io.BytesIO(archive)).reads(start, start + 9)
        assert [(r.name, r.sequence, r.quality) for r in reads] == records[start:][:9]


def test_salvage_never_predicts_scores_from_lost_letters(guided):
    _, text, records = guided
    profile = with_read_models(small(), is_max=True)
    shape, tracks, *_ = encode_text(text, LINE_START, Content.FASTQ, profile)
    entries, body = lay_out(tracks)

    def read_all_but_the_last_base(at, size):
        if at + size == len(body):
            raise dnafmt.DamagedError("a page is bad")
        return body[at : at + size]

    damaged = DamagedTracks(ChunkTracks(shape, entries, Shared()), read_all_but_the_last_base)
    assert damaged.lost[Kind.QUALITIES] == set(range(16_384, 17_001))
    assert damaged.qualities[1:16_384] == [quality.encode() for *_, quality in records[:16_383]]


@pytest.mark.parametrize("alphabet", [b"F", b",:F", ILLUMINA])
@pytest.mark.parametrize("count", [2, 2000])
def test_max_is_never_larger_than_small(alphabet, count):
    text = fastq(count, alphabet)
    of_max, of_small = (compress(text, profile=profile) for profile in ("max", "small"))
    assert decompress(of_max) == text
    assert quality_bytes(of_max) <= quality_bytes(of_small)


def test_lines_that_repeat_go_to_a_codec_that_finds_repeats(tmp_path):
    rng = random.Random(0)
    lines = [bytes(rng.choices(ILLUMINA, k=60)) for _ in range(9)]
    text = b"".join(b"@r\n%s\n+\n%s\n" % (b"A" * 60, rng.choice(lines)) for _ in range(3000))
    assert ("qualities", "zstd") in tracks_of(compress(text, profile="small"), tmp_path)


@pytest.mark.parametrize("options", [{}, {"profile": "small", "codec": "pack2"}])
def test_version_1_has_none_of_them(options, tmp_path):
    used = {codec for _, codec in tracks_of(compress(fastq(500), **options), tmp_path)}
    assert max(IDS[codec] for codec in used) <= 13
