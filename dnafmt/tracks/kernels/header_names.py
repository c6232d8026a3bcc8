"""Find the names in a block of LF-terminated headers (spec section 6.2)."""

from dnafmt.native.bytewise import LF, line_end
from dnafmt.native.loader import helper, kernel
from dnafmt.native.primitives import (
    LANES,
    Bytes,
    OutBytes,
    OutInts32,
    equal,
    first_lane,
    load,
    require,
    within,
)

HEADER_LIMIT = 1 << 24  # lookups see this much of a header
_TAB, _FORM_FEED, _SPACE = b"\t\f "


@helper
def _is_blank(byte: int) -> bool:
    return byte == _SPACE or _TAB <= byte <= _FORM_FEED


@helper
def next_name(headers: Bytes, at: int) -> tuple[Bytes, int]:
    """The first word of the header at `at`, and the position of the next header."""
    vector = load(headers, at)
    end, header_end = first_lane(within(vector, 0, _SPACE)), first_lane(equal(vector, LF))
    if end == header_end < LANES:  # the usual short header, which is all name
        return headers[at : at + end], at + end + 1
    header_end = line_end(headers, at)
    require(header_end < len(headers) and headers[header_end] == LF)
    limit = min(header_end, at + HEADER_LIMIT)
    while at < limit and _is_blank(headers[at]):
        at += 1
    end, count = at, LANES
    while count == LANES:  # which stops at the LF, if not before
        count = first_lane(within(load(headers, end), 0, _SPACE))
        end += count
    end = min(end, limit)
    while end < limit and not _is_blank(headers[end]):
        end += 1
    return headers[at:end], header_end + 1


@kernel
def extract_names(headers: Bytes, names: OutBytes) -> int:
    """Write each name and an LF to `names`, which is as long as `headers`. Return the size."""
    at = size = 0
    while at < len(headers):
        name, at = next_name(headers, at)
        for i in range(len(name)):
            names[size + i] = name[i]
        names[size + len(name)] = LF
        size += len(name) + 1
    return size


@kernel
def find_name(headers: Bytes, wanted: Bytes, matches: OutInts32) -> int:
    """Write the numbers of the headers named `wanted`, as many as fit. Return how many."""
    at = number = count = 0
    while at < len(headers) and count < len(matches):
        name, at = next_name(headers, at)
        alike = 0
        while alike < len(name) == len(wanted) and name[alike] == wanted[alike]:
            alike += 1
        if alike == len(name) == len(wanted):
            matches[count] = number
            count += 1
        number += 1
    return count
