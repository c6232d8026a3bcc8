"""`fast` on repetitive FASTA, beside the general compressors."""

import gzip
import io

import pytest
import zstandard

import dnafmt
from tests.support.fasta import bases, compress, decompress, fasta
from tools.repetitive import KINDS, simulated


def codecs_of(archive):
    return {(track.track, track.codec) for track in dnafmt.info(io.BytesIO(archive)).tracks}


@pytest.mark.parametrize("width", [60, 10**9])
@pytest.mark.parametrize("kind", KINDS)
def test_fast_is_no_larger_than_gzip_or_zstd(kind, width):
    archive = compress(text := simulated(kind, width))
    assert len(archive) <= min(len(zstandard.compress(text, 3)), len(gzip.compress(text, 6)))
    assert archive[8:10] == b"\1\0"  # the format's version
    assert decompress(archive) == text


def test_a_few_repeats_leave_a_genome_packed():
    genome = bases(2_500_000)
    archive = compress(fasta({"x": genome + genome[-100_001:]}))
    assert ("bases", "pack2") in codecs_of(archive)


def test_regions_are_found_among_compressed_letters():
    genome = bases(50_001)
    records = {"a": genome, "b": genome.lower(), "c": genome[:900] + "N" * 70 + genome[900:]}
    archive = compress(fasta(records | {"d": genome[1:], "e": genome[2:]}))
    assert ("letters", "zstd") in codecs_of(archive)
    with dnafmt.Archive(io.BytesIO(archive)) as opened:
        for name, letters in records.items():
            assert opened[name][850:1000] == letters[850:1000]


def test_a_chosen_codec_is_kept():
    assert ("bases", "pack2") in codecs_of(compress(simulated("isoforms", 60), codec="pack2"))
