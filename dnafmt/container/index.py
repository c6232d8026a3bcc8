"""The index frame and the footer that points to it (spec sections 7.1 and 7.6)."""

from collections.abc import Mapping
from enum import IntEnum
from struct import Struct
from typing import NamedTuple

from dnafmt.buffers import Buffer
from dnafmt.container.chunk_head import parse_content
from dnafmt.container.chunk_table import ChunkTable, parse_chunk_table
from dnafmt.container.field_reader import SKIPPABLE, Fields, check_skippable
from dnafmt.container.file_header import check_version
from dnafmt.container.frame import REFERENCE, FrameType, PackedFrame, Prefix, Reference, pack_frame
from dnafmt.container.members import Member, parse_members
from dnafmt.container.shared_frames import SharedRow, parse_shared_rows
from dnafmt.errors import DamagedError, RecordError, expect
from dnafmt.tracks.model import Content

_SECTION = Struct("<BI")  # tag, size
_USAGE = Struct("<BBQQ")  # track kind, codec, symbols, stored bytes
_VERSION = Struct("<HH")  # version, flags
FOOTER_SIZE = Prefix(FrameType.FOOTER, 0, _VERSION.size + REFERENCE.size, 0).frame_size

SHARED_USAGE = 0x70  # plus the kind of shared data, in place of a track kind
Usage = dict[tuple[int, int], tuple[int, int]]  # (track kind, codec): (symbols, stored bytes)


class Section(IntEnum):
    CHUNKS = 1
    LISTING = SKIPPABLE | 2
    DIRECTORY = SKIPPABLE | 3
    USAGE = SKIPPABLE | 4
    PARITY = SKIPPABLE | 0xB
    SHARED = 5
    MEMBERS = 6


_SECTIONS = set(Section)


class Index(NamedTuple):
    version: int
    content: Content
    table: ChunkTable
    sections: Mapping[int, Buffer]
    reference: Reference  # its seal stands for the whole archive
    members: list[Member]
    members_by_name: Mapping[str, Member]
    shared_rows: list[SharedRow]

    def member(self, name: str, archive: str) -> Member:
        if member := self.members_by_name.get(name):
            return member

        from difflib import get_close_matches

        names = [member.name for member in self.members]
        guesses = [n for n in names if n.endswith(f"/{name}")] or get_close_matches(
            name, names, n=1
        )
        advice = (
            f"did you mean {guesses[0]!r}?" if guesses else f"it has {len(self.members)} members"
        )
        raise RecordError(f"{archive}: there is no member named {name!r}; {advice}")


def pack_index(content: Content, sections: Mapping[Section, Buffer]) -> PackedFrame:
    body = b"".join(_SECTION.pack(tag, len(data)) + data for tag, data in sections.items())
    return pack_frame(FrameType.INDEX, bytes([content]), body)


def parse_index(head: bytes, body: Buffer, reference: Reference, version: int) -> Index:
    expect("the size of the index's head", len(head), 1)
    fields, sections = Fields(body, "the index"), {}
    while fields.rest:
        tag, size = fields.unpack(_SECTION)
        if tag in sections:
            raise DamagedError(f"index section {tag} comes twice")
        if tag not in _SECTIONS:
            check_skippable("index section", tag)
        sections[tag] = fields.take(size)
    table = parse_chunk_table(sections.get(Section.CHUNKS, b""), version)
    members = parse_members(sections.get(Section.MEMBERS, b""), table.chunk_count, version)
    shared = parse_shared_rows(sections.get(Section.SHARED, b""), version)
    content, by_name = parse_content(head[0]), {member.name: member for member in members}
    return Index(version, content, table, sections, reference, members, by_name, shared)


def pack_usage(usage: Usage) -> bytes:
    return b"".join(_USAGE.pack(*key, *usage[key]) for key in sorted(usage))


def parse_usage(data: Buffer) -> Usage:
    fields, usage = Fields(data, "the usage section"), {}
    while fields.rest:
        kind, codec_id, symbols, size = fields.unpack(_USAGE)
        usage[kind, codec_id] = symbols, size
    return usage


def pack_footer(index: Reference, version: int) -> PackedFrame:
    return pack_frame(FrameType.FOOTER, _VERSION.pack(version, 0) + REFERENCE.pack(*index))


def parse_footer(head: bytes) -> tuple[Reference, int]:
    """Where the index is, and the version."""
    fields = Fields(head, "the footer")
    version = check_version(*fields.unpack(_VERSION))
    index = Reference(*fields.unpack(REFERENCE))
    fields.finish()
    return index, version
