"""What is sound in itself, but breaks a rule on where it may stand, is refused for that reason."""

import io
from concurrent.futures import ProcessPoolExecutor
from itertools import product
from multiprocessing import get_context

import pytest

import dnafmt
from dnafmt.codecs.reads.names.names_codec import Names
from dnafmt.container.chunk_table import pack_chunk_table
from dnafmt.container.file_header import HEADER_SIZE, pack_header
from dnafmt.container.index import IndexSection, pack_footer, pack_index, parse_index
from dnafmt.container.packed_lists import pack_bytes, parse_bytes
from spec import decoder
from tests.support.fasta import ROOT, Pipe, compress, decompress
from tools.forge import frames_of

VECTORS = ROOT / "spec" / "vectors"
FOR_WRITERS = sorted(VECTORS.glob("invalid-for-writers/*.dnx"))


def from_pipe(archive):
    dnafmt.decompress(Pipe(archive), io.BytesIO())


def look_up(archive):
    with dnafmt.Archive(io.BytesIO(archive)) as opened:
        return str(opened[0])


def with_index(archive, old_version, version, sections_of):
    offset, envelope, body = frames_of(archive)[-2]
    old = parse_index(envelope.head, body, envelope.reference(offset), old_version)
    table = {IndexSection.CHUNKS: pack_chunk_table(bytes(old.table.data), version)}
    index = pack_index(old.content, table | sections_of(old))
    ending = b"".join((*index, *pack_footer(index.reference(offset), version)))
    return pack_header(version) + archive[HEADER_SIZE:offset] + ending


@pytest.mark.parametrize("read", [decompress, from_pipe, look_up])
@pytest.mark.parametrize("case", ["qtree-bins", "qmix", "markov"])
def test_version_1_has_no_later_codec(case, read):
    archive = (VECTORS / f"invalid/codec-{case}-in-version-1.dnx").read_bytes()
    with pytest.raises(dnafmt.DamagedError, match=f"version 1, which has no codec {case[:4]}"):
        read(archive)


def test_nor_has_its_listing():
    def recoded(old):
        plain = bytes(parse_bytes(old.sections[IndexSection.LISTING], "the listing", 1 << 24))
        return {IndexSection.LISTING: pack_bytes(plain, Names())}

    archive = compress(b">a\nGATTACA\n")
    assert look_up(with_index(archive, 1, 2, recoded)) == "GATTACA"
    with pytest.raises(dnafmt.DamagedError, match="version 1, which has no codec names"):
        look_up(with_index(archive, 1, 1, recoded))


def test_a_lookup_takes_no_bundle_from_version_1():
    archive = compress(b">a\n" + b"LIFE" * 20, profile="small")
    assert look_up(with_index(archive, 2, 2, lambda _: {})) == "LIFE" * 20
    with pytest.raises(dnafmt.DamagedError, match="version 1, which has no bundles"):
        look_up(with_index(archive, 2, 1, lambda _: {}))


@pytest.mark.parametrize("read", [decompress, from_pipe])
@pytest.mark.parametrize(
    ("case", "cause"), [("names", "twice"), ("places", "twice"), ("backbone", "out of place")]
)
def test_a_shared_frame_may_not_come_twice_even_if_it_is_unused(case, cause, read):
    with pytest.raises(dnafmt.DamagedError, match=cause):
        read((VECTORS / f"invalid/shared-unused-{case}-twice.dnx").read_bytes())


@pytest.mark.parametrize(
    ("pattern", "cause"),
    [
        ("*-after-its-chunk", "comes after it|comes before it|malformed|missing"),
        ("*-after-a-names-frame", "follows a names frame"),
        ("index-head-not-of-first-chunk", "the content in the index's head is 4, expected 1"),
        ("index-head-with-no-chunks", "the content in the index's head is 1, expected 0"),
    ],
)
def test_every_pass_refuses_frames_out_of_order_and_a_wrong_index_head(pattern, cause):
    paths = list(VECTORS.glob(f"invalid/{pattern}.dnx"))
    assert paths
    with ProcessPoolExecutor(1, get_context("spawn")) as executor:
        for path, options in product(
            paths, ({"threads": 1}, {"threads": 3}, {"executor": executor})
        ):
            with pytest.raises(dnafmt.DamagedError, match=cause):
                dnafmt.decompress(path, io.BytesIO(), **options)
            with pytest.raises(dnafmt.DamagedError):
                dnafmt.verify(path, **options)


def test_a_lookup_holds_the_first_chunk_to_the_head_of_the_index():
    with pytest.raises(dnafmt.DamagedError, match="the content in the index's head"):
        look_up((VECTORS / "invalid/index-head-not-of-first-chunk.dnx").read_bytes())


@pytest.mark.parametrize("path", FOR_WRITERS, ids=lambda path: path.stem)
def test_only_writers_refuse_a_sketch_that_is_cut(path, tmp_path):
    archive, copy = path.read_bytes(), tmp_path / "copy.dnx"
    text = (VECTORS / "valid/families-in-turn.txt").read_bytes()
    assert decompress(archive) == decoder.decode(archive) == text
    copy.write_bytes(archive)
    for write in (
        lambda: dnafmt.compress(io.BytesIO(text), copy, "small", append=True, member="new"),
        lambda: dnafmt.merge([copy], io.BytesIO()),
        lambda: dnafmt.remove(copy, "0.fa"),
    ):
        with pytest.raises(dnafmt.DamagedError, match=r"sketches is .* too short"):
            write()
    assert copy.read_bytes() == archive
