"""Lists of strings from text, sooner than `str.split` makes them.

That method looks at one character at a time. The one call that makes many strings from their
lengths is `pickle.loads`, so these kernels find the strings and frame them for it. Every byte of
the text lies within a counted string there, so none can be taken for an instruction.
"""

from dnafmt.buffers import Buffer, scratch
from dnafmt.native.bytewise import CR, LF, copy
from dnafmt.native.loader import helper, kernel
from dnafmt.native.primitives import (
    LANES,
    Bytes,
    OutBytes,
    OutInts32,
    equal,
    first_lane,
    load,
    within,
)

_MARK, _STRING, _AGAIN, _LIST, _STOP = b"(X2l."  # pickle's opcodes
_FRONT_SIZE = 5  # a string's opcode and its length
_READ_MARK, _PLUS, _TAB, _SPACE, _FIRST_LETTER, _LAST_LETTER = b"@+\t !~"


def split_lines(text: Buffer) -> list[str]:
    r"""The same as `str(text, "latin-1").split("\n")`."""
    out = scratch("framed strings", 2 * len(text) + LANES)
    size = _frame_lines(text, out)
    return _unframed(out[:size]) if size else str(text, "latin-1").split("\n")


def split_reads(text: Buffer, cursor: memoryview, most: int) -> list[str]:
    """Each read's name, header, bases and scores, from `cursor[0]`, which is moved on.

    It stops after `most` reads, or before one that is not four sound lines of ASCII.
    """
    out = scratch("framed strings", 3 * len(text) + LANES)
    return _unframed(out[: _frame_reads(text, cursor, most, out)])


def _unframed(framed: memoryview) -> list[str]:
    import pickle

    strings: list[str] = pickle.loads(framed)
    return strings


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


@helper
def _put_string(text: Bytes, start: int, end: int, out: OutBytes, size: int) -> int:
    out[size] = _STRING
    for i in range(_FRONT_SIZE - 1):
        out[size + 1 + i] = end - start >> 8 * i & 0xFF
    return copy(text, start, out, size + _FRONT_SIZE, end - start)


@helper
def _close_list(out: OutBytes, size: int) -> int:
    out[0], out[size], out[size + 1] = _MARK, _LIST, _STOP
    return size + 2


@kernel
def _frame_lines(text: Bytes, out: OutBytes) -> int:
    """Write a pickle of the lines, and return its size; or 0 unless they are ASCII and fit."""
    start, size = 0, 1
    while start <= len(text):
        end, count = start, LANES
        while count == LANES and end < len(text):
            vector = load(text, end)
            if within(vector, 0x80, 0xFF):
                return 0
            count = first_lane(equal(vector, LF))
            end += count
        end = min(end, len(text))
        if size + _FRONT_SIZE + end - start + 2 > len(out):
            return 0
        size, start = _put_string(text, start, end, out, size), end + 1
    return _close_list(out, size)


@kernel
def _frame_reads(text: Bytes, cursor: OutInts32, most: int, out: OutBytes) -> int:
    """Write a pickle for `split_reads`, and return its size. `out` is thrice as long as `text`."""
    at, size = int(cursor[0]), 1
    while most and at < len(text) and text[at] == _READ_MARK:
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
        size = _put_string(text, at + 1, name_end, out, size)
        if name_end == header_end:
            out[size] = _AGAIN
            size += 1
        else:
            size = _put_string(text, at + 1, header_end, out, size)
        size = _put_string(text, bases, bases_end, out, size)
        size = _put_string(text, scores, scores_end, out, size)
        at, most = after, most - 1
    cursor[0] = at
    return _close_list(out, size)
