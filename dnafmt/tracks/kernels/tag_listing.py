"""List the tags of many reads: those of BAM, and those that follow tabs in headers.

Each tag gets `FIELDS` numbers: its row, name and type, and its value's start and end. A name is its
first letter times 256 plus its second, and so is an array's type: B, and then that of its elements.
"""

from dnafmt.codecs.reads.bamtags.tag_bytes import ARRAY, WIDTHS, end_of_tag
from dnafmt.native.loader import helper, kernel
from dnafmt.native.primitives import (
    LANES,
    Bytes,
    Ints64,
    OutInts64,
    equal,
    first_lane,
    load,
    require,
    table,
)

FIELDS = 5
SHORTEST_TAG = 4  # bytes
_TAB, _COLON = b"\t:"
_IS_LETTER = table(bytes(bytes([code]).isalpha() for code in range(256)))
_IS_LETTER_OR_DIGIT = table(bytes(bytes([code]).isalnum() for code in range(256)))
_IS_TYPE = table(bytes(code in b"AifdZHB" for code in range(256)))


@helper
def _put_tag(out: OutInts64, at: int, row: int, name: int, code: int, start: int, end: int) -> int:
    out[at], out[at + 1], out[at + 2], out[at + 3], out[at + 4] = row, name, code, start, end
    return at + FIELDS


@kernel
def list_bam_tags(rows: Bytes, offsets: Ints64, out: OutInts64) -> int:
    """Return the count of numbers written."""
    size = 0
    for row in range(len(offsets) - 1):
        at, limit = offsets[row], offsets[row + 1] - 1
        while at < limit:
            end = end_of_tag(rows, at, limit)
            require(end > 0)
            name, code = rows[at] << 8 | rows[at + 1], rows[at + 2]
            if code == ARRAY:
                size = _put_tag(out, size, row, name, code << 8 | rows[at + 3], at + 8, end)
            else:  # a string ends in a 0
                size = _put_tag(out, size, row, name, code, at + 3, end - int(not WIDTHS[code]))
            at = end
    return size


@helper
def _next_tab(text: Bytes, at: int, limit: int) -> int:
    while at < limit:
        tabs = equal(load(text, at), _TAB)
        if tabs:
            return min(at + first_lane(tabs), limit)
        at += LANES
    return limit


@kernel
def list_header_tags(headers: Bytes, offsets: Ints64, out: OutInts64) -> int:
    """Return the count of numbers written. An array's value begins at its first comma."""
    size = 0
    for row in range(len(offsets) - 1):
        limit = offsets[row + 1] - 1
        end = _next_tab(headers, offsets[row], limit)
        while end < limit:
            at = end + 1
            end = _next_tab(headers, at, limit)
            if end - at < 5 or headers[at + 2] != _COLON or headers[at + 4] != _COLON:
                continue
            first, second, code = headers[at], headers[at + 1], headers[at + 3]
            if not (_IS_LETTER[first] and _IS_LETTER_OR_DIGIT[second] and _IS_TYPE[code]):
                continue
            name = first << 8 | second
            if code != ARRAY:
                size = _put_tag(out, size, row, name, code, at + 5, end)
            elif at + 5 < end and WIDTHS[headers[at + 5]]:
                size = _put_tag(out, size, row, name, code << 8 | headers[at + 5], at + 6, end)
    return size
