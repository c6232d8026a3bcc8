"""The index frame, checked against the frames before it (format.md, sections 7.1 and 7.2)."""

import struct

from .chunks import BARE, FASTA, FASTQ, Chunk
from .frames import Frame
from .reader import Reader, divide_up, require, require_skippable

CHUNK_TABLE, SHARED_FRAMES, MEMBERS, LISTING = 0x01, 0x05, 0x06, 0x82


def check_index(
    index: Frame, chunks: list[Chunk], shared: list[Frame], members: dict[bytes, int]
) -> None:
    """Refuse an index that is not the one that the frames give."""
    content = chunks[0].content if chunks else 0
    require(index.head == bytes([content]), "the index's head is not the first chunk's content")
    sections = read_sections(index.body)
    require(sections.get(CHUNK_TABLE) == chunk_table(chunks), "the chunk table is wrong")

    shared_list = b"".join(frame.reference() + frame.head for frame in shared)
    require(sections.get(SHARED_FRAMES, b"") == shared_list, "the list of shared frames is wrong")

    member_list = b"".join(
        struct.pack("<QH", chunks_before, len(name)) + name
        for name, chunks_before in members.items()
    )
    require(sections.get(MEMBERS, b"") == member_list, "the list of members is wrong")

    # Only lookups need the listing's payload, but section 8 limits its claim.
    if LISTING in sections:
        listing = Reader(sections[LISTING], "the listing")
        listing.u8()
        require(listing.u32() <= 2**24, "the listing has too many symbols")


def read_sections(data: bytes) -> dict[int, bytes]:
    """Return the index's sections by tag."""
    body = Reader(data, "the index")
    sections = {}
    while body.left():
        tag = body.u8()
        require(tag not in sections, f"index section {tag} comes twice")
        if tag not in (CHUNK_TABLE, SHARED_FRAMES, MEMBERS):
            require_skippable(tag, "index section")
        sections[tag] = body.take(body.u32())
    return sections


def chunk_table(chunks: list[Chunk]) -> bytes:
    """Return the table that the chunk frames give."""
    table = bytearray()
    text = letters = records = 0
    for chunk in chunks:
        frame = chunk.frame
        continued = chunk.lead_letters if chunk.content in (FASTA, FASTQ) else 0
        table += struct.pack("<5Q", text, letters, records, continued, front_size(chunk))
        table += struct.pack("<3Q", frame.offset, frame.size(), frame.seal)
        text += chunk.text_size
        # Sections 6.2 and 6.3: each mark begins a record, and so does the lead of bare sequence.
        if chunk.content in (FASTA, BARE, FASTQ):
            letters += chunk.letter_count
            records += chunk.section_count if chunk.content == BARE else chunk.section_count - 1
    require(max(text, letters, records) < 2**63, "the archive's totals are too large")
    return bytes(table + struct.pack("<8Q", text, letters, records, 0, 0, 0, 0, 0))


def front_size(chunk: Chunk) -> int:
    """Return the size of the envelope and of the pages that begin before the last known track."""
    frame = chunk.frame
    last_start = max(track.start for track in chunk.tracks.values())
    pages = divide_up(last_start, frame.page_size)
    return frame.envelope_size + min(pages * frame.page_size, len(frame.body))
