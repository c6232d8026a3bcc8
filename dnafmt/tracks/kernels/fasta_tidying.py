"""Reduce FASTA text to its headers and letters, on plain lines."""

from dnafmt.native.bytewise import CR, LF, copy, line_end
from dnafmt.native.loader import helper, kernel
from dnafmt.native.primitives import Bytes, OutBytes
from dnafmt.tracks.kernels.line_splitting import (
    COMMENT_MARK,
    FIRST_LETTER,
    HEADER_MARK,
    IN_COMMENT,
    IN_HEADER,
    IN_SEQUENCE,
    LAST_LETTER,
    LINE_START,
    copy_letters,
)


@kernel
def tidy_fasta(text: Bytes, state: int, out: OutBytes) -> tuple[int, int]:
    """Copy headers and letters to `out`, which is as long as `text`, on lines that end in LF.

    `state` is where in a line `text` begins. Return the size, and the state at its end.
    """
    at = size = 0
    while at < len(text):
        was = state
        at, size, state = _advance(text, at, state, out, size)
        if state == LINE_START and was in (IN_HEADER, IN_SEQUENCE):
            out[size], size = LF, size + 1
        elif was == LINE_START and state == IN_HEADER:
            out[size], size = HEADER_MARK, size + 1
    return size, state


@helper
def _advance(text: Bytes, at: int, state: int, out: OutBytes, size: int) -> tuple[int, int, int]:
    """Copy a header or a run of letters, or pass something else. Return `at`, `size`, `state`."""
    byte = text[at]
    if byte in (LF, CR):
        return at + 1, size, LINE_START
    if state == LINE_START and byte == HEADER_MARK:
        return at + 1, size, IN_HEADER
    if state == IN_HEADER:
        end = line_end(text, at)
        return end, copy(text, at, out, size, end - at), state
    if state == IN_COMMENT or (state == LINE_START and byte == COMMENT_MARK):
        return line_end(text, at), size, IN_COMMENT
    if FIRST_LETTER <= byte <= LAST_LETTER:
        count = copy_letters(text, at, out, size)
        return at + count, size + count, IN_SEQUENCE
    return at + 1, size, state
