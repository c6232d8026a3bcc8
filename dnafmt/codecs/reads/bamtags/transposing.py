"""Rows of tags to streams, and back.

Stream 0, the **order**, lists each row's columns and then a 0. Column c, from 1, has the streams
2c - 1, for its values or its arrays' lengths, and 2c, for its arrays' elements. Its **key** is the
tag's letters, its type, and any elements' type, as four bytes.
"""

from dnafmt.codecs.reads.bamtags.tag_bytes import (
    ARRAY,
    WIDTHS,
    copy_exactly,
    end_of_tag,
    end_of_value,
    u32_at,
)
from dnafmt.native.bytewise import copy
from dnafmt.native.loader import helper, kernel
from dnafmt.native.primitives import (
    Bytes,
    Ints32,
    Ints64,
    OutBytes,
    OutInts32,
    OutInts64,
    require,
)

MOST_COLUMNS = 255


@kernel
def find_columns(
    rows: Bytes, keys: OutInts32, last_rows: OutInts64, order: OutBytes, sizes: OutInts64
) -> int:
    """Fill `order`, and the zeroed `keys` and streams' `sizes`. Return the number of columns.

    That is -1 if these are not rows, or need too many columns.
    """
    at = count = column = 0
    row = 1
    while at < len(rows):
        if rows[at]:
            end = end_of_tag(rows, at, len(rows) - 1)
            if end < 0:
                return -1
            is_array = rows[at + 2] == ARRAY
            key = u32_at(rows, at) & (0xFFFFFFFF if is_array else 0xFFFFFF)
            column = _column_for(key, row, keys[:count], last_rows, column)
            if column > MOST_COLUMNS:
                return -1
            count, keys[column - 1], last_rows[column - 1] = max(count, column), key, row
            sizes[2 * column - 1] += 4 if is_array else end - at - 3
            sizes[2 * column] += end - at - 8 if is_array else 0
            at = end
        else:
            at, row, column = at + 1, row + 1, 0
        order[sizes[0]] = column
        sizes[0] += 1
    return count


@helper
def _column_for(key: int, row: int, keys: Ints32, last_rows: Ints64, previous: int) -> int:
    """A tag that comes twice in a row gets a second column, so that each has one value a row."""
    if previous < len(keys) and keys[previous] == key and last_rows[previous] != row:
        return previous + 1
    for i in range(len(keys)):
        if keys[i] == key and last_rows[i] != row:
            return i + 1
    return len(keys) + 1


@kernel
def scatter(rows: Bytes, order: Bytes, cursors: OutInts64, streams: OutBytes) -> None:
    """Copy each value to its stream, which goes on at its cursor."""
    at = 0
    for i in range(len(order)):
        if not order[i]:
            at += 1
            continue
        stream, start, end = 2 * order[i] - 1, at + 3, end_of_tag(rows, at, len(rows))
        if rows[at + 2] == ARRAY:
            cursors[stream] = copy_exactly(rows, at + 4, streams, cursors[stream], 4)
            stream, start = stream + 1, at + 8
        cursors[stream] = copy_exactly(rows, start, streams, cursors[stream], end - start)
        at = end


@kernel
def mark_rows(order: Bytes, row_count: int, marks: OutBytes) -> None:
    """For each column from 0, a byte for each row: 1 if it has a value. The order is column 0."""
    row = 0
    for i in range(len(order)):
        at = order[i] * row_count + row
        require(row < row_count and at < len(marks) and not marks[at])
        marks[at] = 1
        row += order[i] == 0


@kernel
def gather(keys: Bytes, streams: Bytes, cursors: OutInts64, ends: Ints64, rows: OutBytes) -> None:
    """Undo `scatter`. The order is the first of the `streams`, and all must be used up."""
    at = 0
    for i in range(ends[0]):
        require(at < len(rows))
        if not streams[i]:
            rows[at] = 0
            at += 1
            continue
        key, stream = 4 * streams[i] - 4, 2 * streams[i] - 1
        is_array, start = keys[key + 2] == ARRAY, cursors[stream]
        end = end_of_value(streams, start, 4 if is_array else WIDTHS[keys[key + 2]])
        require(end <= ends[stream] and at + 3 + is_array + end - start <= len(rows))
        at = copy(keys, key, rows, at, 3 + is_array)
        at, cursors[stream] = copy(streams, start, rows, at, end - start), end
        if is_array:
            size, first = WIDTHS[keys[key + 3]] * u32_at(streams, start), cursors[stream + 1]
            require(first + size <= ends[stream + 1] and at + size <= len(rows))
            at, cursors[stream + 1] = copy(streams, first, rows, at, size), first + size
    require(at == len(rows))
    for stream in range(1, len(ends)):
        require(cursors[stream] == ends[stream])


@kernel
def find_rows(rows: Bytes, offsets: OutInts64) -> None:
    """Where each row starts, and the last ends. There must be just so many."""
    at = offsets[0] = 0
    for row in range(1, len(offsets)):
        at = offsets[row] = end_of_row(rows, at) + 1
    require(at == len(rows))


@helper
def end_of_row(rows: Bytes, at: int) -> int:
    """The position of the 0 after the tags that begin at `at`."""
    require(at < len(rows))
    while rows[at]:
        at = end_of_tag(rows, at, len(rows) - 1)
        require(at > 0)
    return at
