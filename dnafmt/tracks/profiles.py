"""A profile chooses the codec for each track of each chunk."""

from collections.abc import Sequence
from typing import Self

from dnafmt import codecs
from dnafmt.buffers import Buffer
from dnafmt.codecs import Codec
from dnafmt.codecs.pack2 import Pack2
from dnafmt.codecs.registry import IDS
from dnafmt.codecs.stored import Stored
from dnafmt.codecs.zstd import Zstd
from dnafmt.tracks.model import Kind, Track

_SIDE_CODEC = Zstd(1)
_PROBE_CODEC = Zstd(-1)  # finds repeats, and wastes no time on entropy coding
_BULK_CODECS = {
    Kind.BASES: Zstd(3),
    Kind.LETTERS: Zstd(3, shortest_match=7),  # in a small alphabet, shorter ones are chance
    Kind.TEXT: Zstd(3),
}
_PROBE_SIZE = 128 << 10
# Compressed bases must be decoded a whole chunk at a time, so a small gain is not worth having.
_WORTHWHILE = 7 / 8


class Fast:
    """Packed bases, and zstd wherever it pays. `forced` is the user's codec for the bases."""

    chunk_size = 4 << 20
    sections_per_block = 1024

    def __init__(self, forced: Codec | None = None) -> None:
        self.forced = forced
        self._holder: Codec | None = None

    def holding_bases(self, holder: Codec) -> Self:
        """This profile, but leaving the bases in the form that a later stage wants them in."""
        profile = type(self)(self.forced)
        profile._holder = holder
        return profile

    def encode(self, kind: Kind, blocks: Sequence[Buffer]) -> Track:
        forced = self.forced
        if kind == Kind.BASES:
            if self._holder:
                return encode_track(kind, self._holder, blocks)
            if forced:
                return encode_track(kind, codecs.for_bases(forced), in_blocks(blocks[0], forced))
            return pack_or_compress(encode_track(kind, Pack2(), blocks))
        codec: Codec = _BULK_CODECS.get(kind, _SIDE_CODEC)
        if forced and forced.takes_any_bytes and kind in _BULK_CODECS:
            codec = forced
        track = encode_track(kind, codec, blocks)
        return track if track.size < sum(track.symbols) else encode_track(kind, Stored(), blocks)


def in_blocks(bases: Buffer, codec: Codec) -> list[memoryview]:
    view, size = memoryview(bases), codec.block_size or len(bases)
    return [view[at : at + size] for at in range(0, len(view), size)] if view else [view]


def encode_track(kind: Kind, codec: Codec, blocks: Sequence[Buffer]) -> Track:
    payloads = [codec.encode(block) for block in blocks]
    return Track(kind, IDS[codec.name], [len(block) for block in blocks], payloads)


def pack_or_compress(plain: Track) -> Track:
    """Packed bases as they are, or under zstd if a sample shows that to be worth trying."""
    packed = memoryview(plain.payloads[0])
    sample = packed[max(len(packed) - _PROBE_SIZE, 0) // 2 :][:_PROBE_SIZE]
    if len(_PROBE_CODEC.encode(sample)) < _WORTHWHILE * len(sample):
        compressed = _BULK_CODECS[Kind.BASES].encode(packed)
        if len(compressed) < _WORTHWHILE * len(packed):
            return plain._replace(codec_id=IDS[Zstd.name], payloads=[compressed])
    return plain


Profile = Fast
PROFILES = {"fast": Fast}
