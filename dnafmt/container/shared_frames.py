"""Shared frames, and the index section that lists them (spec: sharing.md)."""

from collections.abc import Sequence
from itertools import chain
from struct import Struct

from dnafmt.buffers import Buffer
from dnafmt.codecs.protocol import Codec
from dnafmt.codecs.registry import check_in_version
from dnafmt.codecs.shared_data import POOL, SharedEntry, SharedKind, Unit
from dnafmt.container.field_reader import FieldReader, check_range
from dnafmt.container.frame import (
    LARGE_PAGE_BITS,
    MAX_BODY_SIZE,
    REFERENCE,
    SMALL_PAGE_BITS,
    FrameType,
    PackedFrame,
    Reference,
    pack_frame,
)
from dnafmt.container.packed_lists import (
    pack_bytes,
    pack_table,
    parse_bytes,
    parse_table,
    skim_table,
)
from dnafmt.errors import UnsupportedError

MAX_SHARED_COUNT = 1 << 26

_HEAD = Struct("<BBQI")
_PLACE = Struct("<II")  # the family and the part, which only the kinds of version 2 have
_COLUMNS = len(Reference._fields) + len(SharedEntry._fields)
_LAST_KIND = max(SharedKind)
_LARGEST_U32 = (1 << 32) - 1

SharedRow = tuple[Reference, SharedEntry]


def unit_of_frame(entry: SharedEntry, frame_number: int) -> Unit:
    if entry.kind == SharedKind.GRAMMAR:
        return Unit("grammar", frame_number)
    return POOL if entry.kind == SharedKind.POOL else Unit("family", entry.family)


def pack_shared(entry: SharedEntry, body: Buffer) -> PackedFrame:
    _check_place(entry)  # an append counts on from the old archive's numbers
    place = _PLACE.pack(*entry[4:]) if entry.kind > SharedKind.POOL else b""
    # Each variant block can be read without the others, so small pages keep damage to one or two.
    is_divisible = entry.kind == SharedKind.VARIANT_BLOCKS and len(body) > 4 << SMALL_PAGE_BITS
    page_bits = SMALL_PAGE_BITS if is_divisible else LARGE_PAGE_BITS
    return pack_frame(FrameType.SHARED, _HEAD.pack(*entry[:4]) + place, body, page_bits)


def parse_shared_head(head: bytes, version: int) -> SharedEntry:
    fields = FieldReader(head, "a shared frame's head")
    entry = _checked(SharedEntry(*fields.unpack(_HEAD)), version)
    if entry.kind > SharedKind.POOL:
        entry = SharedEntry(*entry[:4], *fields.unpack(_PLACE))
    fields.finish()
    return entry


def pack_shared_rows(rows: Sequence[SharedRow], version: int, *coders: Codec) -> bytes:
    if version == 1:
        return b"".join(REFERENCE.pack(*where) + _HEAD.pack(*entry[:4]) for where, entry in rows)
    return pack_bytes(pack_table([cell for row in rows for cell in chain(*row)], _COLUMNS), *coders)


def parse_shared_rows(data: Buffer, version: int) -> list[SharedRow]:
    what = "the list of shared frames"
    fields, rows = FieldReader(data, what), []
    if version > 1 and data:
        cells = parse_table(parse_bytes(data, what, MAX_BODY_SIZE), _COLUMNS)
        columns = [cells[number::_COLUMNS] for number in range(_COLUMNS)]
        largest = [max(column, default=0) for column in columns]
        check_range("a shared frame's size", largest[1], 0, _LARGEST_U32)
        _checked(SharedEntry(*largest[3:]), version)
        references = map(Reference, *columns[:3])
        return list(zip(references, map(SharedEntry, *columns[3:]), strict=True))
    while fields.rest:
        reference = Reference(*fields.unpack(REFERENCE))
        rows.append((reference, _checked(SharedEntry(*fields.unpack(_HEAD)), version)))
    return rows


def count_shared_rows(data: Buffer) -> int:
    """In version 2."""
    if not data:
        return 0
    return skim_table(parse_bytes(data, "the list of shared frames", MAX_BODY_SIZE), _COLUMNS)[0]


def _checked(entry: SharedEntry, version: int) -> SharedEntry:
    if entry.kind > (SharedKind.POOL if version == 1 else _LAST_KIND):
        raise UnsupportedError(f"shared data of kind {entry.kind} is unknown; upgrade dnafmt")
    check_in_version(entry.codec_id, version)
    check_range("a shared frame's length", entry.length, 0, MAX_SHARED_COUNT)
    check_range("a shared frame's codec", entry.codec_id, 0, 0xFF)
    _check_place(entry)
    return entry


def _check_place(entry: SharedEntry) -> None:
    check_range("a family's number", entry.family, 0, _LARGEST_U32)
    check_range("the number of a part of a family", entry.part, 0, _LARGEST_U32)
