"""A tag as BAM stores it: two letters, a type, and a value.

A **row** is one read's tags, and then a 0 byte.
"""

from dnafmt.native.bytewise import copy
from dnafmt.native.loader import helper
from dnafmt.native.primitives import LANES, Bytes, OutBytes, equal, first_lane, load, table

STRING, HEX, ARRAY = b"ZHB"
WIDTH_OF = dict(zip(b"AcCsSiIfd", (1, 1, 1, 2, 2, 4, 4, 4, 8), strict=True))
WIDTHS = table(bytes(WIDTH_OF.get(code, 0) for code in range(256)))
_IS_STRING = table(bytes(code in (STRING, HEX) for code in range(256)))
CUT_SHORT, UNKNOWN_TYPE = -1, -2


@helper
def u32_at(data: Bytes, at: int) -> int:
    return data[at] | data[at + 1] << 8 | data[at + 2] << 16 | data[at + 3] << 24


@helper
def end_of_value(data: Bytes, at: int, width: int) -> int:
    """With no `width` the value is a string. The end lies beyond `data` if that is cut short."""
    if width:
        return at + width
    while True:  # lanes past the end are 0 too
        zeros = equal(load(data, at), 0)
        if zeros:
            return at + first_lane(zeros) + 1
        at += LANES


@helper
def end_of_tag(data: Bytes, at: int, limit: int) -> int:
    """Where the tag at `at` ends, which must be by `limit`; or else what is wrong with it."""
    if at + 4 > limit:
        return CUT_SHORT
    code = data[at + 2]
    width = WIDTHS[data[at + 3] if code == ARRAY else code]
    if not data[at] or not (width or _IS_STRING[code]):
        return UNKNOWN_TYPE
    if code != ARRAY:
        end = end_of_value(data, at + 3, width)
    elif at + 8 <= limit:
        end = at + 8 + width * u32_at(data, at + 4)
    else:
        return CUT_SHORT
    return end if end <= limit else CUT_SHORT


@helper
def copy_exactly(source: Bytes, start: int, target: OutBytes, at: int, size: int) -> int:
    """`copy`, for a target in which what follows must stay."""
    if at + size > len(target):
        raise IndexError("out of bounds")
    if size >= LANES // 2:
        return copy(source, start, target[: at + size], at, size)
    for i in range(size):
        target[at + i] = source[start + i]
    return at + size
