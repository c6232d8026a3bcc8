"""What `recover` saves of a chunk that does not decode whole."""

import io
import random
import re
from contextlib import suppress

import pytest

import dnafmt
from dnafmt.codecs.shared_data import SharedKind
from dnafmt.container.chunk_head import parse_chunk_head
from dnafmt.container.frame import FrameType
from dnafmt.tracks.model import Kind
from tests.support.fasta import bases, compress, fasta, fastq, masked, mutated
from tools.forge import frames_of

SECTOR = 4096


def spoilt(archive, at, size=SECTOR):
    return archive[:at] + bytes(b ^ 255 for b in archive[at : at + size]) + archive[at + size :]


def recovered(damaged, text, folder):
    """The extents that are saved, the losses and the loose files. Every byte must be right."""
    files, losses = dnafmt.recover(io.BytesIO(damaged), folder, threads=1)
    kept, loose = [], {"fa": b"", "fq": b""}
    for name in files:
        data = (folder / name).read_bytes()
        if ".loose." in name:
            loose[name[-2:]] += data
            continue
        part = re.search(r"\.(\d+)-(\d+)\.part$", name)
        start, end = map(int, part.groups()) if part else (0, len(text))
        assert data == text[start:end]
        kept.append((start, end))
    extents = sorted(
        kept + [(start, len(text) if end is None else end) for start, end, *_ in losses]
    )
    assert [start for start, _ in extents] == [0, *(end for _, end in extents[:-1])]
    assert extents[-1][1] == len(text)
    return kept, losses, loose


def track_in(archive, kind):
    """The offsets in the file of the first chunk's blocks of this kind, and their end."""
    offset, envelope, _ = next(f for f in frames_of(archive) if f[1].prefix.type == FrameType.CHUNK)
    (entry,) = (track for track in parse_chunk_head(envelope).tracks if track.kind == kind)
    return [offset + envelope.prefix.envelope_size + at for at in entry.byte_starts]


@pytest.mark.parametrize("eol", ["\n", "\r\n"])
@pytest.mark.parametrize("has_index", [True, False])
def test_a_bad_page_of_fast_costs_its_own_bases(tmp_path, eol, has_index):
    text = fasta({"one": masked(100_000), "two": masked(100_000, 1)}, eol=eol)
    archive = compress(text)
    damaged = spoilt(archive, track_in(archive, Kind.BASES)[-1] - 10_000, 1)
    kept, (loss,), _ = recovered(damaged if has_index else damaged[:-1], text, tmp_path)
    assert len(kept) == 2
    assert len(re.findall(b"[ACGTacgt]", text[loss.start : loss.end])) == 4 * SECTOR
    assert loss.names == ["two"] * has_index


def test_a_cut_chunk_gives_its_whole_pages(tmp_path):
    text = fasta({"one": bases(200_000)})
    archive = compress(text)
    body = track_in(archive, Kind.SECTIONS)[0]
    for size in (5 * SECTOR, 5 * SECTOR + 99):
        ((start, end),), _, _ = recovered(archive[: body + size], text, tmp_path)
        assert (start, round(end / 61 * 60 / 4 / SECTOR)) == (0, 5)


def test_text_that_is_stored_plainly_loses_one_page(tmp_path):
    text = random.Random(0).randbytes(200_000)
    _, losses, _ = recovered(spoilt(compress(text), 100_000, 1), text, tmp_path)
    assert [loss[:2] for loss in losses] == [(1 << 16, 2 << 16)]


ROOTS = bases(700_000, 1), bases(600_000, 2)
GENOMES = {
    f"g{n}": sequence
    for n, sequence in enumerate([*ROOTS, *(mutated(root, 0.03) for root in ROOTS)])
}


@pytest.mark.parametrize(
    "options", [{}, {"profile": "small"}, {"codec": "repeats"}, {"codec": "order4"}], ids=str
)
def test_whatever_a_lookup_can_read_is_saved(tmp_path, options):
    text, step, partial_losses = fasta(GENOMES, width=10**6), 3000, 0
    archive = compress(text, **options)
    for at in [0, *range(SECTOR, len(archive), len(archive) // 6 // SECTOR * SECTOR)]:
        damaged = spoilt(archive, at)
        kept, losses, _ = recovered(damaged, text, tmp_path)
        partial_losses += bool(kept and losses)
        with suppress(dnafmt.DamagedError), dnafmt.Archive(io.BytesIO(damaged)) as opened:
            for name, sequence in GENOMES.items():
                origin = text.index(f">{name}\n".encode()) + len(name) + 2
                for start in range(0, len(sequence) - step, step):
                    with suppress(dnafmt.DamagedError):
                        opened.fetch(name, start, start + step)
                        assert any(a <= origin + start <= b - step for a, b in kept)
    assert partial_losses >= 5


def test_a_bad_page_of_variant_blocks_costs_only_the_variant_block_on_it(tmp_path):
    text = fasta({"a": ROOTS[0], "b": mutated(ROOTS[0], 0.03)})
    archive = compress(text, profile="small")
    offset, envelope, _ = next(
        (offset, envelope, body)
        for offset, envelope, body in frames_of(archive)
        if envelope.prefix.type == FrameType.SHARED
        and envelope.head[0] == SharedKind.VARIANT_BLOCKS
    )
    damaged = spoilt(archive, offset + envelope.prefix.frame_size - 1, 1)
    _, (loss,), _ = recovered(damaged, text, tmp_path)
    assert (loss.names, loss.end - loss.start < 1 << 18) == (["b"], True)


READS = [
    (f"r{random.Random(n).getrandbits(60)}", bases(40, n), bases(40, n, "#5?FI"))
    for n in range(40_000)
]


@pytest.mark.parametrize("style", [{}, {"repeat_name": True}, {"width": 25}], ids=str)
@pytest.mark.parametrize("kind", [Kind.HEADERS, Kind.QUALITIES, Kind.BASES], ids=lambda k: k.name)
def test_reads_are_saved_whole_or_else_loose(tmp_path, kind, style):
    text = fastq(READS, **style)
    archive = compress(text, chunk_size=8 << 20)
    start, end = (
        track_in(archive, kind)[-2:] if kind == Kind.BASES else track_in(archive, kind)[1:3]
    )
    kept, (loss,), loose = recovered(spoilt(archive, (start + end) // 2, 1), text, tmp_path)
    first, stop = loss.records.start, loss.records.stop
    assert text[loss.start : loss.end] == fastq(READS[first:stop], **style)
    assert len(kept) == 2
    if kind == Kind.BASES:
        assert stop - first <= 4 * SECTOR // 40 + 2
    elif kind == Kind.HEADERS:
        assert loose["fq"] == fastq(("unnamed", *read[1:]) for read in READS[first:stop])
    else:
        assert loose["fa"] == fasta(read[:2] for read in READS[first:stop])


@pytest.mark.parametrize("profile", ["small", "max"])
def test_reads_that_are_coded_against_each_other_are_never_saved_wrong(tmp_path, profile):
    rng = random.Random(0)
    starts = (rng.randrange(100_000) for _ in range(9000))
    text = fastq(
        (name, ROOTS[0][at : at + 40], scores)
        for at, (name, _, scores) in zip(starts, READS, strict=False)
    )
    archive = compress(text, profile=profile, chunk_size=300_000)
    saved = [
        recovered(spoilt(archive, at, 1), text, tmp_path)
        for at in range(500, len(archive), len(archive) // 6)
    ]
    assert any(kept and losses for kept, losses, _ in saved)


def test_records_whose_headers_are_lost_keep_their_letters(tmp_path):
    records = [read[:2] for read in READS]
    text, archive = fasta(records), compress(fasta(records))
    _, (loss,), loose = recovered(
        spoilt(archive, track_in(archive, Kind.HEADERS)[9], 1), text, tmp_path
    )
    lost = records[loss.records.start : loss.records.stop]
    assert text[loss.start : loss.end] == fasta(lost)
    assert len(lost) <= 2048
    assert loose["fa"] == fasta(("unnamed", letters) for _, letters in lost)


def test_without_the_layout_records_are_saved_loose(tmp_path):
    rng = random.Random(0)
    records = [(f"r{n}", bases(300, n)) for n in range(6000)]
    text = b"".join(fasta([record], width=rng.randint(20, 150)) for record in records)
    archive = compress(text)
    start, end = track_in(archive, Kind.LAYOUT)
    kept, _, loose = recovered(spoilt(archive, (start + end) // 2, 1), text, tmp_path)
    assert (kept, loose["fa"]) == ([], fasta(records, width=300))


def test_a_chunk_that_a_codec_gets_wrong_is_not_saved(tmp_path, faulty_packing):
    text = fasta({"a": bases(50_000)})
    assert recovered(compress(text), text, tmp_path)[0] == []
