"""Reduce FASTA text to its headers and letters, on plain lines."""

from dnafmt.native.bytewise import CR, LF, copy, line_end
from dnafmt.native.loader import helper, kernel
from dnafmt.native.primitives import (
    LANES,
    Bytes,
    OutBytes,
    OutInts32,
    first_lane,
    load,
    within,
)

LINE_START, _IN_HEADER, _IN_COMMENT, _IN_SEQUENCE = range(4)
_FIRST_LETTER, _LAST_LETTER, _HEADER_MARK, _COMMENT_MARK = b"!~>;"


@helper
def _letters_end(text: Bytes, at: int) -> int:
    while True:
        count = first_lane(~within(load(text, at), _FIRST_LETTER, _LAST_LETTER))
        at += count
        if count < LANES:
            return at


@kernel
def tidy_fasta(text: Bytes, state: OutInts32, unwrap: int, out: OutBytes) -> int:
    """Copy headers and letters to `out`, which is as long as `text`, and return their size.

    Lines end in LF. With `unwrap`, each ">" becomes an LF, and a record's letters are one line.
    `state[0]` says where in a line `text` begins, and afterwards where it ended.
    """
    place, at, size = int(state[0]), 0, 0
    while at < len(text):
        byte = text[at]
        if byte in (LF, CR):
            if place == _IN_HEADER or (place == _IN_SEQUENCE and not unwrap):
                out[size] = LF
                size += 1
            place, at = LINE_START, at + 1
        elif place == LINE_START and byte == _HEADER_MARK:
            out[size] = LF if unwrap else _HEADER_MARK
            place, size, at = _IN_HEADER, size + 1, at + 1
        elif place == _IN_HEADER:
            end = line_end(text, at)
            size, at = copy(text, at, out, size, end - at), end
        elif place == _IN_COMMENT or (place == LINE_START and byte == _COMMENT_MARK):
            place, at = _IN_COMMENT, line_end(text, at)
        elif _FIRST_LETTER <= byte <= _LAST_LETTER:
            end = _letters_end(text, at)
            place, size, at = _IN_SEQUENCE, copy(text, at, out, size, end - at), end
        else:
            at += 1
    state[0] = place
    return size
