"""Copy experts: earlier places, on either strand, that have lately read like the present.

An expert is an address, as in `packed_words`, and a history of its last 28 predictions: two bits
each, the latest lowest, 1 for a miss. It survives mismatches until they grow too many.
"""

from dnafmt.codecs.toolkit.packed_words import (
    LOW_BITS,
    WORD_BASES,
    base_at,
    other_strand,
    stir,
    strand_bases_at,
)
from dnafmt.native.loader import helper
from dnafmt.native.primitives import Bytes, OutInts32, OutInts64, lane_count, top_bits

EXPERTS = 24
BUCKET_SIZE = 4
HISTORY = (1 << 2 * WORD_BASES) - 1


@helper
def misses(history: int, last: int) -> int:
    return lane_count(history & (1 << 2 * last) - 1)


@helper
def doubt(history: int) -> int:
    """Misses, of which recent ones count more."""
    return lane_count(history) + misses(history, 16) + misses(history, 8)


@helper
def predicted_base(packed: Bytes, address: int) -> int:
    return base_at(packed, address) if address >= 0 else 3 - base_at(packed, -1 - address)


@helper
def bucket_of(recent: int, length: int, bits: int) -> int:
    """Twice the bucket of the last `length` bases, plus 1 if it goes by their other strand."""
    forward = recent & (1 << 2 * length) - 1
    backward = other_strand(forward, length)
    return 2 * top_bits(stir(min(forward, backward)), bits) + (backward < forward)


@helper
def advance(
    addresses: OutInts64, histories: OutInts64, guesses: OutInts64, count: int, base: int
) -> int:
    """Score the experts on `base`, and move them on or drop them. Return how many are left."""
    kept = 0
    for i in range(count):
        history = (histories[i] << 2 | (guesses[i] != base)) & HISTORY
        if misses(history, 16) <= 9 and addresses[i] != -1:
            addresses[kept], histories[kept] = addresses[i] + 1, history
            kept += 1
    return kept


@helper
def recruit(
    packed: Bytes,
    done: int,
    recent: int,
    address: int,
    most_misses: int,
    addresses: OutInts64,
    histories: OutInts64,
    count: int,
) -> int:
    """Take on the expert at `address`, if its past is like `recent`. Return the new count."""
    if not (WORD_BASES <= address < done or WORD_BASES - done <= address < 0):
        return count
    different = strand_bases_at(packed, address - WORD_BASES, WORD_BASES) ^ recent
    history = (different | different >> 1) & LOW_BITS
    if lane_count(history) > most_misses or misses(history, 6):
        return count
    worst = 0
    for i in range(count):
        if addresses[i] == address:
            return count
        if doubt(histories[i]) > doubt(histories[worst]):
            worst = i
    if count < EXPERTS:
        addresses[count], histories[count] = address, history
        return count + 1
    if doubt(history) < doubt(histories[worst]):
        addresses[worst], histories[worst] = address, history
    return count


@helper
def consult(
    table: OutInts32,
    bucket: int,
    length: int,
    packed: Bytes,
    done: int,
    recent: int,
    most_misses: int,
    addresses: OutInts64,
    histories: OutInts64,
    count: int,
) -> int:
    """Recruit from a bucket, and enter the present in it. Return the new count.

    `bucket` is that of the `length` bases before the latest, so there was time to fetch it.
    """
    entry, first = 2 * (done - 1) + (bucket & 1), BUCKET_SIZE * (bucket >> 1)
    for slot in range(first, first + BUCKET_SIZE):
        entry, table[slot] = table[slot], entry
        if entry == 0:
            break
        end = entry >> 1
        address = end + 1 if entry & 1 == bucket & 1 else length + 1 - end
        count = recruit(packed, done, recent, address, most_misses, addresses, histories, count)
    return count
