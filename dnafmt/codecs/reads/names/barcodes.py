"""What `tags` adds to `names`: each column lists its barcodes, so that one can be named again."""

from dnafmt.codecs.general.fields import is_word
from dnafmt.codecs.reads.names.columns import BASES, COLUMNS, END, KNOWN, LISTED, START, TEXT
from dnafmt.native.loader import helper
from dnafmt.native.primitives import (
    Bytes,
    Ints32,
    Ints64,
    OutInts32,
    OutInts64,
    bit_length,
    table,
    times,
    top_bits,
)

MOST_LISTED = 1 << 16  # in a column
LETTERS = table(b"ACGT")
CODES = table(bytes(b"ACGT".find(byte) % 5 for byte in range(256)))  # 4 for all other bytes
_ODD = 0x2545F4914F6CDD1D


@helper
def end_of_field(lines: Bytes, at: int) -> int:
    while is_word(lines[at]):
        at += 1
    return at + 1


@helper
def _slot(lines: Bytes, at: int, end: int, number: int, finder: Ints32) -> int:
    key = number
    for i in range(at, end):
        key = times(key ^ lines[i] << 8, _ODD)
    return top_bits(key, bit_length(len(finder)) - 1)


@helper
def add_to_list(
    column: OutInts64,
    number: int,
    lines: Bytes,
    at: int,
    end: int,
    lists: OutInts32,
    finder: OutInts32,
) -> None:
    """List where a field starts. The encoder also has a `finder`, which leads back to it."""
    room = len(lists) // COLUMNS
    if column[LISTED] < room:
        lists[room * number + column[LISTED]] = at
        if len(finder):
            finder[_slot(lines, at, end, number, finder)] = column[LISTED]
        column[LISTED] += 1


@helper
def listed_at(lists: Ints32, number: int, index: int) -> int:
    return lists[len(lists) // COLUMNS * number + index]


@helper
def classify_text(
    column: Ints64, number: int, lines: Bytes, at: int, lists: Ints32, finder: Ints32
) -> tuple[int, int]:
    """The kind of a field that `names` would spell out, and its place in the column's list."""
    end = end_of_field(lines, at)
    index = finder[_slot(lines, at, end, number, finder)]
    if index < column[LISTED]:
        earlier, same = listed_at(lists, number, index), 0
        while at + same < end and lines[earlier + same] == lines[at + same]:
            same += 1
        if at + same == end:
            return KNOWN, index
    if end - at != column[END] - column[START] or lines[end - 1] != lines[column[END] - 1]:
        return TEXT, 0
    while at < end - 1 and CODES[lines[at]] < 4:
        at += 1
    return BASES if at == end - 1 else TEXT, 0
