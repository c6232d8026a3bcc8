"""Estimate how much of a chunk's sequence repeats, at any distance, in one quick pass.

Words are sampled at **anchors**, which depend only on the letters there. So two copies of a
sequence are sampled at the same places, however far apart they lie.
"""

from dnafmt.native.loader import helper, kernel
from dnafmt.native.primitives import (
    LANES,
    Bytes,
    Ints64,
    OutInts64,
    first_lane,
    load,
    load_word,
    same,
    times,
    top_bits,
    whole,
    without_first,
)

SLOT_BITS = 13
NEAR, FAR = 1 << 15, 1 << 21  # how far back gzip and zstd -3 look

_STEP = LANES - 9  # the lanes in which a whole anchor can be seen
_WORD_SIZE, _CHECK_BITS, _PLACE_BITS = 16, 31, 32
_ODD = 0x2545F4914F6CDD1D


@helper
def _anchors(letters: Bytes, at: int) -> int:
    """A pattern of doubled letters, so case and alphabet do not matter. It fits 1 base in 1,800."""
    window = whole(letters, at, LANES + 1)
    pairs = same(load(window, 0), load(window, 1))
    doubled = pairs & pairs >> 2 & pairs >> 4 & pairs >> 7 & pairs >> 9
    return doubled & ~(pairs >> 1 | pairs >> 3) & (1 << _STEP) - 1


@helper
def _enter(letters: Bytes, place: int, table: OutInts64) -> int:
    """Enter the word at `place`. Return how far back it was last seen, or more than `FAR`."""
    key = 0
    for offset in range(0, _WORD_SIZE, 8):
        key = times(key ^ top_bits(key, 32) ^ load_word(letters, place + offset), _ODD)
    slot, check = top_bits(key, SLOT_BITS), top_bits(key, _CHECK_BITS)
    entry, table[slot] = table[slot], check << _PLACE_BITS | place
    return table[slot] - entry if entry >> _PLACE_BITS == check else FAR + 1


@kernel
def count_repeats(
    letters: Bytes, starts: Ints64, size: int, table: OutInts64
) -> tuple[int, int, int]:
    """Count the words sampled, those seen before within `FAR`, and those seen within `NEAR`.

    Only `size` letters from each of the `starts` are looked at. `table` must be zeroed.
    """
    sampled = far = near = 0
    for i in range(len(starts)):
        for at in range(starts[i], min(starts[i] + size, len(letters) - LANES), _STEP):
            anchors = _anchors(letters, at)
            while anchors:
                distance = _enter(letters, at + first_lane(anchors), table)
                far, near = far + (distance <= FAR), near + (distance <= NEAR)
                sampled, anchors = sampled + 1, without_first(anchors)
    return sampled, far, near
