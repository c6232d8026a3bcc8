"""`kmers` and `tags`: where they are chosen, what they save, and the version that they need."""

import io
import random

import pytest

import dnafmt
from dnafmt.codecs.reads.names.barcodes import MOST_LISTED
from dnafmt.codecs.reads.names.names_codec import Names, Tags
from spec import decoder
from tests.support.codec_blocks import CodedBlock
from tests.support.families import archive_from, assert_holds, write_folder
from tests.support.fasta import Pipe, bases, compress, decompress, fastq
from tests.support.reads import paired_reads
from tools.vectors.recurring import small_rna

PLAIN = fastq(paired_reads(bases(30_000), 2500)[0])
FIRSTS, SECONDS = (small_rna(2500, tagged=True, mate=mate) for mate in (1, 2))
MATES = zip(*(text.split(b"@")[1:] for text in (FIRSTS, SECONDS)), strict=True)
NEED_VERSION_3 = {
    "kmers": small_rna(2500),
    "tags": small_rna(300, tagged=True),
    "interleaved tags": b"".join(b"@%b@%b" % pair for pair in [*MATES][:300]),
}


def sizes_in(archive):
    return {(track.track, track.codec): track.size for track in dnafmt.info(archive).tracks}


def assert_is_version_3(path, text):
    assert dnafmt.info(path).version == 3
    dnafmt.decompress(Pipe(path.read_bytes()), out := io.BytesIO())
    assert out.getvalue() == decoder.decode(path.read_bytes()) == text


def test_recurring_reads_take_little_more_than_their_choice_of_molecule(monkeypatch):
    text = small_rna(6000)
    archive = compress(text, profile="small")
    assert sizes_in(io.BytesIO(archive))["bases", "kmers"] < 1.25 * 6000
    monkeypatch.setattr("dnafmt.tracks.recurring_reads.recurring_track", lambda *_: None)
    assert len(archive) < 0.8 * len(compress(text, profile="small"))


def test_reads_are_fetched_across_blocks(monkeypatch):
    monkeypatch.setattr("dnafmt.tracks.recurring_reads._BLOCK_SIZE", 1001)
    archive = compress(FIRSTS, profile="small")
    assert decompress(archive) == FIRSTS
    with dnafmt.Archive(io.BytesIO(archive)) as opened:
        assert [opened.fetch(n).encode() for n in range(200)] == FIRSTS.split(b"\n")[1:800:4]


def test_other_reads_stay_in_version_2():
    assert dnafmt.info(io.BytesIO(compress(PLAIN, profile="small"))).version == 2


def test_mates_still_share_their_names(tmp_path):
    texts = {"x_1.fq": FIRSTS, "x_2.fq": SECONDS}
    pair = archive_from(tmp_path / "x.dnx", texts, profile="small")
    assert_holds(pair, texts)
    both, alone = sizes_in(pair), sizes_in(io.BytesIO(compress(FIRSTS, profile="small")))
    assert ("bases", "placed") not in both
    assert both["shared read names", "mated"] == alone["shared read names", "mated"]
    assert both["headers", "mated"] < 100
    dnafmt.remove(pair, ["x_1.fq"])
    assert_holds(pair, {"x_2.fq": SECONDS})


@pytest.mark.filterwarnings("ignore:.*in one stream")
@pytest.mark.parametrize("case", NEED_VERSION_3)
@pytest.mark.parametrize("old_profile", ["fast", "small"])
def test_appending_and_merging_raise_the_version(case, old_profile, tmp_path, monkeypatch):
    monkeypatch.setattr("dnafmt.writing.old_archives.old_archive.SMALLEST_GROWN", 0)
    texts = {"b.fq": NEED_VERSION_3[case]}
    old = archive_from(
        tmp_path / "old.dnx", {"a.fq": PLAIN[: PLAIN.index(b"\n@", 9000) + 1]}, profile=old_profile
    )
    new, first = (
        archive_from(tmp_path / "new.dnx", texts, profile="small"),
        decompress(old.read_bytes()),
    )
    assert_is_version_3(new, texts["b.fq"])
    dnafmt.merge([old, new], merged := tmp_path / "merged.dnx")
    assert_is_version_3(merged, first + texts["b.fq"])
    dnafmt.compress(write_folder(tmp_path / "more", texts), old, profile="small", append=True)
    assert_is_version_3(old, first + texts["b.fq"])


def test_a_known_barcode_costs_its_number_and_a_new_umi_two_bits_a_base():
    rng, cells = random.Random(0), [bases(16, seed) for seed in range(256)]
    lines = "".join(f"r_{rng.choice(cells)}_{bases(12, 999 + n)}\n" for n in range(8000)).encode()
    assert len(Tags().encode(lines)) < 1.1 * 8000 * (8 + 24) / 8 < len(Names().encode(lines))


def test_a_full_list_takes_no_more():
    rng = random.Random(0)
    umis = [bytes(rng.choices(b"ACGT", k=14)) for _ in range(MOST_LISTED + 50)]
    lines = b"".join(umi + b":A%d\n" % (n % 3) for n, umi in enumerate(umis + umis[-100:]))
    assert CodedBlock(Tags(), Tags().encode(lines)).decode(len(lines)) == lines
