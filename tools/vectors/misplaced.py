"""Vectors whose parts are all sound, but stand where they may not."""

from collections.abc import Iterator

from dnafmt.codecs.bases.markov import Markov
from dnafmt.codecs.bases.repeats.pool import decode_segment
from dnafmt.codecs.registry import IDS
from dnafmt.codecs.shared_data import SharedKind
from dnafmt.container.file_header import HEADER_SIZE, pack_header
from dnafmt.container.frame import FrameType, pack_frame
from dnafmt.container.index import IndexSection, pack_footer, pack_index, parse_footer, parse_index
from dnafmt.container.shared_frames import pack_shared, pack_shared_rows, parse_shared_head
from dnafmt.tracks.model import Content
from tools.forge import frame_bytes, frames_of, rebuilt, with_frames
from tools.vectors.samples import FOLDER


def _as_version_1(archive: bytes) -> bytes:
    """For an archive with nothing but chunk frames."""
    offset, envelope, body = frames_of(archive)[-2]
    old = parse_index(envelope.head, body, envelope.reference(offset), 2)
    index = pack_index(old.content, {IndexSection.CHUNKS: old.table.data})
    ending = b"".join((*index, *pack_footer(index.reference(offset), 1)))
    return pack_header(1) + archive[HEADER_SIZE:offset] + ending


def _with_pool_under_markov(archive: bytes) -> bytes:
    def recode(head: bytearray, body: bytearray) -> None:
        entry = parse_shared_head(bytes(head), 1)
        body[:] = Markov().encode_packed(decode_segment(entry, bytes(body)), entry.length)
        head[1] = IDS[Markov.name]

    return rebuilt(archive, lambda type_, _: type_ == FrameType.SHARED, recode)


def _with_unused_frame(archive: bytes, donor: bytes, kind: SharedKind, copies: int) -> bytes:
    """With one of the donor's shared frames after the last chunk, as a family of its own."""
    head, data = next(
        (envelope.head, body)
        for _, envelope, body in frames_of(donor)
        if envelope.prefix.type == FrameType.SHARED and envelope.head[0] == kind
    )
    entry = parse_shared_head(head, 2)._replace(family=99)
    offset, envelope, body = frames_of(archive)[-2]
    old = parse_index(envelope.head, body, envelope.reference(offset), 2)
    out, frame, rows = archive[:offset], pack_shared(entry, data), old.shared_rows
    for _ in range(copies):
        rows.append((frame.reference(len(out)), entry))
        out += b"".join(frame)
    sections = {IndexSection(tag): section for tag, section in old.sections.items()}
    index = pack_index(old.content, sections | {IndexSection.SHARED: pack_shared_rows(rows, 2)})
    return b"".join([out, *index, *pack_footer(index.reference(len(out)), 2)])


def _with_late_frame(archive: bytes, kind: SharedKind) -> bytes:
    """With its last shared frame of this kind moved behind all the chunks."""
    frames = frames_of(archive)[:-2]
    *_, late = (f for f in frames if f[1].prefix.type == FrameType.SHARED and f[1].head[0] == kind)
    frames.remove(late)
    return with_frames(archive, [*frames, late], {})


def _with_early_names(archive: bytes) -> bytes:
    """With an empty names frame before its last chunk or bundle."""
    *frames, last = frames_of(archive)[:-2]
    [(_, names, _)] = frames_of(pack_header(1) + frame_bytes(FrameType.NAMES, bytes(4)))
    return with_frames(archive, [*frames, (0, names, b""), last], {})


def _with_index_head(archive: bytes, content: Content) -> bytes:
    (offset, _, body), (_, footer, _) = frames_of(archive)[-2:]
    index = pack_frame(FrameType.INDEX, bytes([content]), body)
    ending = pack_footer(index.reference(offset), parse_footer(footer.head)[1])
    return b"".join([archive[:offset], *index, *ending])


def valid() -> Iterator[tuple[str, bytes, bytes]]:
    """One that differs from an invalid vector only in having its frame once."""
    host, donor = ((FOLDER / f"valid/codec-{n}.dnx").read_bytes() for n in ("qmix", "placed"))
    text = (FOLDER / "valid/codec-qmix.txt").read_bytes()
    yield "shared-unused", _with_unused_frame(host, donor, SharedKind.READ_NAMES, 1), text


def invalid(valid: dict[str, bytes]) -> Iterator[tuple[str, bytes]]:
    for codec in ("qtree-bins", "qmix"):
        yield f"codec-{codec}-in-version-1", _as_version_1(valid[f"codec-{codec}"])
    yield "codec-markov-in-version-1", _with_pool_under_markov(valid["codec-repeats"])
    for name, donor, kind in (
        ("names", "codec-placed", SharedKind.READ_NAMES),
        ("places", "codec-placed", SharedKind.READ_PLACES),
        ("backbone", "codec-markov", SharedKind.BACKBONE),
    ):
        twice = _with_unused_frame(valid["codec-qmix"], valid[donor], kind, 2)
        yield f"shared-unused-{name}-twice", twice
    for name, host, kind in (
        ("grammar", "codec-comrad", SharedKind.GRAMMAR),
        ("pool", "codec-repeats", SharedKind.POOL),
        ("backbone-pool", "codec-paths-volume-pool", SharedKind.BACKBONE_POOL),
        ("backbone", "codec-paths", SharedKind.BACKBONE),
        ("contigs", "codec-placed", SharedKind.BACKBONE),
        ("long-contigs", "codec-long", SharedKind.BACKBONE),
        ("variants", "codec-paths", SharedKind.VARIANT_BLOCKS),
        ("names", "codec-placed", SharedKind.READ_NAMES),
        ("places", "codec-placed", SharedKind.READ_PLACES),
    ):
        yield f"shared-{name}-after-its-chunk", _with_late_frame(valid[host], kind)
    yield "chunk-after-a-names-frame", _with_early_names(valid["codec-pack2"])
    yield "bundle-after-a-names-frame", _with_early_names(valid["bundle-tiny-chunks"])
    yield "index-head-not-of-first-chunk", _with_index_head(valid["codec-pack2"], Content.FASTQ)
    yield "index-head-with-no-chunks", _with_index_head(valid["text-empty"], Content.FASTA)
