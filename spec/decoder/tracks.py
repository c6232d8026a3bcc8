"""From a chunk's tracks to its sections and text (format.md, sections 5 to 5.3)."""

from itertools import pairwise

from .blocks import decode_block
from .chunks import (
    BASES,
    EXCEPTION_LETTERS,
    EXCEPTIONS,
    FASTQ,
    HEADERS,
    LAYOUT,
    LETTERS,
    LOWERCASE,
    QUALITIES,
    SECTIONS,
    TEXT,
    URACIL,
    Chunk,
)
from .layout import fastq_text, line_run_text
from .reader import Reader, checksum, require
from .shared import Shared


def chunk_text(chunk: Chunk, shared: Shared) -> bytes:
    """Decode a chunk's tracks, and return its text."""
    blocks = {
        kind: [
            decode_block(track.codec, payload, n, shared, is_bases=kind == BASES)
            for payload, n in zip(track.payloads, track.symbol_counts, strict=True)
        ]
        for kind, track in chunk.tracks.items()
        if kind != QUALITIES  # these may need the letters
    }
    text = b"".join(blocks[TEXT]) if TEXT in blocks else text_from_sections(chunk, blocks, shared)
    require(len(text) == chunk.text_size, "a chunk's text has the wrong size")
    require(checksum(text) == chunk.text_checksum, "a chunk's text checksum is wrong")
    return text


def text_from_sections(chunk: Chunk, blocks: dict[int, list[bytes]], shared: Shared) -> bytes:
    """Return the text of a chunk that has no text track."""
    tracks = {kind: b"".join(symbols) for kind, symbols in blocks.items()}
    letters = tracks[LETTERS] if LETTERS in tracks else letters_from_bases(chunk, tracks)
    require(len(letters) == chunk.letter_count, "a chunk has the wrong number of letters")
    bounds = section_bounds(chunk, blocks[SECTIONS])
    sections = [letters[start:end] for start, end in pairwise(bounds)]
    headers = entries(chunk, blocks[HEADERS])
    if chunk.content == FASTQ:
        qualities = entries(chunk, quality_blocks(chunk, sections, shared))
        return fastq_text(tracks[LAYOUT], headers, sections, qualities, chunk.text_size)
    return line_run_text(tracks[LAYOUT], headers, sections, chunk.text_size)


def quality_blocks(chunk: Chunk, sections: list[bytes], shared: Shared) -> list[bytes]:
    """Decode each block of qualities, guided by its sections' letters (section 4)."""
    track = chunk.tracks[QUALITIES]
    k = chunk.sections_per_block
    guides = [sections[first : first + k] for first in range(0, len(sections), k)]
    return [
        decode_block(track.codec, payload, n, shared, is_bases=False, guide=guide)
        for payload, n, guide in zip(track.payloads, track.symbol_counts, guides, strict=True)
    ]


def read_positions(symbols: bytes, letter_count: int) -> list[int]:
    """Read a list of positions (section 5.1)."""
    reader = Reader(symbols, "a list of positions")
    positions = []
    position = 0
    while reader.left():
        position += reader.varint()
        require(position <= letter_count, "a position exceeds the letter count")
        positions.append(position)
    return positions


def read_runs(symbols: bytes, letter_count: int) -> list[tuple[int, int]]:
    """Read runs, each a start and an end (section 5.1)."""
    positions = read_positions(symbols, letter_count)
    require(len(positions) % 2 == 0, "a run has no end")
    return list(zip(positions[0::2], positions[1::2], strict=True))


def sections_in_block(chunk: Chunk, number: int) -> int:
    """Return k for a block: sections per block, or what is left for the last (section 5.2)."""
    return min(chunk.sections_per_block, chunk.section_count - number * chunk.sections_per_block)


def section_bounds(chunk: Chunk, blocks: list[bytes]) -> list[int]:
    """Return each section's start, and the last one's end (section 5.2)."""
    bounds = [0]
    for number, block in enumerate(blocks):
        positions = read_positions(block, chunk.letter_count)
        require(
            len(positions) == sections_in_block(chunk, number) + 1,
            "a sections block has the wrong number of positions",
        )
        require(positions[0] == bounds[-1], "a sections block begins at the wrong position")
        bounds += positions[1:]
    require(bounds[1] == chunk.lead_letters, "section 0 does not end at the lead letters")
    require(bounds[-1] == chunk.letter_count, "the last section does not end at the letter count")
    return bounds


def entries(chunk: Chunk, blocks: list[bytes]) -> list[bytes]:
    """Return each section's header, or each one's qualities (sections 5.2 and 5.4)."""
    result = []
    for number, block in enumerate(blocks):
        require(
            block.endswith(b"\n") and block.count(b"\n") == sections_in_block(chunk, number),
            "a block does not have one entry for each of its sections",
        )
        require(b"\r" not in block, "a header or a section's qualities hold a CR")
        result += block[:-1].split(b"\n")
    return result


def letters_from_bases(chunk: Chunk, tracks: dict[int, bytes]) -> bytes:
    """Apply the exceptions, uracil and lowercase to the bases (section 5.3)."""
    exceptions = read_runs(tracks.get(EXCEPTIONS, b""), chunk.letter_count)
    exception_letters = tracks.get(EXCEPTION_LETTERS, b"")
    require(len(exception_letters) == len(exceptions), "exceptions and their letters do not match")
    bases = Reader(tracks[BASES], "the bases track")
    letters = bytearray()
    for (start, end), letter in zip(exceptions, exception_letters, strict=True):
        letters += bases.take(start - len(letters))
        letters += bytes([letter]) * (end - start)
    letters += bases.take(chunk.letter_count - len(letters))
    bases.finish()

    for start, end in read_runs(tracks.get(URACIL, b""), chunk.letter_count):
        letters[start:end] = letters[start:end].replace(b"T", b"U")
    for start, end in read_runs(tracks.get(LOWERCASE, b""), chunk.letter_count):
        letters[start:end] = letters[start:end].lower()
    return bytes(letters)
