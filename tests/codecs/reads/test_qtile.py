"""Qualities that follow their tile's cycles."""

import io
import re

import pytest

import dnafmt
from dnafmt.codecs.reads.qtree.qtree_codec import Qtile, Qtree
from spec.decoder.reads.qtree import qtile
from tests.support.fasta import compress, decompress
from tools.vectors.recurring import tiled_reads

TEXT = tiled_reads(7000)
SCORES = b"".join(TEXT.splitlines(keepends=True)[3::4])


def test_it_learns_the_poor_cycles_of_each_tile():
    assert len(Qtile().encode(SCORES)) < 0.9 * len(Qtree().encode(SCORES))


@pytest.mark.parametrize("scores", [SCORES[:5001], bytes(range(256)) * 3, b"AB" * 2500, b"\n" * 9])
def test_the_second_decoder_agrees(scores):
    assert qtile(bytes(Qtile().encode(scores)), len(scores)) == scores


@pytest.mark.parametrize(
    ("text", "version"), [(TEXT, 3), (re.sub(rb"\tUB.*", b"", TEXT), 2)], ids=["UMIs", "plain"]
)
def test_only_reads_that_need_version_3_get_it(text, version):
    text = text.replace(b"ACGTT" * 8, b"KLMNP" * 8)  # or else their bases would need it too
    facts = dnafmt.info(io.BytesIO(archive := compress(text, profile="small")))
    assert ("qtile" in {track.codec for track in facts.tracks}) == (version == 3)
    assert (facts.version, decompress(archive)) == (version, text)
