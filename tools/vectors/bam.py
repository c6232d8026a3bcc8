"""The vectors of BAM's contents, and of the codec `bamtags`."""

import struct
from collections.abc import Callable, Iterator
from random import Random

from dnafmt.codecs.general.stored import Stored
from dnafmt.codecs.reads.bamtags.streams import Way
from dnafmt.codecs.registry import by_id
from dnafmt.container.chunk_head import pack_chunk, parse_chunk_head
from dnafmt.container.file_header import HEADER_SIZE, pack_header
from dnafmt.container.frame import FrameType
from dnafmt.container.index import pack_footer
from dnafmt.tracks.model import Content, Kind, Track
from dnafmt.tracks.profiles import encode_track
from tools import bams
from tools.forge import frames_of, rebuilt
from tools.vectors.reads import with_byte
from tools.vectors.samples import compress

_CONTENT_AT = 16  # in a chunk's head
_SECTIONS = 3  # of the plainest vector


def irregular() -> list[bams.Alignment]:
    """Records that FASTQ cannot show as they are, and others that are rare."""
    double = b"XDd" + struct.pack("<d", 0.1)
    return [
        bams.Alignment(b"other", "ACG", b"\1\2\3", flags=256, position=5),
        bams.Alignment(b"two\nlines", "ACGT", b"\1\2\3\4", double),
        bams.Alignment(b"high", "AC=", b"\x5e\xe9\0", flags=16, position=7),
        bams.Alignment(b"half", "AC", b"\xff\5", bams.tag("XX", "C", 1) * 2),
        bams.Alignment(b"", "", flags=77),
    ]


def valid() -> Iterator[tuple[str, bytes, bytes]]:
    rng = Random(4)
    plain = [bams.Alignment(b"a", "ACGT", b"\1\2\3\4", bams.tag("NM", "C", 1), flags=77)] * 2
    for name, records, options in (
        ("bam-plain", plain, {}),
        ("bam-no-reads", [], {"chunk_size": 30}),
        ("bam-every-kind", bams.of_every_kind(rng, 24), {"chunk_size": 2000}),
        ("bam-irregular", irregular(), {}),
        ("codec-bamtags", bams.single_cells(rng, 60), {"profile": "small"}),
        ("codec-bamtags-arrays", bams.long_molecules(rng, 14, 600), {"profile": "small"}),
    ):
        text = bams.bam_text(records)
        yield name, compress(bams.bgzf(text), unpack_bam=True, **options), text


def _with_tracks(archive: bytes, change: Callable[[Track], list[Track]]) -> bytes:
    """With the tracks of its chunk of reads changed."""
    _, envelope, old = frames_of(archive)[1]
    offset, checksum, shape, _ = parsed = parse_chunk_head(envelope)
    tracks = [new for track in parsed.tracks_in(old) for new in change(track)]
    frame = pack_chunk(offset, checksum, shape, tracks)

    def replace(head: bytearray, body: bytearray) -> None:
        head[:], body[:] = frames_of(bytes(HEADER_SIZE) + b"".join(frame))[0][1].head, frame.body

    def has_reads(type_: int, head: bytes) -> bool:
        return type_ == FrameType.CHUNK and head[_CONTENT_AT] == Content.BAM

    return rebuilt(archive, has_reads, replace)


def _with_symbols(archive: bytes, kind: Kind, spoil: Callable[[bytes], bytes]) -> bytes:
    def change(track: Track) -> list[Track]:
        if track.kind != kind:
            return [track]
        by_id(track.codec_id).decode(
            track.payloads[0], out := memoryview(bytearray(*track.symbols))
        )
        return [encode_track(kind, Stored(), [spoil(bytes(out))])]

    return _with_tracks(archive, change)


def _with_tags(archive: bytes, spoil: Callable[[bytes], bytes]) -> bytes:
    def change(track: Track) -> list[Track]:
        if track.kind != Kind.TAGS:
            return [track]
        return [track._replace(payloads=[spoil(bytes(track.payloads[0]))])]

    return _with_tracks(archive, change)


def invalid(valid: dict[str, bytes]) -> Iterator[tuple[str, bytes]]:
    plain, empty = valid["bam-plain"], valid["bam-no-reads"]
    for fault, kind, spoil in (
        ("unknown-form", Kind.LAYOUT, with_byte(1, 8)),
        ("layout-left-over", Kind.LAYOUT, lambda layout: layout + b"\0"),
        ("layout-cut-short", Kind.LAYOUT, lambda layout: layout[:-_SECTIONS]),
        ("lead-with-tags", Kind.TAGS, lambda rows: bams.tag("NM", "C", 1) + rows),
        ("row-left-over", Kind.TAGS, lambda rows: rows + b"\0"),
        ("unknown-type-of-tag", Kind.TAGS, lambda rows: rows.replace(b"NMC", b"NM?")),
        ("qualities-too-many", Kind.QUALITIES, lambda scores: scores[:-1] + b"#\n"),
        ("mate-with-no-name", Kind.HEADERS, lambda names: names.replace(b"a/1", b"a")),
    ):
        yield f"bam-{fault}", _with_symbols(plain, kind, spoil)
    yield "bam-no-tags", _with_tracks(plain, lambda track: [track] * (track.kind != Kind.TAGS))
    *_, (index_at, index, _), (footer_at, _, _) = frames_of(empty)
    footer = pack_footer(index.reference(index_at), 2)
    yield "bam-in-version-2", b"".join([pack_header(2), empty[HEADER_SIZE:footer_at], *footer])

    order_at = 5 + 4  # after the head, and the key of its one column
    for fault, spoil in {
        "cut-short": lambda payload: payload[:-1],
        "left-over": lambda payload: payload + b"\0",
        "too-many-rows": with_byte(4, 1),
        "key-with-no-name": with_byte(5, 0),
        "unknown-type": with_byte(7, ord("?")),
        "unknown-method": with_byte(order_at, len(Way)),
        "order-along-the-reads": with_byte(order_at, Way.ALONG_THE_READ),
        "later-source": lambda p: with_byte(order_at + 1, 1)(with_byte(order_at, Way.SPELLED)(p)),
        "unknown-codec": lambda p: with_byte(order_at + 1, 2)(with_byte(order_at, Way.PLANES)(p)),
    }.items():
        yield f"codec-bamtags-{fault}", _with_tags(plain, spoil)
