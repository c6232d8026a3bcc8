"""No damage passes for data."""

import contextlib
import io
import struct
import subprocess
import sys

import pytest
from xxhash import xxh3_64_intdigest

import dnafmt
from dnafmt import DamagedError, DnxError, UnsupportedError
from dnafmt.container.file_header import HEADER_SIZE, MAGIC
from dnafmt.container.frame import MARKER, FrameType
from tests.support.fasta import ROOT, Pipe, bases, compress, contents, decompress, fasta, masked
from tools.forge import frame_bytes, frames_of, with_first_chunk

RECORDS = [("a", masked(700)), ("b", bases(300).replace("T", "U")), ("c", bases(200, 0, "MKLV"))]
TEXT = fasta(RECORDS)


@pytest.fixture(scope="module")
def archive():
    return compress(TEXT, chunk_size=500)


def from_pipe(archive):
    out = io.BytesIO()
    dnafmt.decompress(Pipe(archive), out, threads=1)
    return out.getvalue()


def assert_noticed(damaged):
    for read in (lambda: decompress(damaged, threads=1), lambda: from_pipe(damaged)):
        with pytest.raises(DnxError):
            read()
    with contextlib.suppress(DnxError), dnafmt.Archive(io.BytesIO(damaged)) as opened:
        assert contents(opened) == RECORDS


every_profile = pytest.mark.parametrize("profile", ["fast", "small", "max"])


@every_profile
def test_a_flipped_bit_anywhere_is_noticed(profile):
    archive = compress(TEXT, profile=profile, chunk_size=500)
    for at in range(len(archive)):
        assert_noticed(archive[:at] + bytes([archive[at] ^ 1 << at % 8]) + archive[at + 1 :])


@every_profile
def test_a_cut_anywhere_is_noticed(profile):
    archive = compress(TEXT, profile=profile, chunk_size=500)
    for length in range(len(archive)):
        assert_noticed(archive[:length])


@pytest.mark.parametrize("order", [(1, 0, 2), (0, 2), (0, 1), (0, 0, 1, 2)], ids=str)
def test_chunks_swapped_lost_or_repeated_are_noticed(archive, order):
    offsets = [offset for offset, _, _ in frames_of(archive)]
    chunks = b"".join(archive[offsets[i] : offsets[i + 1]] for i in order)
    assert_noticed(archive[:HEADER_SIZE] + chunks + archive[offsets[3] :])


def test_a_chunk_from_a_like_archive_is_noticed():
    ours, theirs = (compress(fasta({"x": bases(900, seed)}), chunk_size=500) for seed in (1, 2))
    second = frames_of(ours)[1][0]
    assert len(ours) == len(theirs)
    assert_noticed(theirs[:second] + ours[second:])


def test_archives_joined_with_cat_are_refused(archive):
    for read in (decompress, from_pipe, lambda data: dnafmt.Archive(io.BytesIO(data))):
        with pytest.raises(DamagedError, match="joined with cat"):
            read(archive + archive)


def test_a_codec_that_returns_other_text_is_noticed(archive):
    def change_a_base(_head, body):
        body[-5] ^= 1

    with pytest.raises(DamagedError, match="chunk 0 at byte 20: it decodes to other text"):
        from_pipe(with_first_chunk(archive, change_a_base))


def test_a_lookup_checks_the_page_it_reads_and_no_other(tmp_path):
    sequence = bases(100_000)
    damaged = bytearray(compress(fasta({"x": sequence})))
    damaged[15_000] ^= 1
    (tmp_path / "x.dnx").write_bytes(damaged)
    with dnafmt.Archive(tmp_path / "x.dnx") as genome:
        assert genome.fetch("x", 90_000, 91_000) == sequence[90_000:91_000]
        for read in (genome.fetch, lambda *span: genome.fetch_many([span])):
            with pytest.raises(DamagedError, match=r"x\.dnx: chunk 0 at byte 20: the checksum"):
                read("x", 59_000, 60_000)


def test_a_file_keeps_raising_after_damage(archive):
    damaged = bytearray(archive)
    damaged[frames_of(archive)[2][0] - 1] ^= 1
    for source in (io.BytesIO(damaged), Pipe(damaged)):
        with dnafmt.open(source) as file:
            assert file.read(500) == TEXT[:500]
            for _ in range(2):
                with pytest.raises(DnxError):
                    file.read()


# Offsets within the chunk's head.
CONTENT, TEXT_SIZE, SECTION_COUNT, FIRST_KIND, FIRST_CODEC, FIRST_SYMBOLS = 16, 19, 31, 39, 40, 45


@pytest.mark.parametrize(
    ("layout", "at", "value", "error", "message"),
    [
        ("B", FIRST_CODEC, 200, UnsupportedError, "codec ID 200 is unknown; upgrade"),
        ("B", FIRST_KIND, 100, UnsupportedError, "track kind 100 is unknown; upgrade"),
        ("B", CONTENT, 99, UnsupportedError, "content type 99 is unknown"),
        ("<I", TEXT_SIZE, 2**26 + 1, DamagedError, "text's size is 67108865, outside"),
        ("<I", SECTION_COUNT, 2**31, DamagedError, "section count is 2147483648, outside"),
        ("<I", FIRST_SYMBOLS, 2**32 - 1, DamagedError, "length is 4294967295, outside"),
    ],
)
def test_what_a_head_claims_is_checked(archive, layout, at, value, error, message):
    changed = with_first_chunk(archive, lambda head, _: struct.pack_into(layout, head, at, value))
    with pytest.raises(error, match=message):
        from_pipe(changed)


@pytest.mark.parametrize(
    ("version", "flags", "message"),
    [(4, 0, "version 4"), (1, 0x01, "flags 0x01"), (1, 0x100, None)],
)
def test_only_ignorable_flags_may_be_unknown(archive, version, flags, message):
    fields = struct.pack("<8sHH", MAGIC, version, flags)
    changed = fields + struct.pack("<Q", xxh3_64_intdigest(fields)) + archive[HEADER_SIZE:]
    with pytest.raises(UnsupportedError, match=message) if message else contextlib.nullcontext():
        assert decompress(changed) == TEXT


@pytest.mark.parametrize("type_", [0x70, 0xF0])
def test_only_skippable_frames_may_be_unknown(archive, type_):
    *_, (offset, index, body), (_, footer, _) = frames_of(archive)
    extra = frame_bytes(type_, b"head", b"body")
    head = bytearray(footer.head)
    struct.pack_into("<Q", head, 4, offset + len(extra))
    rest = frame_bytes(FrameType.INDEX, index.head, body) + frame_bytes(
        FrameType.FOOTER, bytes(head)
    )
    with (
        contextlib.nullcontext()
        if type_ & 0x80
        else pytest.raises(UnsupportedError, match="frame type")
    ):
        assert decompress(archive[:offset] + extra + rest) == TEXT


def test_a_claim_past_the_limits_is_refused_within_a_gigabyte(tmp_path):
    fields = struct.pack("<4sBBHII", MARKER, FrameType.CHUNK, 12, 0, 99, 2**32 - 1)
    huge_body = compress(b"")[:HEADER_SIZE] + fields + struct.pack("<Q", xxh3_64_intdigest(fields))
    too_large = ROOT.glob("spec/vectors/invalid/*-too-l*")  # or long
    claims = [huge_body, *(path.read_bytes() for path in too_large)]
    assert len(claims) >= 4
    for claim in claims:
        done = subprocess.run(
            ["bash", "-c", f"ulimit -v 1000000; {sys.executable} -m dnafmt verify -t 1 -"],
            input=claim,
            capture_output=True,
        )
        assert (done.returncode, b"outside the format's limits" in done.stderr) == (1, True)
