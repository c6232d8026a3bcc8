"""The head of a chunk frame (spec section 3.2)."""

from array import array
from collections.abc import Iterable, Iterator, Sequence
from itertools import accumulate, pairwise
from struct import Struct
from typing import NamedTuple

from dnafmt.buffers import Buffer
from dnafmt.codecs.registry import check_in_version
from dnafmt.container.field_reader import FieldReader, check_range, check_skippable
from dnafmt.container.frame import (
    LARGE_PAGE_BITS,
    SMALL_PAGE_BITS,
    Envelope,
    FrameType,
    PackedFrame,
    pack_frame,
    with_head_start,
)
from dnafmt.errors import DamagedError, UnsupportedError, expect
from dnafmt.tracks.kernels.line_splitting import IN_COMMENT
from dnafmt.tracks.model import Content, Kind, Shape, Track, TrackEntry, most_symbols

MAX_TEXT_SIZE = 1 << 26
BAM_VERSION = 3

_PLACE = Struct("<QQ")  # the text's offset and checksum
_SHAPE = Struct("<BBBIIIII")
_TRACK = Struct("<BBI")  # kind, codec, blocks; then their symbol counts, then their sizes
_KINDS = {kind.value: kind for kind in Kind}

# A track's tag and codec, and its blocks' symbol counts and sizes.
Description = tuple[int, int, Sequence[int], Sequence[int]]


class ChunkHead(NamedTuple):
    text_offset: int
    text_checksum: int
    shape: Shape
    tracks: list[TrackEntry]

    def check_version(self, version: int) -> None:
        """Refuse a content or a codec that came after the archive's version."""
        if self.shape.content.is_bam and version < BAM_VERSION:
            raise DamagedError(
                f"it states format version {version}, which cannot hold a BAM's reads"
            )
        for track in self.tracks:
            check_in_version(track.codec_id, version)

    def tracks_in(self, body: Buffer) -> list[Track]:
        return [
            Track(
                kind,
                codec_id,
                [end - start for start, end in pairwise(symbol_starts)],
                [body[start:end] for start, end in pairwise(byte_starts)],
            )
            for kind, codec_id, symbol_starts, byte_starts in self.tracks
        ]


def pack_chunk(text_offset: int, checksum: int, shape: Shape, tracks: list[Track]) -> PackedFrame:
    head = [_PLACE.pack(text_offset, checksum), _SHAPE.pack(*shape)]
    for track in tracks:
        head.append(_TRACK.pack(track.kind, track.codec_id, len(track.symbols)))
        head.append(array("I", [*track.symbols, *map(len, track.payloads)]).tobytes())
    body = b"".join([payload for track in tracks for payload in track.payloads])
    # Small pages cost 0.2%, which only lookups repay.
    has_lookups = shape.content.has_records and tracks[-1].kind != Kind.TEXT
    page_bits = SMALL_PAGE_BITS if has_lookups else LARGE_PAGE_BITS
    return pack_frame(FrameType.CHUNK, b"".join(head), body, page_bits)


def moved_chunk(frame: PackedFrame, text_offset: int) -> PackedFrame:
    """The same chunk at another place in the text. Its body is not touched."""
    return with_head_start(frame, text_offset.to_bytes(8, "little"))


def parse_chunk_head(envelope: Envelope) -> ChunkHead:
    fields = FieldReader(envelope.head, "the chunk's head")

    def descriptions() -> Iterator[Description]:
        while fields.rest:
            tag, codec_id, blocks = fields.unpack(_TRACK)
            table = fields.take(8 * blocks).cast("I")
            yield tag, codec_id, table[:blocks], table[blocks:]

    text_offset, checksum = fields.unpack(_PLACE)
    shape = fields.unpack(_SHAPE)
    return checked_head(text_offset, checksum, shape, descriptions(), envelope.prefix.body_size)


def checked_head(
    text_offset: int,
    checksum: int,
    counts: Sequence[int],
    descriptions: Iterable[Description],
    stated_body_size: int,
) -> ChunkHead:
    """The head with these fields, if they are within the format's limits."""
    shape = Shape(parse_content(counts[0]), *counts[1:])
    _check_shape(shape)
    tracks: dict[Kind, TrackEntry] = {}
    body_size = 0
    for tag, codec_id, symbols, sizes in descriptions:
        check_range("a track's number of blocks", len(symbols), 1, shape.text_size + 1)
        symbol_starts = list(accumulate(symbols, initial=0))
        byte_starts = list(accumulate(sizes, initial=body_size))
        body_size = byte_starts[-1]
        if tag not in _KINDS:
            check_skippable("track kind", tag)
            continue
        kind = _KINDS[tag]
        if kind in tracks:
            raise DamagedError(f"the {kind.name.lower()} track comes twice")
        check_range("a track's length", symbol_starts[-1], 0, most_symbols(kind, shape.text_size))
        tracks[kind] = TrackEntry(kind, codec_id, symbol_starts, byte_starts)
    expect("the sum of the tracks' sizes", body_size, stated_body_size)
    if not tracks:
        raise DamagedError("the chunk has no tracks")
    return ChunkHead(text_offset, checksum, shape, list(tracks.values()))


def parse_content(value: int) -> Content:
    try:
        return Content(value)
    except ValueError:
        raise UnsupportedError(f"content type {value} is unknown; upgrade dnafmt") from None


def _check_shape(shape: Shape) -> None:
    check_range("the scanner's state", max(shape.entry_state, shape.exit_state), 0, IN_COMMENT)
    check_range("the text's size", shape.text_size, 1, MAX_TEXT_SIZE)
    check_range("the letter count", shape.letter_count, shape.lead_letters, shape.text_size)
    check_range("the section count", shape.section_count, 1, (shape.text_size + 3) // 2)
    check_range("the sections per block", shape.sections_per_block, 1, MAX_TEXT_SIZE)
