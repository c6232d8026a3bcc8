"""Recipe frames, which hold what turns a text back into the file it came in (spec: originals.md).

An **original** is such a file. Its entries are a start, a recipe for each piece of it, and an end.
What a recipe means is its method's business, so archives are copied without knowing that.
"""

from collections.abc import Sequence
from enum import IntEnum
from struct import Struct
from typing import NamedTuple

from dnafmt.buffers import Buffer
from dnafmt.codecs.general.stored import Stored
from dnafmt.codecs.general.zstd import Zstd
from dnafmt.container.field_reader import FieldReader, check_range
from dnafmt.container.frame import FrameType, PackedFrame, pack_frame
from dnafmt.container.members import encode_name, parse_file_name
from dnafmt.container.packed_lists import pack_bytes, parse_bytes
from dnafmt.errors import UnsupportedError, expect

GZIP = 1  # the only method so far

MOST_ENTRIES, MOST_ENTRY_BYTES = 1 << 16, 1 << 25  # in a frame
MOST_PIECE_TEXT, MOST_MARGIN = 1 << 23, 1 << 16
MOST_AWAITED = 1 << 25  # bytes of text that may have passed with no recipe for them yet


class _Tag(IntEnum):
    START = 1
    RECIPE = 2
    END = 3


_TAG, _START, _RECIPE, _END = Struct("<B"), Struct("<QBH"), Struct("<IIIQI"), Struct("<Q16s")


class FileStart(NamedTuple):
    """`name` has no folder, and is empty if it is the member's with `.gz` after it."""

    name: str
    method: int = GZIP
    text_offset: int = 0


class Recipe(NamedTuple):
    """What gives a piece of the file, from its own text and margins `before` and `after` that."""

    text_size: int
    before: int
    after: int
    checksum: int  # of the piece
    payload: bytes


class FileEnd(NamedTuple):
    size: int
    md5: bytes


Entry = FileStart | Recipe | FileEnd


def pack_entry(entry: Entry) -> bytes:
    if isinstance(entry, FileStart):
        name = encode_name(entry.name)
        return bytes([_Tag.START]) + _START.pack(entry.text_offset, entry.method, len(name)) + name
    if isinstance(entry, Recipe):
        return bytes([_Tag.RECIPE]) + _RECIPE.pack(*entry[:-1], len(entry.payload)) + entry.payload
    return bytes([_Tag.END]) + _END.pack(*entry)


def pack_recipes(packed_entries: Sequence[bytes]) -> PackedFrame:
    """Small files' entries are much alike, so they are compressed together."""
    plain = b"".join(packed_entries)
    check_range("the size of a frame's recipes", len(plain), 0, MOST_ENTRY_BYTES)
    return pack_frame(FrameType.RECIPES, b"", pack_bytes(plain, Stored(), Zstd()))


def parse_recipes(head: bytes, body: Buffer) -> list[Entry]:
    expect("the size of a recipe frame's head", len(head), 0)
    what = "a frame's recipes"
    fields, entries = FieldReader(parse_bytes(body, what, MOST_ENTRY_BYTES), what), list[Entry]()
    while fields.rest:
        entries.append(_parse_entry(fields))
        check_range("the number of a frame's entries", len(entries), 0, MOST_ENTRIES)
    return entries


def _parse_entry(fields: FieldReader) -> Entry:
    (tag,) = fields.unpack(_TAG)
    if tag == _Tag.START:
        text_offset, method, size = fields.unpack(_START)
        return FileStart(parse_file_name(fields.take(size)), method, text_offset)
    if tag == _Tag.RECIPE:
        text_size, before, after, checksum, size = fields.unpack(_RECIPE)
        check_range("the size of a recipe's text", text_size, 0, MOST_PIECE_TEXT)
        check_range("a recipe's margin", max(before, after), 0, MOST_MARGIN)
        return Recipe(text_size, before, after, checksum, bytes(fields.take(size)))
    if tag == _Tag.END:
        return FileEnd(*fields.unpack(_END))
    raise UnsupportedError(f"an entry of kind {tag} among the recipes is unknown; upgrade dnafmt")
