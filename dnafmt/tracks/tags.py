"""A read's tags: as Python's values, and as text in its header."""

import re
from array import array
from collections.abc import Iterable
from contextlib import suppress
from struct import unpack_from
from typing import Any, TypeAlias

from dnafmt.buffers import scratch
from dnafmt.errors import OptionError, quoted
from dnafmt.tracks.columns import RecordColumns, StringColumn
from dnafmt.tracks.headers import as_text

Tags: TypeAlias = "dict[str, int | float | str | array[Any]]"

_TYPE_CODES = dict(zip("AcCsSiIfd", "BbBhHiIfd", strict=True))  # BAM's, and Python's
_NAME = "[A-Za-z][A-Za-z0-9]"


def tags_in_row(row: bytes) -> Tags:
    """The values of a sound row of BAM's tags. Of two tags with one name, the first counts."""
    tags: Tags = {}
    at = 0
    while row[at]:
        name, code = row[at : at + 2].decode("latin-1"), chr(row[at + 2])
        if code in "ZH":
            start, at = at + 3, row.index(0, at + 3) + 1
            tags.setdefault(name, as_text(row[start : at - 1]))
            continue
        values = array(_TYPE_CODES[chr(row[at + 3]) if code == "B" else code])
        start, count = (at + 8, *unpack_from("<I", row, at + 4)) if code == "B" else (at + 3, 1)
        at = start + count * values.itemsize
        values.frombytes(row[start:at])
        value = values if code == "B" else chr(row[start]) if code == "A" else values[0]
        tags.setdefault(name, value)
    return tags


def tags_in_header(header: str) -> Tags:
    """The values of the fields after a tab that are tags as SAM spells them."""
    tags: Tags = {}
    for name, code, text in re.findall(rf"\t({_NAME}):([AifdZHB]):([^\t]*)", header):
        with suppress(ValueError, KeyError, OverflowError):  # it only looks like one
            tags.setdefault(name, _parsed(code, text))
    return tags


def _parsed(code: str, text: str) -> "int | float | str | array[Any]":
    if code != "B":
        return int(text) if code == "i" else float(text) if code in "fd" else text
    inner, *items = text.split(",")
    numbers: Iterable[Any] = map(float if inner in "fd" else int, items)
    return array(_TYPE_CODES[inner], numbers)


def choice_of(names: str) -> bytes:
    """What `headers_with_tags` takes for a list such as "MM,ML", or for "*". Raises OptionError."""
    is_chosen = bytearray([names == "*"]) * (1 << 16)
    for name in names.split(",") if names != "*" else ():
        if not re.fullmatch(_NAME, name):
            raise OptionError(
                f"{quoted(name)} is not the name of a tag; give names such as MM,ML, or '*' for all"
            )
        is_chosen[int.from_bytes(name.encode())] = 1
    return bytes(is_chosen)


def headers_with_tags(reads: RecordColumns, choice: bytes) -> StringColumn:
    """The headers of reads from a BAM, each with its chosen tags after tabs."""
    from dnafmt.tracks.kernels.tag_writing import FLOAT_SIZE, MOST_PER_BYTE, write_tagged_headers

    size = len(reads.tags.contents)
    out = scratch("tagged headers", 2 * len(reads.headers.contents) + MOST_PER_BYTE * size)
    floats = scratch("floats of tags", FLOAT_SIZE * size // 4)
    size, floats_size = write_tagged_headers(*reads.headers, *reads.tags, choice, out, floats)
    starts = range(0, floats_size, FLOAT_SIZE)
    values = tuple(unpack_from(f"<{floats[at]:c}", floats, at + 1)[0] for at in starts)
    return StringColumn.of_lines(bytes(out[:size]) % values, len(reads.ordinals))
