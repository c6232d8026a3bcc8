"""Stray text among the bases, such as a header with no line end before it, or line numbers.

Only what splitting has already made is searched, so sound DNA costs nothing.
"""

from bisect import bisect_left, bisect_right
from typing import NamedTuple

from dnafmt.buffers import Buffer
from dnafmt.tracks.kernels.stray_search import (
    find_opening_mark,
    find_stray_filler,
    find_stray_letter,
    has_stray_filler,
)
from dnafmt.tracks.split import SplitText

_SAMPLE_SIZE = 4096


def _table(members: set[int]) -> bytes:
    return bytes(byte in members for byte in range(256))


_DIGITS = b"0123456789"
_PUNCTUATION = {byte for byte in range(0x21, 0x7F) if not chr(byte).isalnum()}
_MARKS = _PUNCTUATION - set(b"-.*?~!#=")  # aligners write gaps, stops and frameshifts
_STRAY_MARKS, _STRAY_LETTERS = _table(_MARKS), _table(_MARKS | set(_DIGITS))
_HASH = ord("#")
_HASH_ONLY = _table({_HASH})
# Blanks, the end mark of DOS, and the bytes of a byte-order mark and of a no-break space.
_HARMLESS = set(b"\t\n\v\f\r\x1a\xef\xbb\xbf\xc2\xa0")
_STRAY_FILLER = _table({*range(0x20), *range(0x7F, 0x100)} - _HARMLESS)


class Stray(NamedTuple):
    section: int
    position: int  # the chunk's letters before it
    byte: int


class Exceptions(NamedTuple):
    """Where each run of a letter other than a base starts, and that letter."""

    starts: memoryview
    letters: Buffer


def find_strays(lines: SplitText, exceptions: Exceptions | None) -> tuple[Stray, ...]:
    """The first in the lead, which may be only a title, and the first after it.

    With no `exceptions`, the letters are not DNA, and are searched themselves.
    """
    first = _first_stray(lines, exceptions, 0)
    second = _first_stray(lines, exceptions, 1) if first and not first.section else None
    return tuple(filter(None, (first, second)))


def _first_stray(lines: SplitText, exceptions: Exceptions | None, section: int) -> Stray | None:
    found = (
        _among_letters(lines, exceptions, section),
        _hash_comment(lines, exceptions, section),
        _in_layout(lines, section),
    )
    return min(filter(None, found), default=None)


def _among_letters(lines: SplitText, exceptions: Exceptions | None, section: int) -> Stray | None:
    start = lines.letter_starts[section]
    starts, letters = exceptions or (range(len(lines.letters)), lines.letters)
    first = bisect_left(starts, start)
    rest = memoryview(letters)[first:]
    at = find_stray_letter(rest, _STRAY_LETTERS) if rest else 0
    if at < len(rest) and _is_mostly_digits(lines, start):
        at = find_stray_letter(rest, _STRAY_MARKS)
    if at == len(rest):
        return None
    position = starts[first + at]
    return Stray(bisect_right(lines.letter_starts, position) - 1, position, rest[at])


def _hash_comment(lines: SplitText, exceptions: Exceptions | None, section: int) -> Stray | None:
    """A "#" that begins a line or follows a blank. Any other may be an aligner's frameshift."""
    others = exceptions.letters if exceptions else lines.letters
    if not len(others) or find_stray_letter(others, _HASH_ONLY) == len(others):
        return None
    section, position = find_opening_mark(
        lines.layout, lines.shape.entry_state, lines.letters, _HASH, lines.letter_starts, section
    )
    return Stray(section, position, _HASH) if section >= 0 else None


def _is_mostly_digits(lines: SplitText, start: int) -> bool:
    """Whether the letters are mostly digits, as colour space and numeric scores are."""
    sample = bytes(lines.letters[start : start + _SAMPLE_SIZE])
    return 2 * len(sample.translate(None, _DIGITS)) <= len(sample)


def _in_layout(lines: SplitText, section: int) -> Stray | None:
    search = lines.layout, lines.shape.entry_state, _STRAY_FILLER
    if not has_stray_filler(*search):
        return None
    stray = Stray(*find_stray_filler(*search, lines.letter_starts, section))
    return stray if stray.section >= 0 else None
