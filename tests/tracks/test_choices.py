"""Which tracks and codecs the fast profile picks, and what they cost."""

import io
import random
import tarfile

import pytest

import dnafmt
from tests.support.fasta import bases, compress, decompress, fasta, masked

DNA = bases(400_000)


def tracks_of(text, **options):
    archive = compress(text, **options)
    assert decompress(archive) == text
    return {(track.track, track.codec): track for track in dnafmt.info(io.BytesIO(archive)).tracks}


@pytest.mark.parametrize(
    "text",
    [
        fasta({"x": masked(400_000)}),
        fasta({"x": DNA}, eol="\r\n"),
        fasta({"x": DNA}, width=10**6),
        fasta({f"r{i}": DNA[100 * i :][: 60 + i % 40] for i in range(4000)}),
    ],
    ids=["masked", "CRLF", "one line", "short records"],
)
def test_everyday_dna_is_packed_with_one_run_of_layout(text):
    tracks = tracks_of(text)
    assert ("bases", "pack2") in tracks
    assert tracks["layout", "stored"].size < 16


def test_a_run_of_n_takes_no_room_among_the_bases():
    tracks = tracks_of(fasta({"x": DNA[:1000] + "N" * 10**6 + DNA[1000:2000]}))
    assert tracks["bases", "pack2"].size == 500


@pytest.mark.parametrize(
    "rna",
    [DNA.replace("T", "U"), DNA[:200_000] + DNA[200_000:].replace("T", "U")],
    ids=["RNA", "both"],
)
def test_u_costs_no_more_than_t(rna):
    assert len(compress(fasta({"x": rna}))) - len(compress(fasta({"x": DNA}))) < 48


@pytest.mark.filterwarnings("ignore:.*stray text")
def test_the_choice_is_made_chunk_by_chunk():
    text = fasta(
        {
            "unique": DNA,
            "repeats": DNA[:999] * 200 + bases(200_000, 1, "AAAATTTTAAAATTTTAAAATTTTCG"),
            "protein": bases(400_000, 0, "MKLVQEA"),
        }
    )
    tracks = tracks_of(text + random.Random(0).randbytes(400_000), chunk_size=100_000)
    assert {("bases", "pack2"), ("bases", "zstd"), ("letters", "zstd"), ("text", "stored")} <= set(
        tracks
    )


def test_genomes_in_a_tar_are_still_packed():
    out, text = io.BytesIO(), fasta({"x": DNA})
    with tarfile.open(fileobj=out, mode="w") as tar:
        member = tarfile.TarInfo("x.fa")
        member.size = len(text)
        tar.addfile(member, io.BytesIO(text))
    assert tracks_of(out.getvalue(), raw=True)["bases", "pack2"].symbols >= len(DNA)


@pytest.mark.parametrize("start", [b"", b">", b"@"])
def test_noise_grows_by_under_a_thousandth(start):
    noise = start + random.Random(1).randbytes(5_000_000)
    assert len(compress(noise)) < 1.001 * len(noise) + len(compress(b""))
