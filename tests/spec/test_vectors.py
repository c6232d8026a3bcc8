"""The library and the second decoder agree, on every vector and on what is written today."""

import hashlib
import io
import subprocess
import sys

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import dnafmt
from dnafmt.codecs import registry
from dnafmt.container.chunk_head import parse_chunk_head
from dnafmt.container.frame import FrameType
from dnafmt.tracks.headers import as_text
from spec import decoder
from tests.support.fasta import ROOT, Pipe, compress, contents, decompress, fasta_texts, parse
from tools.forge import frames_of

VALID, INVALID = (sorted(ROOT.glob(f"spec/vectors/{kind}/*.dnx")) for kind in ("valid", "invalid"))


def from_file(archive):
    return decompress(archive, text=True)


def from_pipe(archive):
    out = io.BytesIO()
    dnafmt.decompress(Pipe(archive), out, text=True)
    return out.getvalue()


every_decoder = pytest.mark.parametrize("decode", [from_file, from_pipe, decoder.decode])
# The collection among the vectors is not fit to be read as one text.
joining_odd_members = pytest.mark.filterwarnings("ignore:.*in one stream")


@every_decoder
@joining_odd_members
@pytest.mark.filterwarnings("ignore:.*an append that had not finished")
@pytest.mark.parametrize("path", VALID, ids=lambda path: path.stem)
def test_a_valid_vector_gives_its_text(path, decode):
    assert decode(path.read_bytes()) == path.with_suffix(".txt").read_bytes()


@every_decoder
@joining_odd_members
@pytest.mark.parametrize("path", INVALID, ids=lambda path: path.stem)
def test_an_invalid_vector_is_refused(path, decode):
    with pytest.raises(decoder.FormatError if decode is decoder.decode else dnafmt.DnxError):
        decode(path.read_bytes())


@pytest.mark.parametrize(
    "path",
    [p for p in VALID if dnafmt.info(p).content == "FASTA"],
    ids=lambda path: path.stem,
)
def test_a_valid_vector_serves_lookups(path):
    expected = [(as_text(r.name), r.sequence) for r in parse(path.with_suffix(".txt").read_bytes())]
    with dnafmt.Archive(path) as archive:
        assert contents(archive) == expected
        assert archive.fetch(expected[0][0]) == expected[0][1]


@pytest.mark.parametrize(
    "path", sorted(ROOT.glob("spec/vectors/large/*.dnx")), ids=lambda p: p.stem
)
def test_a_large_vector_gives_its_digest(path):
    digest = hashlib.sha256(decompress(path.read_bytes())).hexdigest()
    assert digest == path.with_suffix(".sha256").read_text().strip()


def test_the_vectors_cover_every_codec_and_frame_type():
    envelopes = [envelope for path in VALID for _, envelope, _ in frames_of(path.read_bytes())]
    heads = [parse_chunk_head(e) for e in envelopes if e.prefix.type == FrameType.CHUNK]
    used = {registry.name_of(track.codec_id) for head in heads for track in head.tracks}
    assert used | {track.codec for path in VALID for track in dnafmt.info(path).tracks} == set(
        registry.IDS
    )
    assert {envelope.prefix.type for envelope in envelopes} >= set(FrameType)
    for kind in [
        *(f"codec-{name}" for name in registry.IDS),
        *(type_.name.lower() for type_ in FrameType),
    ]:
        assert any(path.stem.startswith(f"{kind}-") for path in INVALID), kind


@pytest.mark.filterwarnings("ignore:.*stray text among its bases")
@settings(max_examples=60)
@given(fasta_texts, st.sampled_from(registry.selectable_names()), st.integers(200, 3000))
def test_the_second_decoder_reads_what_is_written_today(text, codec, chunk_size):
    assert decoder.decode(compress(text * 2, codec=codec, chunk_size=chunk_size)) == text * 2


@settings(max_examples=20)
@given(fasta_texts, st.sampled_from(["small", "max"]), st.integers(200, 3000))
@pytest.mark.filterwarnings("ignore::dnafmt.DnxWarning")
def test_the_second_decoder_reads_todays_profiles(text, profile, chunk_size):
    assert decoder.decode(compress(text * 2, profile=profile, chunk_size=chunk_size)) == text * 2


def test_the_second_decoder_stands_alone():
    path = VALID[0]
    script = """
import runpy, sys
sys.modules["dnafmt"] = None
runpy.run_module("spec.decoder", run_name="__main__")
"""
    assert (
        subprocess.check_output([sys.executable, "-c", script, path], cwd=ROOT)
        == path.with_suffix(".txt").read_bytes()
    )
