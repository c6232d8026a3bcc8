"""A marked base is a byte. From the top: the bases deleted before it, its kind, and its code."""

from dnafmt.codecs.toolkit.packing import base_code, unpack_from
from dnafmt.native.loader import helper, kernel
from dnafmt.native.primitives import Bytes, OutBytes

MATCHED, SUBSTITUTED, INSERTED = range(3)
MOST_DELETED = 15
LETTERS = bytes(b"ACGT"[byte & 3] for byte in range(256))  # of marked bases

# A segment is these numbers: its place among the reads' bases, and in the backbone.
START, LENGTH, ADDRESS, SPAN, ERRORS, SEGMENT_SIZE = range(6)
SHORTEST = 16


@helper
def is_allowed(length: int, span: int) -> bool:
    return length >= SHORTEST and 0 < span <= 2 * length and span < 1 << 17


@helper
def marked_base(base: int, kind: int, deleted: int) -> int:
    return deleted << 4 | kind << 2 | base


@helper
def kind_of_mark(marked: int) -> int:
    return marked >> 2 & 3


@helper
def deleted_before(marked: int) -> int:
    return marked >> 4


@kernel
def unpack_unmarked(packed: Bytes, first: int, marked: OutBytes) -> None:
    unpack_unmarked_from(packed, first, marked)


@helper
def unpack_unmarked_from(packed: Bytes, first: int, marked: OutBytes) -> None:
    unpack_from(packed, first, marked)
    for i in range(len(marked)):
        marked[i] = base_code(marked[i])
