"""Python's strings, made straight from text: its lines, or the fields of its reads."""

from dnafmt.native.bytewise import CR, LF
from dnafmt.native.loader import helper, kernel
from dnafmt.native.primitives import (
    LANES,
    Bytes,
    Strings,
    equal,
    first_lane,
    load,
    put_string,
    repeat_string,
    within,
)

READ_FIELDS = 4
_READ_MARK, _PLUS, _TAB, _SPACE, _FIRST_LETTER, _LAST_LETTER = b"@+\t !~"


@helper
def _run_end(text: Bytes, at: int, low: int) -> int:
    """The end of a run of bytes from `low` to the last letter."""
    count = LANES
    while count == LANES and at < len(text):
        count = first_lane(~within(load(text, at), low, _LAST_LETTER))
        at += count
    return at


@helper
def _header_end(text: Bytes, at: int) -> int:
    at = _run_end(text, at, _SPACE)
    while at < len(text) and text[at] == _TAB:
        at = _run_end(text, at + 1, _SPACE)
    return at


@helper
def _next_line(text: Bytes, end: int) -> int:
    """The position after the LF or CRLF at `end`. With neither there, one past the text's end."""
    end += int(end < len(text) and text[end] == CR)
    return end + 1 if end < len(text) and text[end] == LF else len(text) + 1


@kernel
def take_lines(text: Bytes, at: int, lines: Strings, most: int) -> tuple[int, int]:
    """Put up to `most` lines in the list, from `at`. The text's end also ends one, even if empty.

    Return their number, and where the next begins: past the text's end if there is none.
    """
    count = 0
    while count < most and at <= len(text):
        end, passed = at, LANES
        while passed == LANES and end < len(text):
            passed = first_lane(equal(load(text, end), LF))
            end = min(end + passed, len(text))
        put_string(lines, count, text[at:end])
        at, count = end + 1, count + 1
    return count, at


@kernel
def take_reads(text: Bytes, at: int, fields: Strings, most: int) -> tuple[int, int]:
    """Put the name, header, bases and scores of up to `most` reads in the list, from `at`.

    Return their number, and where the next begins. It stops before one that is not four sound
    lines of ASCII.
    """
    count = 0
    while count < most and at < len(text) and text[at] == _READ_MARK:
        name_end = _run_end(text, at + 1, _FIRST_LETTER)
        header_end = _header_end(text, name_end)
        bases = _next_line(text, header_end)
        bases_end = _run_end(text, bases, _FIRST_LETTER)
        plus = _next_line(text, bases_end)
        if plus >= len(text) or text[plus] != _PLUS or text[bases] in (_PLUS, _READ_MARK):
            break
        scores = _next_line(text, _header_end(text, plus))
        scores_end = _run_end(text, scores, _FIRST_LETTER)
        after = _next_line(text, scores_end)
        if after > len(text) or not 0 < bases_end - bases == scores_end - scores:
            break
        if name_end == at + 1 or (after < len(text) and text[after] != _READ_MARK):
            break  # the name follows a blank, or more scores may follow
        first = READ_FIELDS * count
        put_string(fields, first, text[at + 1 : name_end])
        if name_end == header_end:
            repeat_string(fields, first + 1)
        else:
            put_string(fields, first + 1, text[at + 1 : header_end])
        put_string(fields, first + 2, text[bases:bases_end])
        put_string(fields, first + 3, text[scores:scores_end])
        at, count = after, count + 1
    return count, at
