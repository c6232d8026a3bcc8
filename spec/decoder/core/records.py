"""Finding the sections of a chunk that is stored as a text track, and names (section 6)."""

import re
from dataclasses import dataclass, field

from .chunks import FASTQ, Chunk
from .reader import FormatError

LINE_START, SEQUENCE, HEADER, COMMENT = range(4)  # the scanner's states
GRAPHIC = range(0x21, 0x7F)
LONGEST_HEADER = 2**24


@dataclass
class Section:
    """A header and what follows it."""

    header: bytearray = field(default_factory=bytearray)
    letters: bytearray = field(default_factory=bytearray)
    qualities: bytearray = field(default_factory=bytearray)


def scan(text: bytes, state: int) -> tuple[list[Section], int]:
    """Return the sections of text that is not FASTQ, and the exit state."""
    sections = [Section()]
    for byte in text:
        if byte in b"\r\n":
            state = LINE_START
        elif state == HEADER:
            sections[-1].header.append(byte)
        elif state == LINE_START and byte == ord(">"):
            sections.append(Section())
            state = HEADER
        elif state == LINE_START and byte == ord(";"):
            state = COMMENT
        elif state != COMMENT and byte in GRAPHIC:
            sections[-1].letters.append(byte)
            state = SEQUENCE
    return sections, state


def line_size(line: bytes) -> int:
    """Return a line's size, without the bytes below 0x21 at its end."""
    return len(line.rstrip(bytes(range(0x21))))


def graphic_bytes(lines: list[bytes]) -> bytearray:
    """Return the letters, or the qualities, that some lines hold."""
    return bytearray(byte for line in lines for byte in line if byte in GRAPHIC)


def mark_by_length(lines: list[bytes], first: int, sequence: list[bytes]) -> int | None:
    """Return the line after the qualities that begin at the first, if rule 3 holds."""
    missing, at = sum(map(line_size, sequence)), first
    while at < len(lines) and (missing > 0 or not lines[at].startswith(b"@")):
        missing -= line_size(lines[at])
        at += 1
    return at if missing == 0 else None


def mark_by_looks(lines: list[bytes], first: int, sequence: list[bytes]) -> int:
    """Return the line after the qualities that begin at the first, by rule 4."""
    missing = sum(map(line_size, sequence))
    for at in range(first, len(lines)):
        size = line_size(lines[at])
        if lines[at].startswith(b"@"):
            has_plus = at + 2 < len(lines) and lines[at + 2].startswith(b"+")
            looks_like_record = at - first >= len(sequence) and has_plus
            if missing <= 0 or (at > first and (size > missing or looks_like_record)):
                return at
        missing -= size
    return len(lines)


def frame_fastq(text: bytes, *, by_length: bool) -> list[Section]:
    """Return the sections of FASTQ."""
    first_mark = re.match(rb"[^!-~]*@", text) or re.search(rb"[\r\n]@", text)
    lines = re.findall(rb"[^\r\n]+", text[first_mark.end() - 1 :]) if first_mark else []
    sections = [Section()]
    mark = 0
    while mark < len(lines):
        end = mark + 1
        while end < len(lines) and not lines[end].startswith((b"+", b"@")):
            end += 1
        sequence = lines[mark + 1 : end]
        section = Section(bytearray(lines[mark][1:]), graphic_bytes(sequence))
        if end < len(lines) and lines[end].startswith(b"+"):
            first = end + 1
            found = mark_by_length(lines, first, sequence) if by_length else None
            end = mark_by_looks(lines, first, sequence) if found is None else found
            section.qualities = graphic_bytes(lines[first:end])
        sections.append(section)
        mark = end
    return sections


def sections_of(chunk: Chunk, text: bytes) -> list[Section]:
    """Split a chunk's text in the way that gives the counts in its head."""
    if chunk.content == FASTQ:
        ways = [(frame_fastq(text, by_length=way), LINE_START) for way in (True, False)]
    else:
        ways = [scan(text, chunk.entry_state)]
    stated = chunk.section_count, chunk.lead_letters, chunk.letter_count, chunk.exit_state
    for sections, exit_state in ways:
        counts = [len(section.letters) for section in sections]
        if (len(sections), counts[0], sum(counts), exit_state) == stated:
            return sections
    raise FormatError("a chunk's text does not have the counts in its head")


def name_in(header: bytes) -> bytes:
    """Return a record's name."""
    found = re.search(rb"[^ \x09-\x0c]+", header[:LONGEST_HEADER])
    return found[0] if found else b""
