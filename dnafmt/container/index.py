"""The index frame and the footer that points to it (spec sections 7.1 and 3.4)."""

from bisect import bisect_right
from collections.abc import Mapping, Sequence
from enum import IntEnum
from itertools import accumulate, chain, pairwise
from struct import Struct
from typing import TYPE_CHECKING, Any, NamedTuple

from dnafmt.buffers import Buffer
from dnafmt.codecs.registry import check_in_version
from dnafmt.container.chunk_head import parse_content
from dnafmt.container.chunk_table import ChunkTable, count_chunks, join_rows, parse_rows
from dnafmt.container.field_reader import SKIPPABLE, FieldReader, check_skippable
from dnafmt.container.file_header import check_version
from dnafmt.container.frame import (
    PREFIX_SIZE,
    REFERENCE,
    FrameType,
    PackedFrame,
    Prefix,
    Reference,
    pack_frame,
)
from dnafmt.container.growth import parse_earlier
from dnafmt.container.members import (
    Member,
    advice_on_name,
    members_from,
    parse_file_name,
    parse_member_rows,
)
from dnafmt.container.shared_frames import SharedRow, parse_shared_rows
from dnafmt.container.sketch_list import parse_sketches
from dnafmt.errors import DamagedError, RecordError, expect
from dnafmt.tracks.model import Content

if TYPE_CHECKING:
    from dnafmt.container.attributes import Catalogue
    from dnafmt.container.originals import Original

_SECTION = Struct("<BI")  # tag, size
_USAGE = Struct("<BBQQ")  # track kind, codec, symbols, stored bytes
_VERSION = Struct("<HH")  # version, flags
FOOTER_SIZE = Prefix(FrameType.FOOTER, 0, _VERSION.size + REFERENCE.size, 0).frame_size

SHARED_USAGE = 0x70  # plus the kind of shared data, in place of a track kind
Usage = dict[tuple[int, int], tuple[int, int]]  # (track kind, codec): (symbols, stored bytes)


class IndexSection(IntEnum):
    CHUNKS = 1
    LISTING = SKIPPABLE | 2
    DIRECTORY = SKIPPABLE | 3
    USAGE = SKIPPABLE | 4
    PARITY = SKIPPABLE | 0xB
    SHARED = 5
    MEMBERS = 6
    EARLIER = 7
    ORIGINALS = 0xD
    ATTRIBUTES = SKIPPABLE | 8
    NOTES = SKIPPABLE | 9
    SKETCHES = SKIPPABLE | 10
    FILE_SIZES = SKIPPABLE | 0xC
    FILE_NAME = SKIPPABLE | 0xE


_SINCE = dict.fromkeys(IndexSection, 1) | {IndexSection.EARLIER: 2, IndexSection.ORIGINALS: 3}
# Each begins with its codec.
_PACKED_IN_VERSION_1 = IndexSection.LISTING, IndexSection.ATTRIBUTES, IndexSection.FILE_SIZES


class IndexFrame(NamedTuple):
    """A part of the index, with its sections still packed."""

    reference: Reference
    content: Content
    sections: Mapping[int, Buffer]

    @property
    def end(self) -> int:
        """Of its footer."""
        return self.reference.offset + self.reference.size + FOOTER_SIZE

    @property
    def earlier(self) -> list[Reference]:
        return parse_earlier(self.section(IndexSection.EARLIER), self.reference)

    @property
    def has_name_index(self) -> bool:
        return IndexSection.LISTING in self.sections or IndexSection.DIRECTORY in self.sections

    def section(self, tag: IndexSection) -> Buffer:
        return self.sections.get(tag, b"")

    def catalogue(self, members: Sequence[str]) -> "Catalogue":
        """What it says of its own members, who have these names, and of folders."""
        from dnafmt.container.attributes import parse_catalogue
        from dnafmt.container.file_sizes import parse_file_sizes

        catalogue = parse_catalogue(self.section(IndexSection.ATTRIBUTES), members)
        catalogue.file_sizes = parse_file_sizes(self.sections.get(IndexSection.FILE_SIZES), members)
        return catalogue


class IndexPart(NamedTuple):
    """A frame of the index, and the numbers of what it describes."""

    frame: IndexFrame
    chunks: range
    records: range
    members: range


class Index(NamedTuple):
    """`sections` and `reference` are the last part's. Only a grown archive has several parts."""

    version: int
    content: Content
    table: ChunkTable
    sections: Mapping[int, Buffer]
    reference: Reference  # its seal stands for the whole archive
    members: list[Member]
    members_by_name: Mapping[str, Member]
    shared_rows: list[SharedRow]
    parts: list[IndexPart]
    originals: Mapping[str, "Original"]  # by member, or under "" in an archive of one file
    recipe_frames: Mapping[int, Reference]  # by offset

    @property
    def end(self) -> int:
        """The archive's size, without anything that an unfinished append has left."""
        return self.parts[-1].frame.end

    @property
    def has_name_index(self) -> bool:
        """Whether every record is in one."""
        indexed = [part.frame.has_name_index for part in self.parts if part.records]
        return bool(indexed) and all(indexed)

    def catalogue(self) -> "Catalogue":
        """The attributes of the members and folders."""
        from dnafmt.container.attributes import Catalogue
        from dnafmt.container.file_sizes import ONLY_FILE

        catalogue = Catalogue()
        for frame, _, _, members in self.parts:
            catalogue.update(frame.catalogue([self.members[number].name for number in members]))
        if len(self.parts) > 1 and ONLY_FILE in catalogue.file_sizes:  # its text has grown since
            catalogue.file_sizes[ONLY_FILE] = None
        return catalogue

    def path_of(self, member: str) -> str:
        """Where a member is restored, which is under its original's name if it has one."""
        return original.path(member) if (original := self.originals.get(member)) else member

    def own_name(self) -> str:
        """The name of a single file, if the archive keeps it."""
        if self.members:
            return ""
        if original := self.originals.get(""):
            return original.name
        return parse_file_name(self.sections.get(IndexSection.FILE_NAME, b""))

    def sketches(self) -> dict[int, bytes]:
        """The families' sketches, by family."""
        return parse_sketches(part.frame.section(IndexSection.SKETCHES) for part in self.parts)

    def member_holding(self, chunk: int) -> str | None:
        at = bisect_right(self.members, chunk, key=lambda member: member.chunks.stop)
        return self.members[at].name if self.members else None

    def member(self, name: str, archive: str) -> Member:
        if member := self.members_by_name.get(name):
            return member
        if not self.members:
            raise RecordError(
                f"{archive}: there is no member named {name!r}; this archive is one file and "
                "not a collection"
            )
        advice = advice_on_name(name, [member.name for member in self.members])
        raise RecordError(f"{archive}: there is no member named {name!r}; {advice}")


def pack_index(content: Content, sections: Mapping[Any, Buffer]) -> PackedFrame:
    body = b"".join(_SECTION.pack(tag, len(data)) + data for tag, data in sections.items())
    return pack_frame(FrameType.INDEX, bytes([content]), body)


def parse_index(head: bytes, body: Buffer, reference: Reference, version: int) -> Index:
    """An index that is in one part."""
    return join_index([parse_index_frame(head, body, reference, version)], version)


def parse_index_frame(head: bytes, body: Buffer, reference: Reference, version: int) -> IndexFrame:
    expect("the size of the index's head", len(head), 1)
    fields, sections = FieldReader(body, "the index"), {}
    while fields.rest:
        tag, size = fields.unpack(_SECTION)
        if tag in sections:
            raise DamagedError(f"index section {tag} comes twice")
        if tag not in _SINCE or version < _SINCE[tag]:
            check_skippable("index section", tag)
        sections[tag] = fields.take(size)
        if size and tag in _PACKED_IN_VERSION_1:
            check_in_version(sections[tag][0], version)
    return IndexFrame(reference, parse_content(head[0]), sections)


def join_index(frames: Sequence[IndexFrame], version: int) -> Index:
    """The index whose parts are these."""
    references = [frame.reference for frame in frames]
    if any(frame.earlier != references[:number] for number, frame in enumerate(frames)):
        raise DamagedError("the index's parts do not list one another")
    rows = [parse_rows(frame.section(IndexSection.CHUNKS), version) for frame in frames]
    member_rows = [
        parse_member_rows(frame.section(IndexSection.MEMBERS), version) for frame in frames
    ]
    table = ChunkTable(join_rows(rows), version, frames[-1].content)
    if not table.chunk_count:
        table.check_first_content(Content.OPAQUE)
    table.check_limits(references[-1].offset)
    members = members_from([*chain.from_iterable(member_rows)], table.chunk_count)
    shared = [
        row for f in frames for row in parse_shared_rows(f.section(IndexSection.SHARED), version)
    ]
    chunks = list(accumulate(map(count_chunks, rows), initial=0))
    edges = (
        chunks,
        [table.first_records[chunk] for chunk in chunks],
        accumulate(map(len, member_rows), initial=0),
    )
    parts = list(map(IndexPart, frames, *([range(*pair) for pair in pairwise(e)] for e in edges)))
    by_name, (reference, content, sections) = {m.name: m for m in members}, frames[-1]
    originals = _originals_in(frames, members) if version > 2 else ({}, {})
    return Index(
        version, content, table, sections, reference, members, by_name, shared, parts, *originals
    )


def _originals_in(
    frames: Sequence[IndexFrame], members: Sequence[Member]
) -> tuple[dict[str, "Original"], dict[int, Reference]]:
    from dnafmt.container.originals import originals_by_member, parse_originals

    if IndexSection.ORIGINALS not in frames[-1].sections:
        raise DamagedError("it states format version 3, but has no list of originals")
    rows = parse_originals(frame.section(IndexSection.ORIGINALS) for frame in frames)
    originals = originals_by_member(rows, members, frames[-1].reference.offset)
    return originals, {frame.offset: frame for frame in rows.frames}


def pack_usage(usage: Usage) -> bytes:
    return b"".join(_USAGE.pack(*key, *usage[key]) for key in sorted(usage))


def parse_usage(data: Buffer) -> Usage:
    fields, usage = FieldReader(data, "the usage section"), {}
    while fields.rest:
        kind, codec_id, symbols, size = fields.unpack(_USAGE)
        usage[kind, codec_id] = symbols, size
    return usage


def pack_footer(index: Reference, version: int) -> PackedFrame:
    return pack_frame(FrameType.FOOTER, _VERSION.pack(version, 0) + REFERENCE.pack(*index))


def landmark_of(index: Index) -> tuple[int, bytes]:
    """An offset and the bytes there, which show an archive to be this one, grown or not."""
    footer = pack_footer(index.reference, index.version).envelope[PREFIX_SIZE:]
    return index.end - len(footer), footer


def parse_footer(head: bytes) -> tuple[Reference, int]:
    """Where the index is, and the version."""
    fields = FieldReader(head, "the footer")
    version = check_version(*fields.unpack(_VERSION))
    index = Reference(*fields.unpack(REFERENCE))
    fields.finish()
    return index, version
