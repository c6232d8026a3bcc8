"""Shared frames, and the index section that lists them (spec section 3.3)."""

from struct import Struct

from dnafmt.buffers import Buffer
from dnafmt.codecs.shared_data import SharedEntry, SharedKind
from dnafmt.container.field_reader import Fields, check_range
from dnafmt.container.frame import REFERENCE, FrameType, PackedFrame, Reference, pack_frame
from dnafmt.errors import UnsupportedError

MAX_SHARED_COUNT = 1 << 26

_HEAD = Struct("<BBQI")


def pack_shared(entry: SharedEntry, body: Buffer) -> PackedFrame:
    return pack_frame(FrameType.SHARED, _HEAD.pack(*entry), body)


def parse_shared_head(head: bytes) -> SharedEntry:
    fields = Fields(head, "a shared frame's head")
    entry = _take_entry(fields)
    fields.finish()
    return entry


def pack_shared_row(reference: Reference, entry: SharedEntry) -> bytes:
    return REFERENCE.pack(*reference) + _HEAD.pack(*entry)


def parse_shared_rows(data: Buffer) -> list[tuple[Reference, SharedEntry]]:
    fields, rows = Fields(data, "the list of shared frames"), []
    while fields.rest:
        rows.append((Reference(*fields.unpack(REFERENCE)), _take_entry(fields)))
    return rows


def _take_entry(fields: Fields) -> SharedEntry:
    entry = SharedEntry(*fields.unpack(_HEAD))
    if entry.kind > max(SharedKind):
        raise UnsupportedError(f"shared data of kind {entry.kind} is unknown; upgrade dnafmt")
    check_range("a shared frame's length", entry.length, 0, MAX_SHARED_COUNT)
    return entry
