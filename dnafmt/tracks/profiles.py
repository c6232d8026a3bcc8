"""A profile chooses the codec for each track of each chunk."""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import NamedTuple

from dnafmt.buffers import Buffer
from dnafmt.codecs import registry
from dnafmt.codecs.bases.pack2 import Pack2
from dnafmt.codecs.general.fields import FieldsCodec
from dnafmt.codecs.general.stored import Stored
from dnafmt.codecs.general.zstd import Zstd
from dnafmt.codecs.protocol import Codec, GuidedCodec
from dnafmt.tracks.codec_trials import best_of_promising, best_on, has_barcodes, middle
from dnafmt.tracks.model import Kind, Track

_PROBE_CODEC = Zstd(-1)  # finds repeats, and wastes no time on entropy coding
_PROBE_SIZE = 128 << 10
_SKEW_CODEC, _SKEW_SIZE = Zstd(1), 4 << 10  # finds that some bases are much commoner than others
_SKEWED = 25 / 32  # from here on gzip needs less than two bits a base
# Compressed bases must be decoded a whole chunk at a time, so a small gain is not worth having.
_WORTHWHILE = 7 / 8
_NEARLY = 33 / 32  # the size that is worth paying for a codec five times as quick


class Profile(NamedTuple):
    """Where a track has several candidates, the one that does best on its first block codes it."""

    chunk_size: int
    memory_per_byte: int  # of a chunk, for each thread that codes one
    sections_per_block: int
    spare_hash_bits: int  # a look-up by name visits a wrong block once in 2**this
    candidates: Mapping[Kind, Sequence[Codec]]
    read_names: Sequence[Codec]  # for the headers of FASTQ
    otherwise: Sequence[Codec]
    forced: Codec | None = None  # the user's codec for the bases
    holder: Codec | None = None  # leaves the bases in the form that a later stage wants
    for_alike_reads: Codec | None = None  # tried on their bases, beside `alike`
    version: int = 1  # from 2, bases keep their case, and small chunks are compressed in bundles
    quick: Mapping[Kind, Sequence[Codec]] = {}  # where there are any, other candidates are sampled
    swift_names: Codec | None = None  # for reads' names, wherever it is nearly as good as the best
    for_barcodes: Sequence[Codec] = ()  # the quick codecs for reads' names that hold barcodes
    read_chunk_size: int = 0  # for plain short reads, where a memory cap has made the other smaller
    reads_per_block: int = 8192  # reads are seldom looked up one at a time
    guided: GuidedCodec | None = None  # tried on qualities, after the other codecs
    for_long_reads: GuidedCodec | None = None  # for their qualities
    for_tiled_reads: Codec | None = None  # likewise, in place of the first quick codec
    seeks_repeats: bool = False  # whether repetitive FASTA is compressed as letters
    checks_tracks: bool = (
        False  # whether every track is decoded again, and not only a forced codec's
    )

    def encode(self, kind: Kind, blocks: Sequence[Buffer], *, is_fastq: bool) -> Track:
        """Not for bases that are simply to be packed, which `text_to_tracks` does on its way."""
        if kind == Kind.BASES and self.holder:
            return encode_track(kind, self.holder, blocks)
        encode = partial(self.encode_unchecked, kind, blocks, is_fastq=is_fastq)
        if not (
            self.checks_tracks or (kind >= Kind.BASES and self.forced and not self.forced.rate)
        ):
            return encode()
        from dnafmt.tracks.track_checks import checked_track

        return checked_track(kind, blocks, encode) or simple_track(kind, blocks)

    def encode_unchecked(self, kind: Kind, blocks: Sequence[Buffer], *, is_fastq: bool) -> Track:
        forced = self.forced
        if kind == Kind.BASES and forced:
            return encode_track(kind, registry.for_bases(forced), in_blocks(blocks[0], forced))
        candidates = self.candidates.get(kind, self.otherwise)
        if kind == Kind.HEADERS and is_fastq:
            candidates = self.read_names
        elif forced and forced.takes_any_bytes and kind in (Kind.LETTERS, Kind.TEXT):
            candidates = [forced]
        if kind == Kind.HEADERS and is_fastq and self.for_barcodes and has_barcodes(blocks[0]):
            first, codec = best_of_promising(blocks[0], self.for_barcodes, candidates)
        elif kind in self.quick:
            first, codec = best_of_promising(blocks[0], self.quick[kind], candidates)
        else:
            first, codec = best_on(blocks[0], candidates)
        if kind == Kind.HEADERS and is_fastq and self.swift_names:
            swift = self.swift_names.encode(blocks[0])
            if len(swift) <= _NEARLY * len(first):
                first, codec = swift, self.swift_names
        payloads = [first, *map(codec.encode, blocks[1:])]
        track = Track(kind, registry.IDS[codec.name], [len(block) for block in blocks], payloads)
        return track if track.size < sum(track.symbols) else encode_track(kind, Stored(), blocks)


FAST = Profile(
    chunk_size=4 << 20,
    memory_per_byte=9,
    sections_per_block=1024,
    spare_hash_bits=6,
    candidates={
        Kind.LETTERS: [Zstd(3, shortest_match=7)],  # in a small alphabet, shorter ones are chance
        Kind.TEXT: [Zstd(3)],
    },
    read_names=[FieldsCodec()],
    otherwise=[Zstd(1)],
    seeks_repeats=True,
)


def small() -> Profile:
    """`small` and `max` within version 1, which is what a chosen codec for the bases gets."""
    from dnafmt.codecs.general.lzma import Lzma

    general = [Zstd(19), Lzma()]
    thorough = [Lzma(thorough=True), Zstd(3, shortest_match=7)]
    return Profile(
        chunk_size=16 << 20,
        memory_per_byte=32,
        sections_per_block=8192,
        spare_hash_bits=2,
        candidates={
            Kind.HEADERS: [FieldsCodec(19), *general],
            Kind.QUALITIES: [registry.by_id(registry.IDS["quality"]), Zstd(19)],
            Kind.LETTERS: thorough,
            Kind.TEXT: thorough,
        },
        read_names=[FieldsCodec(19), *general],
        otherwise=general,
        checks_tracks=True,
    )


def with_read_models(profile: Profile, *, is_max: bool) -> Profile:
    """`profile` with the codecs that version 2 has for qualities and names."""
    from dnafmt.codecs.general.lzma import Lzma
    from dnafmt.codecs.reads.names.names_codec import Names, Tags
    from dnafmt.codecs.reads.qmix.qmix_codec import Qmix
    from dnafmt.codecs.reads.qtree.qtree_codec import Qlong, Qtile, Qtree

    # zstd is there for text that repeats whole lines, which the models do not look for.
    return profile._replace(
        quick={Kind.HEADERS: [Names(), Zstd(3)], Kind.QUALITIES: [Qtree(), Zstd(1)]},
        candidates={**profile.candidates, Kind.QUALITIES: []},
        read_names=[Lzma()],
        for_barcodes=[Tags(), Zstd(3)],
        swift_names=None if is_max else FieldsCodec(),
        reads_per_block=1 << 14,
        for_long_reads=Qlong(),
        for_tiled_reads=Qtile(),
        guided=Qmix() if is_max else None,
    )


def in_blocks(bases: Buffer, codec: Codec) -> list[memoryview]:
    view, size = memoryview(bases), codec.block_size or len(bases)
    return [view[at : at + size] for at in range(0, len(view), size)] if view else [view]


def encode_track(kind: Kind, codec: Codec, blocks: Sequence[Buffer]) -> Track:
    payloads = [codec.encode(block) for block in blocks]
    return Track(kind, registry.IDS[codec.name], [len(block) for block in blocks], payloads)


def simple_track(kind: Kind, blocks: Sequence[Buffer]) -> Track:
    """The track under a simple codec, for when a better one has failed its check."""
    return encode_track(kind, Pack2() if kind == Kind.BASES else Zstd(3), blocks)


def pack_or_compress(plain: Track) -> Track:
    """Packed bases as they are, or under zstd if a sample shows that to be worth trying."""
    packed = memoryview(plain.payloads[0])
    repeats = _shrinks(middle(packed, _PROBE_SIZE), _PROBE_CODEC, _WORTHWHILE)
    if repeats or _shrinks(middle(packed, _SKEW_SIZE), _SKEW_CODEC, _SKEWED):
        compressed = Zstd(3).encode(packed)
        if len(compressed) < _WORTHWHILE * len(packed):
            return plain._replace(codec_id=registry.IDS[Zstd.name], payloads=[compressed])
    return plain


def _shrinks(sample: Buffer, codec: Codec, share: float) -> bool:
    return len(codec.encode(sample)) < share * len(sample)
