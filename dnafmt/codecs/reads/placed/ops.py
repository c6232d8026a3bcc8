"""A script spells out a block of reads as ops. Between two ops, bases are copied from a source.

An op is two numbers: its position among the block's bases above its kind, and its value.
"""

from dnafmt.native.loader import helper
from dnafmt.native.primitives import Ints32, OutInts64

END = 0  # of a read
SUBSTITUTE = 1  # the value is the exclusive or of the two bases
INSERT = 2  # the value is a number of bases, which are spelt out
SKIP = 3  # the value is how far to move in the source
PARENT = 4  # the value is a position in an earlier read of the block
# The value of these is an address in the backbone. They differ in how it is predicted.
JUMP, FRESH, MATE = 5, 6, 7

KIND_BITS, OP_SIZE = 3, 2
NO_PLACE = 1 << 40  # of a read that copies nothing from the backbone
INSERT_BITS = 14
FARTHEST_MATE = 1 << INSERT_BITS - 1


@helper
def put_op(ops: OutInts64, count: int, at: int, kind: int, value: int) -> int:
    """Append an op to the `count` numbers in `ops`, and return their new count."""
    ops[count], ops[count + 1] = at << KIND_BITS | kind, value
    return count + OP_SIZE


@helper
def given_by(kind: int, value: int) -> int:
    """The bases that the op itself gives."""
    return value if kind == INSERT else int(kind == SUBSTITUTE)


@helper
def read_holding(starts: Ints32, count: int, position: int) -> int:
    """The last of the first `count` reads that starts at or before `position`."""
    low, high = 0, count
    while high - low > 1:
        middle = low + high >> 1
        if starts[middle] <= position:
            low = middle
        else:
            high = middle
    return low
