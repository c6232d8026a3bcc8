"""A profile chooses the codec for each track of each chunk."""

from collections.abc import Sequence

from dnafmt import codecs
from dnafmt.buffers import Buffer
from dnafmt.codecs import Codec
from dnafmt.codecs.pack2 import Pack2
from dnafmt.codecs.registry import IDS
from dnafmt.codecs.stored import Stored
from dnafmt.codecs.zstd import Zstd
from dnafmt.errors import OptionError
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
    """Packed bases, and zstd wherever it pays."""

    sections_per_block = 1024

    def __init__(self, forced: Codec | None = None) -> None:
        self._forced = forced

    def encode(self, kind: Kind, blocks: Sequence[Buffer]) -> Track:
        forced = self._forced
        if kind == Kind.BASES:
            (bases,) = blocks
            if forced:
                return encode_track(kind, codecs.for_bases(forced), blocks)
            return _pack_or_compress(bases)
        codec: Codec = _BULK_CODECS.get(kind, _SIDE_CODEC)
        if forced and forced.takes_any_bytes and kind in _BULK_CODECS:
            codec = forced
        track = encode_track(kind, codec, blocks)
        return track if track.size < sum(track.symbols) else encode_track(kind, Stored(), blocks)


def encode_track(kind: Kind, codec: Codec, blocks: Sequence[Buffer]) -> Track:
    payloads = [codec.encode(block) for block in blocks]
    return Track(kind, IDS[codec.name], [len(block) for block in blocks], payloads)


def _pack_or_compress(bases: Buffer) -> Track:
    plain = encode_track(Kind.BASES, Pack2(), [bases])
    packed = memoryview(plain.payloads[0])
    sample = packed[max(len(packed) - _PROBE_SIZE, 0) // 2 :][:_PROBE_SIZE]
    if len(_PROBE_CODEC.encode(sample)) < _WORTHWHILE * len(sample):
        compressed = _BULK_CODECS[Kind.BASES].encode(packed)
        if len(compressed) < _WORTHWHILE * len(packed):
            return plain._replace(codec_id=IDS[Zstd.name], payloads=[compressed])
    return plain


Profile = Fast
PROFILES = {"fast": Fast}


def choose_profile(name: str, codec: str | None) -> Profile:
    if name not in PROFILES:
        raise OptionError(f"unknown profile {name!r}; choose from {', '.join(PROFILES)}")
    return PROFILES[name](None if codec is None else codecs.by_name(codec))
