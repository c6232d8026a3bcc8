"""Each vector of tools/vectors/rarities.py holds what it is named for, to the second decoder."""

import struct
from itertools import pairwise
from unittest import mock

import pytest

import dnafmt
from dnafmt.codecs.reads.mated.changes import unwrap, wrap
from dnafmt.codecs.registry import IDS, by_id
from dnafmt.container.file_header import HEADER_SIZE, pack_header
from dnafmt.container.frame import FrameType
from dnafmt.container.index import pack_footer
from spec import decoder
from spec.decoder import shared
from spec.decoder.codecs import paths, repeats, variant_blocks
from spec.decoder.reads import changes, scripts
from tests.support.fasta import ROOT, decompress
from tools.forge import frames_of


def vector(name: str, kind: str = "valid") -> bytes:
    return (ROOT / "spec" / "vectors" / kind / f"{name}.dnx").read_bytes()


def calls_in_decoding(name: str, owner: object, function: str) -> list[tuple]:
    """The arguments of each call that the second decoder makes to one of its functions."""
    original = getattr(owner, function)
    with mock.patch.object(owner, function, autospec=True, side_effect=original) as spy:
        decoder.decode(vector(name))
    return [call.args for call in spy.call_args_list]


def test_one_frame_has_several_variant_blocks_all_of_which_are_used() -> None:
    name = "codec-paths-several-panels"
    [(body, start, length)] = calls_in_decoding(name, paths, "read_variant_blocks")
    path_counts = {
        w: len(variant_block)
        for w, variant_block in variant_blocks.read_variant_blocks(body, start, length).items()
    }
    assert (start, length, path_counts) == (2, 4, {2: 3, 3: 1, 5: 5})
    used = {
        (window, number) for *_, window, number in calls_in_decoding(name, paths.Family, "path")
    }
    assert used == {(w, number) for w, count in path_counts.items() for number in range(count)}


def test_a_decoder_that_takes_the_variant_blocks_numbers_in_four_runs_fails() -> None:
    read_numbers = variant_blocks.read_numbers

    def mistaken(data: bytes) -> list[int]:
        numbers = read_numbers(data)
        count = len(numbers) // 4
        return [
            number for variant_block in range(count) for number in numbers[variant_block::count]
        ]

    with (
        mock.patch.object(variant_blocks, "read_numbers", mistaken),
        pytest.raises(decoder.FormatError),
    ):
        decoder.decode(vector("codec-paths-several-panels"))


def test_leave_is_followed_with_and_without_an_arrive() -> None:
    followed = [path for path, *_ in calls_in_decoding("codec-paths-leave", paths, "follow")]
    after = {
        b.kind for path in followed for a, b in pairwise(path) if a.kind == variant_blocks.LEAVE
    }
    assert after == {variant_blocks.ARRIVE, variant_blocks.SUBSTITUTE}


def test_leave_is_read_with_both_of_its_gap_models() -> None:
    after_insert = set()
    read_gap = variant_blocks.VariantBlockReader.read_gap

    def noting(
        reader: variant_blocks.VariantBlockReader,
        state: variant_blocks.PathState,
        kind: int,
        detail: int,
    ) -> int:
        if kind == variant_blocks.LEAVE:
            after_insert.add(state.previous == variant_blocks.INSERT)
        return read_gap(reader, state, kind, detail)

    with mock.patch.object(variant_blocks.VariantBlockReader, "read_gap", noting):
        decoder.decode(vector("codec-paths-leave"))
    assert after_insert == {False, True}


def test_fresh_comes_late_both_as_a_reads_place_and_after_it() -> None:
    script, _ = calls_in_decoding("codec-placed-late-fresh", scripts.Script, "add_read")[-1]
    kinds = [[op.kind for op in read.ops] for read in script.reads]
    assert any(read[:2] == [scripts.INSERT, scripts.FRESH] for read in kinds)
    assert any(read[0] == scripts.FRESH and scripts.FRESH in read[1:] for read in kinds)


def test_a_decoder_that_moves_the_frontier_after_a_late_fresh_fails() -> None:
    add_read = scripts.Script.add_read

    def mistaken(script: scripts.Script, partner: scripts.Place) -> None:
        add_read(script, partner)
        read = script.reads[-1]
        if any(op.kind == scripts.FRESH for op in read.ops):
            script.frontier = read.place + read.done

    with (
        mock.patch.object(scripts.Script, "add_read", mistaken),
        pytest.raises(decoder.FormatError),
    ):
        decoder.decode(vector("codec-placed-late-fresh"))


@pytest.mark.parametrize(
    ("name", "empty_lists"),
    [
        ("codec-rapid-empty-lists", [{1, 3}]),
        ("codec-rapid-empty-lists-in-chunks", [{1, 3}, {3}, {1, 2, 3}]),
    ],
)
def test_lists_of_rapid_are_empty(name: str, empty_lists: list[set[int]]) -> None:
    payloads = [reader.data for reader, _ in calls_in_decoding(name, repeats, "read_lists")]
    lengths = [struct.unpack_from("<3I", payload, 9) for payload in payloads]
    assert [{n for n, length in enumerate(row, 1) if not length} for row in lengths] == empty_lists


@pytest.mark.parametrize(("codec", "codec_id"), [("markov", 14), ("blend", 16)])
def test_the_archives_pool_has_a_codec_of_version_2(codec: str, codec_id: int) -> None:
    name = f"codec-repeats-{codec}-pool"
    heads = [head for _, _, head, _ in calls_in_decoding(name, shared.Shared, "extend_pool")]
    assert len(heads) > 1
    assert {(head.kind, head.codec) for head in heads} == {(shared.SEGMENT, codec_id)}
    assert calls_in_decoding(name, repeats, "copy")
    with pytest.raises(decoder.FormatError, match=f"unknown codec {codec_id}"):
        decoder.decode(vector(f"shared-{codec}-pool-in-version-1", "invalid"))


def test_version_3_is_refused_without_its_list_of_originals() -> None:
    archive = vector("header-version-3", "invalid")
    with pytest.raises(dnafmt.DamagedError, match="no list of originals"):
        decompress(archive)
    with pytest.raises(decoder.FormatError, match="no list of originals"):
        decoder.decode(archive)
    (index_at, index, _), (footer_at, footer, _) = frames_of(archive)[-2:]
    assert (footer.prefix.type, footer.head[:2]) == (FrameType.FOOTER, b"\3\0")
    ending = b"".join(pack_footer(index.reference(index_at), 2))
    as_version_2 = pack_header(2) + archive[HEADER_SIZE:footer_at] + ending
    assert as_version_2 == vector("codec-repeats-markov-pool")


@pytest.mark.parametrize(
    "name",
    [n for n in IDS if by_id(IDS[n]).takes_any_bytes and n not in ("mated", "interleaved")],
)
def test_both_decoders_take_any_other_codec_in_wrapped_bytes(name):
    lines = b"r1 FF\nr2 F:\n"
    wrapped = wrap(IDS[name], len(lines), by_id(IDS[name]).encode(memoryview(lines)))
    assert changes.unwrap(wrapped, len(lines)) == unwrap(wrapped) == lines
