"""Look many seeds up together, so that the waits for memory overlap.

In a large genome, each bucket of the table and each place in the backbone is a miss in the cache.
So a **query** asks for its bucket, and a **lead** for its bases, well before they are looked at.
Both are rows of three numbers: an owner, a position, and then the seed or the address it leads to.
"""

from dnafmt.codecs.bases.paths.alignment.seeds import (
    BUCKET_SIZE,
    address_in,
    bucket_of,
    is_common,
    seed_at,
)
from dnafmt.codecs.reads.placed.ops import NO_PLACE
from dnafmt.native.loader import helper
from dnafmt.native.primitives import Bytes, Ints64, OutInts64, prefetch

ROW = 3
_AROUND = 100  # bases on each side of a lead, whose lines of the cache are asked for


def room_for(count: int) -> tuple[bytearray, bytearray]:
    """Room for so many queries, and for their leads."""
    return bytearray(8 * ROW * count), bytearray(8 * ROW * count * BUCKET_SIZE)


@helper
def add_query(
    packed: Bytes, owner: int, position: int, table: Ints64, queries: OutInts64, used: int
) -> int:
    """Add the seed at `position` to the `used` numbers of the queries, and return their count."""
    seed = seed_at(packed, position)
    prefetch(table, bucket_of(table, seed))
    queries[used], queries[used + 1], queries[used + 2] = owner, position, seed
    return used + ROW


@helper
def find_leads(
    queries: Ints64, used: int, table: Ints64, backbone: Bytes, takes_common: int, leads: OutInts64
) -> int:
    """Write the queries' leads, in their order. Return the numbers used."""
    count = 0
    for query in range(0, used, ROW):
        seed = queries[query + 2]
        if not takes_common and is_common(table, seed):
            continue
        first = bucket_of(table, seed)
        for slot in range(first, first + BUCKET_SIZE):
            address = address_in(table[slot], seed, NO_PLACE)
            if address != NO_PLACE:
                prefetch(backbone, max(address, ~address) - _AROUND >> 2)
                prefetch(backbone, max(address, ~address) + _AROUND >> 2)
                leads[count], leads[count + 1] = queries[query], queries[query + 1]
                leads[count + 2], count = address, count + ROW
    return count
