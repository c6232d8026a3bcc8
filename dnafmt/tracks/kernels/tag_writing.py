"""Write BAM's tags after the headers of their reads, as SAM spells them."""

from dnafmt.codecs.reads.bamtags.tag_bytes import ARRAY, WIDTHS, end_of_tag
from dnafmt.native.bytewise import CR, LF, put_decimal
from dnafmt.native.loader import helper, kernel
from dnafmt.native.primitives import Bytes, Ints64, OutBytes, require, table

MOST_PER_BYTE = 5  # of text, for a byte of tags: ",-128"
_TAB, _SPACE, _COLON, _COMMA, _MINUS, _PERCENT, _G = b"\t :,-%g"
_CHARACTER, _INTEGER, _LOWER_A = b"Aia"
_IS_FLOAT = table(bytes(code in b"fd" for code in range(256)))
FLOAT_SIZE = 9  # among the floats: its type, and eight bytes that begin with its value


@helper
def _put_text(text: Bytes, out: OutBytes, at: int) -> int:
    for i in range(len(text)):
        out[at] = _SPACE if text[i] == LF or text[i] == CR else text[i]
        if text[i] == _PERCENT:
            at += 1
            out[at] = _PERCENT
        at += 1
    return at


@helper
def _put_integer(value: Bytes, code: int, out: OutBytes, at: int) -> int:
    number = 0
    for i in range(len(value)):
        number |= value[i] << 8 * i
    if code >= _LOWER_A and value[len(value) - 1] >= 0x80:
        out[at], number = _MINUS, (1 << 8 * len(value)) - number
        at += 1
    return put_decimal(out, at, number)


@kernel
def write_tagged_headers(
    headers: Bytes,
    header_offsets: Ints64,
    rows: Bytes,
    row_offsets: Ints64,
    is_chosen: Bytes,
    out: OutBytes,
    floats: OutBytes,
) -> tuple[int, int]:
    """Write a template for Python's % operator, and the `floats` to fill it. Return both sizes.

    `is_chosen` has a byte for each name of a tag, by its first letter times 256 plus its second.
    """
    at = float_at = 0
    for row in range(len(header_offsets) - 1):
        at = _put_text(headers[header_offsets[row] : header_offsets[row + 1] - 1], out, at)
        tag, limit = row_offsets[row], row_offsets[row + 1] - 1
        while tag < limit:
            start, tag = tag, end_of_tag(rows, tag, limit)
            require(tag > 0)
            if not is_chosen[rows[start] << 8 | rows[start + 1]]:
                continue
            code, is_array = rows[start + 2], rows[start + 2] == ARRAY
            is_integer = WIDTHS[code] and code != _CHARACTER and not _IS_FLOAT[code]
            out[at] = _TAB
            at = _put_text(rows[start : start + 2], out, at + 1)
            out[at], out[at + 1], out[at + 2] = _COLON, _INTEGER if is_integer else code, _COLON
            at += 3
            if is_array:
                code = out[at] = rows[start + 3]
                at += 1
            elif code == _CHARACTER or not WIDTHS[code]:
                at = _put_text(rows[start + 3 : tag - (code != _CHARACTER)], out, at)
                continue
            for value in range(start + (8 if is_array else 3), tag, WIDTHS[code]):
                out[at] = _COMMA
                at += is_array
                if _IS_FLOAT[code]:
                    out[at], out[at + 1], floats[float_at] = _PERCENT, _G, code
                    for i in range(WIDTHS[code]):
                        floats[float_at + 1 + i] = rows[value + i]
                    at, float_at = at + 2, float_at + FLOAT_SIZE
                else:
                    at = _put_integer(rows[value : value + WIDTHS[code]], code, out, at)
        out[at] = LF
        at += 1
    return at, float_at
