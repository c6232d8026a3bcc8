"""Counters chosen by the last few bases and by the reading frame, for `blend` and `mix`.

Each kind of context has its own stretch of counters, four for a context. The first four stretches
are for the caller's match models.
"""

from array import array
from itertools import accumulate

from dnafmt.buffers import allocate
from dnafmt.codecs.toolkit.arithmetic_coder import chance_of, learnt
from dnafmt.codecs.toolkit.packed_words import WORD_BASES, put_base
from dnafmt.native.loader import helper
from dnafmt.native.primitives import Ints64, OutBytes, OutInts32, OutInts64, bit_length, prefetch

FRAMES, _FRAME_ORDER = 6, 5
_FRAME_AT, _ORDERS_AT = 4 << 16, 5 << 16


def order_tables(*orders: int) -> tuple["array[int]", "array[int]", memoryview]:
    """The orders, where each one's counters start, and the memory for all the counters."""
    *starts, end = accumulate((4 * 4**order for order in orders), initial=_ORDERS_AT)
    return array("q", orders), array("q", starts), allocate(4 * end)


@helper
def choose_orders(
    counters: OutInts32, orders: Ints64, starts: Ints64, count: int, recent: int, slots: OutInts64
) -> None:
    """Point the first `count` slots at each order's counters, and prefetch the next base's."""
    for i in range(count):
        context = recent & (1 << 2 * orders[i]) - 1
        slots[i] = starts[i] + 4 * context
        prefetch(counters, starts[i] + 16 * (context & (1 << 2 * orders[i] - 2) - 1))


@helper
def learn_base(
    packed: OutBytes,
    done: int,
    base: int,
    counters: OutInts32,
    stretch: Ints64,
    costs: OutInts64,
    orders: Ints64,
    starts: Ints64,
    recent: int,
    reverse: int,
) -> tuple[int, int]:
    """Store a base and learn from it. Return the latest bases of each strand, with it."""
    put_base(packed, done, base)
    score_frames(counters, stretch, costs, done, recent, base)
    train_other_strand(counters, orders, starts, recent, reverse)
    reverse = reverse >> 2 | 3 - base << 2 * WORD_BASES - 2
    for i in range(len(orders) - 2, len(orders)):
        prefetch(counters, starts[i] + 4 * (reverse >> 2 * (WORD_BASES - orders[i])))
    return (recent << 2 | base) & (1 << 2 * WORD_BASES) - 1, reverse


@helper
def train_other_strand(
    counters: OutInts32, orders: Ints64, starts: Ints64, recent: int, reverse: int
) -> None:
    """Let the two highest orders see what the reverse complement would have shown them."""
    for i in range(len(orders) - 2, len(orders)):
        slot = starts[i] + 4 * (reverse >> 2 * (WORD_BASES - orders[i]))
        base = 3 - (recent >> 2 * orders[i] & 3)
        counters[slot + 1] = learnt(counters[slot + 1], base >> 1)
        counters[slot + 2 + (base >> 1)] = learnt(counters[slot + 2 + (base >> 1)], base & 1)


@helper
def level(votes: int) -> int:
    """Quantise a number of votes, to about twice its logarithm."""
    return bit_length(votes * votes)


@helper
def frame_slot(frame: int, position: int, recent: int) -> int:
    """A reading frame's counters. Frames 0 to 2 and 3 to 5 are phases of two periodic models."""
    place = frame // 3 * 3 + (frame + position) % 3
    return _FRAME_AT + 4 * (place << 2 * _FRAME_ORDER | recent & (1 << 2 * _FRAME_ORDER) - 1)


@helper
def likeliest_frame(costs: OutInts64) -> int:
    best = 0
    for frame in range(1, FRAMES):
        if costs[frame] < costs[best]:
            best = frame
    return best


@helper
def score_frames(
    counters: OutInts32,
    stretch: Ints64,
    costs: OutInts64,
    position: int,
    recent: int,
    base: int,
) -> None:
    """Update each frame's recent cost. Only the likeliest learns, so they settle on the genes'."""
    for frame in range(FRAMES):
        slot = frame_slot(frame, position, recent)
        high, low = chance_of(counters[slot + 1]), chance_of(counters[slot + 2 + (base >> 1)])
        high, low = high if base >> 1 else 65535 - high, low if base & 1 else 65535 - low
        costs[frame] -= stretch[high * low >> 21] + (costs[frame] >> 6)
