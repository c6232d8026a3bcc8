"""What lets an archive grow: appends in place, and later versions (spec sections 3.5 and 3.6)."""

from collections.abc import Sequence
from itertools import pairwise
from struct import Struct
from typing import NamedTuple

from dnafmt.buffers import Buffer
from dnafmt.container.field_reader import FieldReader, check_range
from dnafmt.container.file_header import check_version
from dnafmt.container.frame import (
    REFERENCE,
    Envelope,
    FrameType,
    PackedFrame,
    Prefix,
    Reference,
    pack_frame,
)
from dnafmt.errors import DamagedError, expect

MOST_EARLIER_PARTS = 255

_OFFSET, _NOTES, _VERSION = Struct("<Q"), Struct("<4Q"), Struct("<H")
OPENING_SIZE = Prefix(FrameType.APPEND, 0, _OFFSET.size, 0).frame_size


class Notes(NamedTuple):
    """What one append leaves for the next."""

    start: int = 0  # of the latest append
    waste: int = 0  # the bytes that writing the archive anew would save
    options: int = 0  # a number that stands for those of the latest append
    run_start: int = 0  # of the first of the latest appends that all had those options

    def pack(self) -> bytes:
        return _NOTES.pack(*self)


def parse_notes(data: Buffer) -> Notes:
    return Notes(*FieldReader(data, "the writer's notes").unpack(_NOTES)) if data else Notes()


def pack_opening(offset: int, type_: FrameType = FrameType.APPEND) -> PackedFrame:
    """The append frame, or the joint, that follows a footer which ends at `offset`."""
    return pack_frame(type_, _OFFSET.pack(offset))


def hinted_end(last: bytes) -> int | None:
    """Where the archive ended when an append began, if the file's `last` bytes say so."""
    if len(last) < OPENING_SIZE:
        return None
    offset: int = _OFFSET.unpack_from(last, len(last) - 2 * _OFFSET.size)[0]
    return offset if last.endswith(pack_opening(offset).envelope) else None


def goes_on(footer_type: int, end: int, following: bytes, version: int) -> bool:
    """Whether the archive goes on after a footer. Give `OPENING_SIZE` bytes, or all there are."""
    is_live, opening = footer_type == FrameType.FOOTER, pack_opening(end).envelope
    if is_live and not following:
        return False
    if version > 1:
        joint = pack_opening(end, FrameType.JOINT).envelope
        if is_live and opening.startswith(following):
            return False
        if following in (opening, joint):
            return True
        if opening.startswith(following) or joint.startswith(following):
            raise DamagedError(
                f"the archive is cut short: what was appended from byte {end} is missing"
            )
    raise DamagedError("other data follows the footer; were archives joined with cat?")


def pack_version(version: int) -> PackedFrame:
    """The frame from which on an archive is of this version."""
    return pack_frame(FrameType.VERSION, _VERSION.pack(version))


def parse_version(envelope: Envelope, before: int) -> int:
    """The version that a version frame states, in an archive that was of version `before`."""
    expect("a version frame's body size", envelope.prefix.body_size, 0)
    expect("a version frame's head size", len(envelope.head), _VERSION.size)
    version = check_version(_VERSION.unpack(envelope.head)[0], flags=0)
    if version <= max(before, 2):
        raise DamagedError(f"it goes from format version {before} to {version}")
    return version


def pack_earlier(references: Sequence[Reference]) -> bytes:
    return b"".join(REFERENCE.pack(*reference) for reference in references)


def parse_earlier(data: Buffer, last: Reference) -> list[Reference]:
    """The parts of the index before the one at `last`."""
    fields = FieldReader(data, "the list of earlier parts")
    count = -(-len(data) // REFERENCE.size)
    check_range("the number of the index's earlier parts", count, 0, MOST_EARLIER_PARTS)
    references = [Reference(*fields.unpack(REFERENCE)) for _ in range(count)]
    if any(a.offset + a.size > b.offset for a, b in pairwise([*references, last])):
        raise DamagedError("the index's parts are out of order")
    return references
