"""What is known of a read when its next score is coded, and the context that sums it up.

Scores are known by their *grades*: 0 for the LF that ends a read, and up to 63 for the rest.
A history holds the last three grades, the unrest (how much they have lately jumped about), and the
position in the read. A context holds four features of six bits, but for the last, which has four.
"""

from collections import Counter
from functools import lru_cache

from dnafmt.buffers import Buffer
from dnafmt.native.bytewise import LF
from dnafmt.native.loader import helper, kernel
from dnafmt.native.primitives import Bytes, Ints32, OutBytes, bit_length

GRADES = 64
LAST, EARLIER, PLACE, UNREST, FEATURES = range(5)
FEATURE_BITS, CONTEXT_BITS = 6, 22
LONGEST = 1023  # of usual lengths

_UNREST_AT, _POSITION_AT = 18, 32  # within a history
_SAMPLE_SIZE = 1 << 16


def alphabet_of(scores: Buffer) -> bytes:
    """The bytes that occur, in rising order. LF is always counted among them."""
    is_seen = bytearray(256)
    mark_seen(scores, is_seen)
    return bytes(byte for byte in range(256) if is_seen[byte] or byte == LF)


def grades_of(alphabet: bytes) -> bytes:
    """Each byte's grade. In a large alphabet, neighbours share one."""
    scores, grades = alphabet.replace(b"\n", b""), bytearray(256)
    for rank, byte in enumerate(scores):
        grades[byte] = 1 + rank * (GRADES - 1) // max(len(scores), GRADES - 1)
    return bytes(grades)


def usual_length(scores: Buffer) -> int:
    reads = bytes(scores[:_SAMPLE_SIZE]).split(b"\n")
    lengths = Counter[int]()
    for length, count in Counter(map(len, reads)).items():
        lengths[min(length, LONGEST)] += count
    return lengths.most_common(1)[0][0]


@lru_cache(maxsize=16)
def places_of(length: int) -> bytes:
    """Group a read's positions into 64 places, finest at its ends, where scores change most."""

    def place(position: int) -> int:
        if position >= length - 2:
            return min(62 + position - length, 63)
        return position if position < 16 else 16 + 44 * (position - 16) // (length - 18)

    return bytes(map(place, range(LONGEST + 2)))


@kernel
def mark_seen(scores: Bytes, is_seen: OutBytes) -> None:
    for i in range(len(scores)):
        is_seen[scores[i]] = 1


@helper
def after(history: int, grade: int) -> int:
    """The history once a score of this grade is added. That of a new read is 0."""
    last, unrest = history & 63, history >> _UNREST_AT & 0x3FFF
    change = (16 * abs(grade - last) & -int(last > 0)) - (unrest + 15 >> 4)
    rest = (history >> _UNREST_AT) + change + (1 << _POSITION_AT - _UNREST_AT)
    return (rest << _UNREST_AT | (history & 0xFFF) << 6 | grade) & -int(grade > 0)


@helper
def position_of(history: int) -> int:
    return history >> _POSITION_AT


@helper
def context_of(history: int, places: Bytes, neighbours: Ints32, at: int) -> int:
    """With any `neighbours`, those of the score `at` stand in for the place and the unrest."""
    earlier = max(history >> 6 & 63, history >> 12 & 63)
    if len(neighbours):
        return ((neighbours[at] & 0x3FF) << 6 | earlier) << 6 | history & 63
    place = places[min(position_of(history), LONGEST + 1)]
    unrest = bit_length(history >> _UNREST_AT & 0x3FFF)
    return ((unrest << 6 | place) << 6 | earlier) << 6 | history & 63
