"""What a FASTQ chunk's layout tells of its irregular reads (spec section 5.4)."""

from typing import NamedTuple

from dnafmt.errors import DamagedError

_IRREGULAR = 4  # a form
_END, _LETTERS, _QUALITIES = range(3)  # pieces


class IrregularRead(NamedTuple):
    first_line_width: int
    has_plus_line: bool


def irregular_reads(layout: bytes) -> dict[int, IrregularRead]:
    """The irregular reads in a layout, by section. Every other read is four plain lines."""
    found, section, at = {}, 0, 0
    try:
        while (form_at := layout.find(_IRREGULAR, at)) >= 0:
            section += form_at - at  # a regular read's entry is one byte
            found[section], at = _read_pieces(layout, form_at + 1)
            section += 1
    except IndexError:
        raise DamagedError("the layout track ends within a read") from None
    return found


def _read_pieces(layout: bytes, at: int) -> tuple[IrregularRead, int]:
    width, is_first_line, has_plus_line = 0, True, False
    while (piece := layout[at]) != _END:
        count, at = _varint(layout, at + 1)
        filler_size, filler_at = _varint(layout, at)
        at = filler_at + filler_size
        has_plus_line |= piece == _QUALITIES  # that line is the filler of the first such piece
        if piece == _LETTERS and is_first_line:
            width, filler = width + count, layout[filler_at:at]
            is_first_line = not (width and (b"\n" in filler or b"\r" in filler))
    return IrregularRead(width, has_plus_line), at + 1


def _varint(data: bytes, at: int) -> tuple[int, int]:
    """The number at `at`, and the position after it."""
    value = 0
    for shift in range(0, 35, 7):
        value |= (data[at] & 0x7F) << shift
        at += 1
        if data[at - 1] < 0x80:
            return value, at
    raise DamagedError("a number in the layout track is too long")
