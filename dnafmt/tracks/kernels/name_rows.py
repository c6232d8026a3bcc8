"""A line of text for each record of a block, with its name and its length."""

from dnafmt.native.bytewise import put_decimal
from dnafmt.native.loader import helper, kernel
from dnafmt.native.primitives import Bytes, Ints32, OutBytes
from dnafmt.tracks.kernels.header_names import next_name

MOST_DIGITS = 19
_FIRST_LETTER, _LAST_LETTER, _QUOTE, _BACKSLASH = b'!~"\\'


@kernel
def write_rows(
    headers: Bytes,
    starts: Ints32,
    end: int,
    before: Bytes,
    between: Bytes,
    after: Bytes,
    out: OutBytes,
) -> int:
    """Return the size written, or 0 if a name may need escaping. `end` is the last record's."""
    at = size = 0
    for number in range(len(starts)):
        name, at = next_name(headers, at)
        for i in range(len(name)):
            if not _FIRST_LETTER <= name[i] <= _LAST_LETTER or name[i] in (_QUOTE, _BACKSLASH):
                return 0
        size = _put(between, out, _put(name, out, _put(before, out, size)))
        length = (starts[number + 1] if number + 1 < len(starts) else end) - starts[number]
        size = _put(after, out, put_decimal(out, size, length))
    return size


@helper
def _put(part: Bytes, out: OutBytes, at: int) -> int:
    for i in range(len(part)):
        out[at + i] = part[i]
    return at + len(part)
