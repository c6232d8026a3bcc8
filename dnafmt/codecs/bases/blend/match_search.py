"""Candidates for match models: earlier places where the same seed stood, on either strand.

Memory is slow, so the search takes three bases. At the first a seed's bucket is fetched. At the
second it is read, and the bases around its places are fetched. At the third those are compared.
"""

from dnafmt.codecs.bases.blend.match_models import HISTORY_BASES, add_expert, has_expert, is_known
from dnafmt.codecs.toolkit.packed_words import (
    WORD_BASES,
    bases_at,
    hash_word,
    mismatch_count,
    mismatches,
    strand_bases_at,
)
from dnafmt.native.loader import helper
from dnafmt.native.primitives import Bytes, OutInts32, OutInts64, bit_length, prefetch, top_bits

LONG_SEED = 22
LONG_BUCKET, SHORT_BUCKET = 4, 8
QUEUE_SIZE = LONG_BUCKET + SHORT_BUCKET
_TOLERANCE = 10  # misses in a candidate's last 28 bases

# An entry is the position after a seed, above a tag: five bits of the seed's hash, and its strand.
_TAG_BITS = 6
_TAG = (1 << _TAG_BITS) - 1


@helper
def locate_bucket(
    table: OutInts32, bucket_size: int, length: int, recent: int, reverse: int
) -> int:
    """Fetch the bucket of the last `length` bases. Return their key: its start, above their tag.

    A match that holds one long seed holds many, so three in four of those are skipped, with -1.
    """
    forward, backward = recent & (1 << 2 * length) - 1, reverse >> 2 * (WORD_BASES - length)
    hashed = hash_word(min(forward, backward))
    if length == LONG_SEED and hashed >> 26 & 3:
        return -1
    first = bucket_size * top_bits(hashed, bit_length(len(table) // bucket_size) - 1)
    prefetch(table, first)
    return first << _TAG_BITS | (hashed >> 20 & 31) << 1 | (backward < forward)


@helper
def propose(
    table: OutInts32,
    bucket_size: int,
    length: int,
    key: int,
    packed: Bytes,
    end: int,
    queue: OutInts64,
    queued: int,
) -> int:
    """Enter the seed that ended at `end`, and queue its earlier places. Return the queue's length.

    Each is queued as the address that it will have two bases after the seed.
    """
    if key < 0:
        return queued
    first = key >> _TAG_BITS
    entry = end << _TAG_BITS | key & _TAG
    for slot in range(bucket_size):
        entry, table[first + slot] = table[first + slot], entry
        earlier, difference = entry >> _TAG_BITS, (entry ^ key) & _TAG
        queue[queued] = 2 + (length - earlier if difference else earlier)
        is_alike = (difference < 2) & (earlier >= HISTORY_BASES)
        prefetch(packed, earlier * is_alike >> 2)
        queued += is_alike
    return queued


@helper
def try_candidate(
    models: OutInts64, address: int, packed: Bytes, done: int, recent: int, reverse: int
) -> None:
    """Add an expert at `address`, if the bases before it are like the latest ones."""
    # Most fail here, where neither strand needs turning round.
    past = bases_at(packed, address - WORD_BASES if address >= 0 else -address, WORD_BASES)
    if mismatch_count(past, recent if address >= 0 else reverse) > _TOLERANCE:
        return
    if has_expert(models, done, address) or not is_known(
        address - HISTORY_BASES, HISTORY_BASES, done
    ):
        return
    history = 0
    for back in (HISTORY_BASES, WORD_BASES):
        theirs = strand_bases_at(packed, address - back, WORD_BASES)
        ours = bases_at(packed, done - back, WORD_BASES)
        history = history << WORD_BASES | _even_bits(mismatches(theirs, ours))
    add_expert(models, done, address, history)


@helper
def _even_bits(bits: int) -> int:
    """Bits 0, 2, 4 and so on, moved together. The others must be 0."""
    bits = (bits | bits >> 1) & 0x3333333333333333
    bits = (bits | bits >> 2) & 0x0F0F0F0F0F0F0F0F
    bits = (bits | bits >> 4) & 0x00FF00FF00FF00FF
    bits = (bits | bits >> 8) & 0x0000FFFF0000FFFF
    return (bits | bits >> 16) & 0xFFFFFFFF
