"""The match models of `mix`. Each, an *expert*, predicts bases from an earlier, similar place.

An expert is an address, as in `packed_words`, and a history of its last 28 predictions: two bits
each, the latest lowest, 1 for a miss. It survives mismatches until they grow too many.
"""

from dnafmt.codecs.toolkit.packed_words import (
    WORD_BASES,
    base_at,
    canonical_hash,
    mismatches,
    other_strand,
    strand_bases_at,
)
from dnafmt.native.loader import helper
from dnafmt.native.primitives import Bytes, OutInts32, OutInts64, lane_count

EXPERTS = 24
BUCKET_SIZE = 4
_HISTORY = (1 << 2 * WORD_BASES) - 1

Experts = tuple[OutInts64, OutInts64, OutInts64]  # each one's address, history and next guess
# The packed bases, how many are done, the last 28, and how many of those a new expert may miss.
Present = tuple[Bytes, int, int, int]


@helper
def misses(history: int, last: int) -> int:
    return lane_count(history & (1 << 2 * last) - 1)


@helper
def doubt(history: int) -> int:
    """An expert's doubt: its misses, of which recent ones count more."""
    return lane_count(history) + misses(history, 16) + misses(history, 8)


@helper
def predicted_base(packed: Bytes, address: int) -> int:
    return base_at(packed, address) if address >= 0 else 3 - base_at(packed, -1 - address)


@helper
def bucket_of(recent: int, length: int, bits: int) -> int:
    """Twice the bucket of the last `length` bases, plus 1 if it goes by their other strand."""
    forward = recent & (1 << 2 * length) - 1
    return canonical_hash(forward, other_strand(forward, length), bits)


@helper
def advance(experts: Experts, count: int, base: int) -> int:
    """Score the experts on `base`, and move them on or drop them. Return how many are left."""
    (addresses, histories, guesses), kept = experts, 0
    for i in range(count):
        history = (histories[i] << 2 | (guesses[i] != base)) & _HISTORY
        if misses(history, 16) <= 9 and addresses[i] != -1:
            addresses[kept], histories[kept] = addresses[i] + 1, history
            kept += 1
    return kept


@helper
def _add_expert(present: Present, address: int, experts: Experts, count: int) -> int:
    """Add an expert at `address`, if the bases before it are like the last. Return the count."""
    (packed, done, recent, most_misses), (addresses, histories, _) = present, experts
    if not (WORD_BASES <= address < done or WORD_BASES - done <= address < 0):
        return count
    history = mismatches(strand_bases_at(packed, address - WORD_BASES, WORD_BASES), recent)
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
def search_bucket(
    table: OutInts32, bucket: int, length: int, present: Present, experts: Experts, count: int
) -> int:
    """Try a bucket's places as experts, and enter the present in it. Return the new count.

    `bucket` is that of the `length` bases before the latest, so there was time to fetch it.
    """
    entry, first = 2 * (present[1] - 1) + (bucket & 1), BUCKET_SIZE * (bucket >> 1)
    for slot in range(first, first + BUCKET_SIZE):
        entry, table[slot] = table[slot], entry
        if entry == 0:
            break
        end = entry >> 1
        address = end + 1 if entry & 1 == bucket & 1 else length + 1 - end
        count = _add_expert(present, address, experts, count)
    return count
