"""Take an archive apart, and put it together with right checksums around wrong contents."""

from collections.abc import Callable, Mapping
from typing import Any

from dnafmt.container.chunk_head import parse_chunk_head
from dnafmt.container.chunk_table import Row, add_chunk, pack_chunk_table
from dnafmt.container.file_header import HEADER_SIZE, VERSIONS
from dnafmt.container.frame import (
    REFERENCE,
    Envelope,
    FrameType,
    pack_frame,
    parse_envelope,
    parse_prefix,
)
from dnafmt.container.index import (
    IndexSection,
    pack_footer,
    pack_index,
    parse_footer,
    parse_index,
    parse_index_frame,
)
from dnafmt.container.originals import OriginalRows, pack_originals, parse_originals
from dnafmt.container.recipe_frames import Entry, pack_entry, pack_recipes, parse_recipes
from dnafmt.container.shared_frames import pack_shared_rows, parse_shared_head
from dnafmt.errors import DnxError

Change = Callable[[bytearray, bytearray], object]  # of a frame's head and body, in place


def frames_of(archive: bytes) -> list[tuple[int, Envelope, bytes]]:
    """Each frame's offset, envelope and body."""
    offset, frames = HEADER_SIZE, []
    while offset < len(archive):
        prefix = parse_prefix(archive[offset:])
        body = archive[offset + prefix.envelope_size : offset + prefix.frame_size]
        frames.append((offset, parse_envelope(prefix, archive[offset:]), body))
        offset += prefix.frame_size
    return frames


def frame_bytes(type_: int, head: bytes, body: bytes = b"", page_bits: int = 16) -> bytes:
    return b"".join(pack_frame(type_, head, body, page_bits))


def with_first_chunk(archive: bytes, change: Change) -> bytes:
    return with_first(FrameType.CHUNK, archive, change)


def with_first(type_: FrameType, archive: bytes, change: Change) -> bytes:
    """`archive`, with its first frame of this type changed and sealed again. The index is not."""
    offset, envelope, old = next(
        frame for frame in frames_of(archive) if frame[1].prefix.type == type_
    )
    head, body = bytearray(envelope.head), bytearray(old)
    change(head, body)
    frame = frame_bytes(type_, bytes(head), bytes(body), envelope.prefix.page_bits)
    return archive[:offset] + frame + archive[offset + envelope.prefix.frame_size :]


def reindexed(archive: bytes) -> bytes:
    """`archive` with an index that agrees with its frames, if they are sound enough to have one."""
    *frames, (offset, envelope, body), _ = frames_of(archive)
    index = parse_index_frame(envelope.head, body, envelope.reference(offset), 1)
    rows, shared, totals = b"", b"", Row()
    for at, frame, _ in frames:
        if frame.prefix.type == FrameType.SHARED:
            shared += REFERENCE.pack(*frame.reference(at)) + frame.head
        elif frame.prefix.type == FrameType.CHUNK:
            try:
                row, totals = add_chunk(totals, at, frame, parse_chunk_head(frame))
            except DnxError:
                return archive
            rows += row.pack()
    sections = {IndexSection.CHUNKS: rows + totals.pack()}
    if shared:
        sections[IndexSection.SHARED] = shared
    if IndexSection.MEMBERS in index.sections:
        sections[IndexSection.MEMBERS] = bytes(index.sections[IndexSection.MEMBERS])
    packed = pack_index(index.content, sections)
    return archive[:offset] + b"".join((*packed, *pack_footer(packed.reference(offset), 1)))


def rebuilt(archive: bytes, is_chosen: Callable[[int, bytes], bool], change: Change) -> bytes:
    """`archive`, with the first frame whose type and head are chosen changed.

    The index follows the frames' new places and shared heads, and is otherwise as it was.
    """
    frames = frames_of(archive)[:-2]
    chosen = next(at for at, frame, _ in frames if is_chosen(frame.prefix.type, frame.head))
    return with_frames(archive, frames, {chosen: change})


def with_frames(
    archive: bytes, frames: list[tuple[int, Envelope, bytes]], changes: Mapping[int, Change]
) -> bytes:
    """`archive` with these frames before its index, and with `changes` to them by their offsets."""
    (offset, envelope, body), (_, footer, _) = frames_of(archive)[-2:]
    version = parse_footer(footer.head)[1]
    index = parse_index(envelope.head, body, envelope.reference(offset), version)
    out, moved, shared = bytearray(archive[:HEADER_SIZE]), {}, []
    for at, frame, old in frames:
        head, new = bytearray(frame.head), bytearray(old)
        if at in changes:
            changes[at](head, new)
        packed = pack_frame(frame.prefix.type, bytes(head), new, frame.prefix.page_bits)
        moved[at] = packed.reference(len(out))
        if frame.prefix.type == FrameType.SHARED:
            shared.append((moved[at], parse_shared_head(bytes(head), max(VERSIONS))))
        out += b"".join(packed)
    rows = map(index.table.row, range(index.table.chunk_count))
    table = b"".join(Row(*row[:5], *moved[row.frame_offset]).pack() for row in rows)
    sections = {IndexSection.CHUNKS: pack_chunk_table(table + index.table.totals.pack(), version)}
    if shared:
        sections[IndexSection.SHARED] = pack_shared_rows(shared, version)
    if IndexSection.MEMBERS in index.sections:
        sections[IndexSection.MEMBERS] = bytes(index.sections[IndexSection.MEMBERS])
    if version > 2:
        listed, originals = parse_originals([index.sections[IndexSection.ORIGINALS]])
        originals = [row._replace(frame_offset=moved[row.frame_offset][0]) for row in originals]
        listed = [moved[frame.offset] for frame in listed]
        sections[IndexSection.ORIGINALS] = pack_originals(OriginalRows(listed, originals))
    packed = pack_index(index.content, sections)
    return b"".join((out, *packed, *pack_footer(packed.reference(len(out)), version)))


def with_section(archive: bytes, tag: IndexSection, change: Callable[[bytes], bytes]) -> bytes:
    """`archive`, with a section of its last index changed."""
    *_, (offset, envelope, body), (_, footer, _) = frames_of(archive)
    version = parse_footer(footer.head)[1]
    old = parse_index_frame(envelope.head, body, envelope.reference(offset), version)
    index = pack_index(old.content, {**old.sections, tag: change(bytes(old.section(tag)))})
    return b"".join([archive[:offset], *index, *pack_footer(index.reference(offset), version)])


def with_entries(
    archive: bytes, is_chosen: Callable[[Entry], bool], change: Callable[[Any], list[Entry]]
) -> bytes:
    """`archive`, with others in place of the first chosen entry of its recipe frames."""
    bodies = (body for _, e, body in frames_of(archive) if e.prefix.type == FrameType.RECIPES)
    frames = (parse_recipes(b"", body) for body in bodies)
    entries: list[Entry] = []

    def holds_it(type_: int, _head: bytes) -> bool:
        entries[:] = next(frames) if type_ == FrameType.RECIPES else []
        return any(map(is_chosen, entries))

    def replace(_head: bytearray, body: bytearray) -> None:
        at = [*map(is_chosen, entries)].index(True)
        entries[at : at + 1] = change(entries[at])
        body[:] = pack_recipes([*map(pack_entry, entries)]).body

    return rebuilt(archive, holds_it, replace)
