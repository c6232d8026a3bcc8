"""From the sections of a chunk of BAM to its text (bam.md)."""

import struct
from collections.abc import Iterator

from .core.reader import Reader, require
from .reads.bamtags import ARRAY, STRINGS, WIDTHS, take_value

IN_RUNS = [*range(4, 12), *range(13, 20), *range(24, 36)]  # the bytes of a record, from run 1 on
NO_SCORES, AS_IT_IS, OTHERS_FOLLOW = 1, 2, 4  # bits of a form


def rows_in(symbols: bytes) -> Iterator[bytes]:
    """Yield each row of tags, less its last byte."""
    reader = Reader(symbols, "a row of tags")
    while reader.left():
        start = reader.position
        while reader.u8():
            type_ = reader.take(2)[1]
            if type_ == ARRAY:
                type_, length = reader.u8(), reader.u32()
                require(type_ in WIDTHS, "an array has an unknown type")
                reader.skip(WIDTHS[type_] * length)
            else:
                require(type_ in WIDTHS or type_ in STRINGS, "a tag has an unknown type")
                take_value(reader, WIDTHS.get(type_, 0))
        yield reader.since(start)[:-1]


def record(column: bytes, header: bytes, letters: bytes, qualities: bytes, rest: Reader) -> bytes:
    """Return a record from byte 4 up to its tags. The column is its byte of each run."""
    form, fixed = column[0], bytearray(36)
    for at, byte in zip(IN_RUNS, column[1:], strict=True):
        fixed[at] = byte
    c, flags = struct.unpack_from("<HH", fixed, 16)
    name_size = len(header) - (2 if flags & 0xC1 in (0x41, 0x81) else 0)
    require(0 <= name_size <= 254, "a read's name is out of range")
    fixed[12], fixed[20:24] = name_size + 1, struct.pack("<I", len(letters))
    if form & AS_IT_IS:
        size = name_size + 1 + 4 * c + (len(letters) + 1) // 2 + len(letters)
        return bytes(fixed[4:]) + rest.take(size)
    alphabet, step = (b"=TGKCYSBAWRDMHVN", -1) if flags & 0x10 else (b"=ACMGRSVTWYHKDBN", 1)
    codes = [*(max(alphabet.find(letter), 0) for letter in letters[::step]), 0]
    bases = bytes(16 * codes[i] + codes[i + 1] for i in range(0, len(letters), 2))
    scores = bytes(255 if form & NO_SCORES else (q - 33) % 256 for q in qualities[::step])
    return bytes(fixed[4:]) + header[:name_size] + b"\0" + rest.take(4 * c) + bases + scores


def bam_text(
    layout: bytes, headers: list[bytes], letters: list[bytes], qualities: list[bytes], tags: bytes
) -> bytes:
    """Return the text of these sections."""
    s, rest, rows, text = len(headers), Reader(layout, "a layout"), [*rows_in(tags)], bytearray()
    runs = rest.take(28 * s)
    require(len(rows) == s, "the tags do not have a row for each section")
    require(not any((headers[0], letters[0], rows[0])), "the lead of a BAM's chunk is not empty")
    for i in range(s):
        require(runs[i] < 8, "a section has an unknown form")
        require(len(qualities[i]) == len(letters[i]), "a read's qualities do not fit its letters")
        if i:
            body = record(runs[i::s], headers[i], letters[i], qualities[i], rest) + rows[i]
            text += struct.pack("<I", len(body)) + body
        if runs[i] & OTHERS_FOLLOW:
            text += rest.take(rest.varint())
    rest.finish()
    return bytes(text)
