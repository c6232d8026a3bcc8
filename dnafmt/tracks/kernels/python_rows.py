"""Make Python's strings and named tuples straight from columns."""

from dnafmt.native.loader import helper, kernel
from dnafmt.native.primitives import (
    Bytes,
    Ints64,
    Rows,
    Strings,
    put_row,
    put_string,
    repeat_string,
)


@helper
def _entry(data: Bytes, offsets: Ints64, row: int, line_end_size: int) -> Bytes:
    return data[offsets[row] : offsets[row + 1] - line_end_size]


@kernel
def fill_rows(
    names: Bytes,
    name_offsets: Ints64,
    headers: Bytes,
    header_offsets: Ints64,
    bases: Bytes,
    base_offsets: Ints64,
    qualities: Bytes,
    quality_offsets: Ints64,
    first: int,
    count: int,
    width: int,
    fields: Strings,
    rows: Rows,
) -> None:
    """Replace `count` rows with the records from `first` on, read as Latin-1.

    A row has `width` fields: name, header, bases, and perhaps qualities. `fields` has room for all.
    """
    for i in range(count):
        row, at = first + i, width * i
        name, header = _entry(names, name_offsets, row, 0), _entry(headers, header_offsets, row, 1)
        put_string(fields, at, name)
        if len(name) == len(header):
            repeat_string(fields, at + 1)
        else:
            put_string(fields, at + 1, header)
        put_string(fields, at + 2, _entry(bases, base_offsets, row, 0))
        if width == 4:
            put_string(fields, at + 3, _entry(qualities, quality_offsets, row, 1))
        put_row(rows, i, fields)
