"""Python's strings, made straight from text: its lines, or the fields of its reads.

Finding them is a step of its own, during which the threads that decode can have the interpreter.
"""

from dnafmt.buffers import Buffer, scratch_ints
from dnafmt.native.bytewise import CR, LF
from dnafmt.native.loader import helper, kernel
from dnafmt.native.primitives import (
    LANES,
    Bytes,
    Ints32,
    OutInts32,
    Strings,
    equal,
    first_lane,
    load,
    put_string,
    repeat_string,
    within,
)

EDGES_PER_READ = 8
_READ_MARK, _PLUS, _TAB, _SPACE, _FIRST_LETTER, _LAST_LETTER = b"@+\t !~"


def strings_in(text: Buffer, edges: memoryview) -> list[str]:
    """The text from each start to its end, read as Latin-1."""
    strings = [""] * (len(edges) // 2)
    _cut_strings(text, edges, strings)
    return strings


def split_lines(text: Buffer) -> list[str]:
    r"""The same as `str(text, "latin-1").split("\n")`, which looks at one character at a time."""
    edges = scratch_ints("line edges", 2 * len(text) + 2)
    return strings_in(text, edges[: _find_lines(text, edges)])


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
def _find_lines(text: Bytes, edges: OutInts32) -> int:
    """Write each line's start and end, and return the number of edges. The text's end ends one."""
    at = count = 0
    while at <= len(text):
        end, passed = at, LANES
        while passed == LANES and end < len(text):
            passed = first_lane(equal(load(text, end), LF))
            end = min(end + passed, len(text))
        count, at = _put_edges(edges, count, at, end), end + 1
    return count


@kernel
def find_reads(text: Bytes, at: int, edges: OutInts32) -> tuple[int, int]:
    """From `at`, write the edges of each read's name, header, bases and scores, while they fit.

    Return their number, and where the next read begins. It stops before one that is not four
    sound lines of ASCII.
    """
    count = 0
    while count + EDGES_PER_READ <= len(edges) and at < len(text) and text[at] == _READ_MARK:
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
