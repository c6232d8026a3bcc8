"""Make and compare the offsets of columns: where each entry starts, and where the last ends."""

from dnafmt.native.bytewise import LF, copy
from dnafmt.native.loader import kernel
from dnafmt.native.primitives import (
    LANES,
    Bytes,
    Ints32,
    Ints64,
    OutBytes,
    OutInts64,
    equal,
    first_lane,
    load,
    require,
    within,
    without_first,
)
from dnafmt.tracks.kernels.header_names import next_name


@kernel
def find_lines(lines: Bytes, offsets: OutInts64) -> None:
    """Fill `offsets` for entries that each end in LF. There must be just as many."""
    count = offsets[0] = 0
    for at in range(0, len(lines), LANES):
        ends = equal(load(lines, at), LF)
        while ends:
            count += 1
            require(count < len(offsets))
            offsets[count], ends = at + first_lane(ends) + 1, without_first(ends)
    require(count == len(offsets) - 1 and offsets[count] == len(lines))


@kernel
def count_from_first(starts: Ints32, offsets: OutInts64) -> None:
    """Write each start's distance from the first to `offsets`."""
    for i in range(len(starts)):
        offsets[i] = starts[i] - starts[0]


@kernel
def copy_names(headers: Bytes, header_offsets: Ints64, names: OutBytes, offsets: OutInts64) -> None:
    """Write each header's name to `names`, with nothing between them, and fill `offsets`."""
    offsets[0] = 0
    for i in range(len(header_offsets) - 1):
        size, name = offsets[i], next_name(headers, header_offsets[i])[0]
        offsets[i + 1] = copy(name, 0, names, size, len(name))


@kernel
def count_usual_reads(base_offsets: Ints64, quality_offsets: Ints64, first: int) -> int:
    """The number of reads from `first` on that have some bases, and as many scores."""
    for i in range(first, len(base_offsets) - 1):
        length = base_offsets[i + 1] - base_offsets[i]
        if not length or length != quality_offsets[i + 1] - quality_offsets[i] - 1:
            return i - first
    return len(base_offsets) - 1 - first


@kernel
def is_ascii(text: Bytes) -> int:
    others = 0
    for at in range(0, len(text), LANES):
        others |= within(load(text, at), 0x80, 0xFF)
    return int(not others)
