"""A marked base is a byte. From the top: the bases deleted before it, its kind, and its code."""

from dnafmt.codecs.toolkit.packed_words import base_at
from dnafmt.native.loader import helper, kernel
from dnafmt.native.primitives import Bytes, OutBytes

MATCHED, SUBSTITUTED, INSERTED, LITERAL = range(4)
MOST_DELETED = 15
LETTERS = bytes(b"ACGT"[byte & 3] for byte in range(256))  # of marked bases

# A segment is these numbers: its place among the reads' bases, and in the backbone.
START, LENGTH, ADDRESS, SPAN, ERRORS, SEGMENT_SIZE = range(6)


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
def mark_as_literal(packed: Bytes, first: int, marked: OutBytes) -> None:
    for i in range(len(marked)):
        marked[i] = marked_base(base_at(packed, first + i), LITERAL, 0)
