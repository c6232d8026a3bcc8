"""Copy text out of columns, as tables need it: with nothing between the entries, and in UTF-8."""

from dnafmt.native.bytewise import copy
from dnafmt.native.loader import helper, kernel
from dnafmt.native.primitives import Bytes, Ints64, OutBytes, OutInts64, table
from dnafmt.tracks.kernels.header_names import next_name

_IS_BLANK = table(bytes(bytes([code]).isspace() for code in range(256)))


@kernel
def copy_spans(
    text: Bytes, starts: Ints64, ends: Ints64, out: OutBytes, offsets: OutInts64
) -> None:
    """Write these stretches of `text` to `out`, one after another, and fill `offsets`."""
    offsets[0] = 0
    for i in range(len(starts)):
        offsets[i + 1] = copy(text, starts[i], out, offsets[i], ends[i] - starts[i])


@kernel
def find_descriptions(headers: Bytes, offsets: Ints64, starts: OutInts64, ends: OutInts64) -> None:
    """Find what follows each header's name, without the blanks around it."""
    for i in range(len(starts)):
        start, end = offsets[i], offsets[i + 1]
        while start < end and _IS_BLANK[headers[start]]:
            start += 1
        start += len(next_name(headers, offsets[i])[0])
        while start < end and _IS_BLANK[headers[start]]:
            start += 1
        while start < end and _IS_BLANK[headers[end - 1]]:
            end -= 1
        starts[i], ends[i] = start, end


@helper
def _is_utf8(text: Bytes) -> bool:
    at = 0
    while at < len(text):
        first = text[at]
        at += 1
        if first < 0x80:
            continue
        end = at + 1 + int(first >= 0xE0) + int(first >= 0xF0)
        if first < 0xC2 or first > 0xF4 or end > len(text):
            return False
        # These limits rule out overlong forms, surrogates, and all beyond U+10FFFF.
        low = 0xA0 if first == 0xE0 else 0x90 if first == 0xF0 else 0x80
        high = 0x9F if first == 0xED else 0x8F if first == 0xF4 else 0xBF
        while at < end:
            if not low <= text[at] <= high:
                return False
            at, low, high = at + 1, 0x80, 0xBF
    return True


@kernel
def recode_as_utf8(
    text: Bytes, offsets: Ints64, may_be_utf8: int, out: OutBytes, out_offsets: OutInts64
) -> None:
    """Recode entries from Latin-1. With `may_be_utf8`, those that are valid UTF-8 stay as they are.

    `out` is twice as long as the entries.
    """
    at = out_offsets[0] = 0
    for i in range(len(offsets) - 1):
        entry = text[offsets[i] : offsets[i + 1]]
        is_kept = may_be_utf8 != 0 and _is_utf8(entry)
        for k in range(len(entry)):
            if is_kept or entry[k] < 0x80:
                out[at] = entry[k]
                at += 1
            else:
                out[at], out[at + 1] = 0xC0 | entry[k] >> 6, 0x80 | entry[k] & 0x3F
                at += 2
        out_offsets[i + 1] = at
