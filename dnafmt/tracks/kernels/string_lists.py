"""Python's strings and named tuples, made straight from text, and the fields of its reads."""

from typing import NamedTuple, TypeVar

from dnafmt.buffers import Buffer
from dnafmt.native.bytewise import CR, LF
from dnafmt.native.loader import helper, kernel
from dnafmt.native.primitives import (
    LANES,
    Bytes,
    Ints32,
    OutInts32,
    Rows,
    Strings,
    first_lane,
    first_lanes,
    load,
    put_row,
    put_string,
    repeat_string,
    within,
)

R = TypeVar("R", bound=NamedTuple)

EDGES_PER_READ = 8
_READ_MARK, _PLUS, _TAB, _SPACE, _FIRST_LETTER, _LAST_LETTER = b"@+\t !~"


def strings_in(text: Buffer, edges: memoryview) -> list[str]:
    """The text from each start to its end, read as Latin-1."""
    strings = [""] * (len(edges) // 2)
    _cut_strings(text, edges, strings)
    return strings


def rows_of(kind: type[R], fields: list[str]) -> list[R]:
    """Named tuples, of the fields in turn."""
    rows = [kind._make(kind._fields)] * (len(fields) // len(kind._fields))
    _fill_rows(fields, rows, len(rows))
    return rows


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
    if _is_line_feed(text, end):
        return end + 1
    return end + 2 if _is_line_feed(text, end + 1) and text[end] == CR else len(text) + 1


@helper
def _is_line_feed(text: Bytes, at: int) -> bool:
    return at < len(text) and text[at] == LF


@helper
def _after_header(text: Bytes, at: int) -> int:
    return _next_line(text, _header_end(text, at))


@helper
def _letters_end(text: Bytes, at: int, guess: int) -> int:
    """The processor can run ahead on a guessed length, while it is still being checked."""
    if guess and _is_line_feed(text, at + guess):
        others = done = 0
        while done < guess:
            letters = within(load(text, at + done), _FIRST_LETTER, _LAST_LETTER)
            others |= ~letters & first_lanes(guess - done)
            done += LANES
        if not others:
            return at + guess
    return _run_end(text, at, _FIRST_LETTER)


@kernel
def find_reads(text: Bytes, at: int, edges: OutInts32) -> tuple[int, int]:
    """From `at`, write the edges of each read's name, header, bases and scores, while they fit.

    Return their number, and where the next read begins. It stops before one that is not four
    sound lines of ASCII.
    """
    count = length = 0
    while count + EDGES_PER_READ <= len(edges) and at < len(text) and text[at] == _READ_MARK:
        name_end = _run_end(text, at + 1, _FIRST_LETTER)
        header_end = _header_end(text, at + 1)
        bases = _next_line(text, header_end)
        bases_end = _letters_end(text, bases, length)
        length = bases_end - bases
        plus = _next_line(text, bases_end)
        if plus >= len(text) or text[plus] != _PLUS or text[bases] in (_PLUS, _READ_MARK):
            break
        scores = plus + 2 if _is_line_feed(text, plus + 1) else _after_header(text, plus)
        scores_end = _letters_end(text, scores, length)
        after = _next_line(text, scores_end)
        if after > len(text) or not 0 < length == scores_end - scores:
            break
        if name_end == at + 1 or (after < len(text) and text[after] != _READ_MARK):
            break  # the name follows a blank, or more scores may follow
        count = _put_edges(edges, _put_edges(edges, count, at + 1, name_end), at + 1, header_end)
        count = _put_edges(edges, _put_edges(edges, count, bases, bases_end), scores, scores_end)
        at = after
    return count, at


@helper
def _put_edges(edges: OutInts32, count: int, start: int, end: int) -> int:
    edges[count], edges[count + 1] = start, end
    return count + 2


@kernel
def _cut_strings(text: Bytes, edges: Ints32, strings: Strings) -> None:
    for i in range(len(edges) >> 1):
        start, end = edges[2 * i], edges[2 * i + 1]
        if i and start == edges[2 * i - 2] and end == edges[2 * i - 1]:
            repeat_string(strings, i)
        else:
            put_string(strings, i, text[start:end])


@kernel
def _fill_rows(fields: Strings, rows: Rows, count: int) -> None:
    for index in range(count):
        put_row(rows, index, fields)
