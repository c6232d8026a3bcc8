"""The index, checked against the frames before it (format.md, 7.1, 7.2, 11.4 and 12.3)."""

import struct
from typing import NamedTuple

from .blocks import unpack
from .chunks import BARE, FASTA, FASTQ, Chunk
from .frames import BUNDLE, Frame
from .reader import Reader, divide_up, read_names, read_table, require, require_skippable
from .shared import read_shared_head

CHUNK_TABLE, SHARED_FRAMES, MEMBERS, EARLIER_PARTS, LISTING = 0x01, 0x05, 0x06, 0x07, 0x82

Row = tuple[int, ...]


class Part(NamedTuple):
    """An index frame, and how many chunks, shared frames and members come before it."""

    frame: Frame
    chunks: int
    shared: int
    members: int


def check_index(
    parts: list[Part],
    version: int,
    chunks: list[Chunk],
    shared: list[Frame],
    members: dict[bytes, int],
) -> None:
    """Refuse an index that is not the one that the frames give. Dead parts are passed over."""
    content = chunks[0].content if chunks else 0
    head = parts[-1].frame.head
    require(head == bytes([content]), "the index's head is not the first chunk's content")
    check_lists = check_plain_lists if version == 1 else check_packed_lists
    first_chunk = first_shared = first_member = 0
    for part in live_parts(parts, version):
        sections = read_sections(part.frame.body, version)
        require(CHUNK_TABLE in sections, "the index has no chunk table")
        check_lists(
            sections,
            chunk_table(chunks[: part.chunks])[first_chunk:],
            shared[first_shared : part.shared],
            dict(list(members.items())[first_member : part.members]),
        )
        check_listing(sections)
        first_chunk, first_shared, first_member = part.chunks, part.shared, part.members


def live_parts(parts: list[Part], version: int) -> list[Part]:
    """Return the parts that the last one lists, and then it (section 12.3)."""
    *earlier, last = parts
    listed = read_sections(last.frame.body, version).get(EARLIER_PARTS, b"")
    references = [listed[start : start + 20] for start in range(0, len(listed), 20)]
    require(len(references) <= 255, "the index has too many parts")
    live = [part for part in earlier if part.frame.reference() in references]
    live.append(last)
    before = b""
    for part in live:
        its_list = read_sections(part.frame.body, version).get(EARLIER_PARTS, b"")
        require(its_list == before, "a part of the index does not list the parts before it")
        before += part.frame.reference()
    return live


def check_listing(sections: dict[int, bytes]) -> None:
    """Refuse a listing that claims too much."""
    # Only lookups need the listing's payload, but section 8 limits its claim.
    if sections.get(LISTING):
        listing = Reader(sections[LISTING], "the listing")
        listing.u8()
        require(listing.u32() <= 2**24, "the listing has too many symbols")


def check_plain_lists(
    sections: dict[int, bytes], rows: list[Row], shared: list[Frame], members: dict[bytes, int]
) -> None:
    """Check the chunk table, shared frames and members of version 1."""
    table = b"".join(struct.pack("<8Q", *row) for row in rows)
    require(sections[CHUNK_TABLE] == table, "the chunk table is wrong")

    shared_list = b"".join(frame.reference() + frame.head for frame in shared)
    require(sections.get(SHARED_FRAMES, b"") == shared_list, "the list of shared frames is wrong")

    member_list = b"".join(
        struct.pack("<QH", chunks_before, len(name)) + name
        for name, chunks_before in members.items()
    )
    require(sections.get(MEMBERS, b"") == member_list, "the list of members is wrong")


def check_packed_lists(
    sections: dict[int, bytes], rows: list[Row], shared: list[Frame], members: dict[bytes, int]
) -> None:
    """Check the chunk table, shared frames and members of version 2."""
    symbols = {
        tag: unpack(sections[tag], limit=2**28)
        for tag in (CHUNK_TABLE, SHARED_FRAMES, MEMBERS)
        if sections.get(tag)
    }
    require(read_table(symbols.get(CHUNK_TABLE, b""), 8) == rows, "the chunk table is wrong")

    shared_rows = [(f.offset, f.size(), f.seal, *read_shared_head(f, version=2)) for f in shared]
    listed_rows = read_table(symbols.get(SHARED_FRAMES, b""), 9)
    require(listed_rows == shared_rows, "the list of shared frames is wrong")

    listed = read_members(symbols[MEMBERS]) if symbols.get(MEMBERS) else []
    require(listed == list(members.items()), "the list of members is wrong")


def read_members(symbols: bytes) -> list[tuple[bytes, int]]:
    """Return each member's name and the number of chunks before it, as version 2 lists them."""
    reader = Reader(symbols, "the list of members")
    chunks_before = [row[0] for row in read_table(reader.take(reader.u32()), 1)]
    return list(zip(read_names(reader.rest(), len(chunks_before)), chunks_before, strict=True))


def read_sections(data: bytes, version: int) -> dict[int, bytes]:
    """Return the index's sections by tag."""
    body = Reader(data, "the index")
    sections = {}
    while body.left():
        tag = body.u8()
        require(tag not in sections, f"index section {tag} comes twice")
        is_since_version_2 = tag == EARLIER_PARTS and version >= 2
        if tag not in (CHUNK_TABLE, SHARED_FRAMES, MEMBERS) and not is_since_version_2:
            require_skippable(tag, "index section")
        sections[tag] = body.take(body.u32())
    return sections


def chunk_table(chunks: list[Chunk]) -> list[Row]:
    """Return the table that the chunk frames give."""
    table: list[Row] = []
    text = letters = records = 0
    for chunk in chunks:
        frame = chunk.frame
        continued = chunk.lead_letters if chunk.content in (FASTA, FASTQ) else 0
        reference = frame.offset, frame.size(), frame.seal
        table.append((text, letters, records, continued, front_size(chunk), *reference))
        text += chunk.text_size
        # Sections 6.2 and 6.3: each mark begins a record, and so does the lead of bare sequence.
        if chunk.content in (FASTA, BARE, FASTQ):
            letters += chunk.letter_count
            records += chunk.section_count if chunk.content == BARE else chunk.section_count - 1
    require(max(text, letters, records) < 2**63, "the archive's totals are too large")
    return [*table, (text, letters, records, 0, 0, 0, 0, 0)]


def front_size(chunk: Chunk) -> int:
    """Return the size of the envelope and of the pages that begin before the last known track."""
    frame = chunk.frame
    if frame.type == BUNDLE:
        return 0
    last_start = max(track.start for track in chunk.tracks.values())
    pages = divide_up(last_start, frame.page_size)
    return frame.envelope_size + min(pages * frame.page_size, len(frame.body))
