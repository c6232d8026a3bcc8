"""Check a track that needs no shared data, by reading it as it would be read from an archive."""

from collections.abc import Callable, Sequence
from itertools import pairwise

from dnafmt.buffers import Buffer, scratch
from dnafmt.codecs.checks import checked, expect_same
from dnafmt.codecs.shared_data import Shared
from dnafmt.errors import expect
from dnafmt.tracks.model import Kind, Track, lay_out
from dnafmt.tracks.track_reader import FindGuide, TrackReader


def checked_track(
    kind: Kind,
    blocks: Sequence[Buffer],
    encode: Callable[[], Track | None],
    find_guide: FindGuide | None = None,
) -> Track | None:
    """What `encode` gives, if that decodes to these blocks. Bases are given as one block."""

    def encode_and_check() -> Track | None:
        if track := encode():
            _check(track, blocks, find_guide)
        return track

    return checked(f"the {kind.name.lower().replace('_', ' ')}", encode_and_check)


def _check(track: Track, blocks: Sequence[Buffer], find_guide: FindGuide | None) -> None:
    (entry,), body = lay_out([track])
    reader = TrackReader(entry, Shared())

    def read(offset: int, size: int) -> memoryview:
        return memoryview(body)[offset : offset + size]

    if track.kind == Kind.BASES:
        edges = entry.symbol_starts
        expect("the number of bases", edges[-1], len(blocks[0]))
        blocks = [memoryview(blocks[0])[start:end] for start, end in pairwise(edges)]
    for number, (block, count) in enumerate(zip(blocks, track.symbols, strict=True)):
        decoded = reader.decode_block(read, number, scratch("checked symbols", count), find_guide)
        expect_same(decoded, block)
