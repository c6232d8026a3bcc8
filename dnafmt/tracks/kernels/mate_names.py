"""Pass over the pairs whose names plainly agree, so that `are_mates` sees only the others."""

from dnafmt.native.loader import helper, kernel
from dnafmt.native.primitives import LANES, Bytes, Ints64, first_lanes, load, same
from dnafmt.tracks.kernels.header_names import next_name

_SLASH, _UNDERSCORE, _DOT, _ONE, _TWO, _R = b"/_.12R"


@helper
def _begin_alike(left: Bytes, left_at: int, right: Bytes, right_at: int, size: int) -> bool:
    differences = 0
    for done in range(0, size, LANES):
        alike = same(load(left, left_at + done), load(right, right_at + done))
        differences |= ~alike & first_lanes(size - done)
    return not differences


@helper
def _may_be_an_sra_spot(name: Bytes) -> bool:
    """Whether it is like SRR1.1, whose ending counts spots; SRR1.5.1 is a spot's first read."""
    dots = 0
    for i in range(len(name)):
        dots += name[i] == _DOT
    return dots == 1 and len(name) > 2 and name[1] == _R and name[2] == _R


@kernel
def count_plain_pairs(
    headers: Bytes, offsets: Ints64, mate_headers: Bytes, mate_offsets: Ints64, step: int
) -> int:
    """The number of leading pairs that have one name, but for endings such as /1 and /2.

    Pair i is entry `step * i` of each column.
    """
    count = 0
    for row in range(0, len(mate_offsets) - 1, step):
        at, mate_at = offsets[row], mate_offsets[row]
        name, other = next_name(headers, at)[0], next_name(mate_headers, mate_at)[0]
        size = len(name)
        if size != len(other) or not size:
            break
        if name[0] != headers[at] or other[0] != mate_headers[mate_at]:  # it follows a blank
            break
        if size > 1 and name[size - 1] == _ONE and other[size - 1] == _TWO:
            size, mark = size - 1, name[size - 2]
            if mark not in (_SLASH, _UNDERSCORE) and (mark != _DOT or _may_be_an_sra_spot(name)):
                break
        if not _begin_alike(headers, at, mate_headers, mate_at, size):
            break
        count += 1
    return count
