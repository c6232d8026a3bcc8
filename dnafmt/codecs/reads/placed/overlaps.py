"""Place a batch's reads on the backbone, and index those that are left by anchors at their ends.

**Anchors** are the k-mers whose middle two bases are complements. They are four times as dense as
the backbone's seeds, so that short overlaps are found.

A read's **hint** is twice the address of its first base, plus 1 if the read began a contig.
"""

from dnafmt.codecs.bases.paths.alignment.seeds import (
    BUCKET_SIZE,
    SEED,
    address_in,
    bucket_of,
    next_seed,
    seed_at,
)
from dnafmt.codecs.reads.placed.ops import NO_PLACE
from dnafmt.codecs.reads.placed.read_alignment import seek
from dnafmt.codecs.toolkit.packed_words import LOW_BITS, WORD_BASES, bases_at
from dnafmt.native.loader import helper, kernel
from dnafmt.native.primitives import (
    Bytes,
    Ints32,
    Ints64,
    OutBytes,
    OutInts32,
    OutInts64,
    bit_length,
    first_lane,
    prefetch,
)

SHORTEST, LONGEST = 32, 1 << 12  # of the reads that are assembled
SEEDS_PER_READ = 4
# A read loses a try whenever it does not fit a contig. With one left, it may only begin one.
TAKEN, _TRIES = 0, 8
ROOM = 1 << 10  # numbers, for seeds on their way into the index

# An entry is a read's number, above some bits of the hash, the seed's strand and its offset.
OFFSET_BITS, READ_SHIFT = 12, 32
_AHEAD, _SEEDS_FETCHED, _CACHED_SLOTS = 4, 4, 1 << 18
_AT_ONCE = WORD_BASES - 1
_CHECK = (1 << READ_SHIFT - OFFSET_BITS - 1) - 1


@helper
def _anchors_from(packed: Bytes, at: int) -> int:
    """A bit for each anchor among `_AT_ONCE` positions, the first highest."""
    word = bases_at(packed, at + SEED // 2 - 1, WORD_BASES)
    paired = word >> 2 ^ word
    return paired & paired >> 1 & LOW_BITS & (1 << 2 * _AT_ONCE) - 1


@helper
def next_anchor(packed: Bytes, at: int, end: int) -> int:
    """The first anchor from `at`, or `end`."""
    while at < end:
        anchors = _anchors_from(packed, at)
        if anchors:
            return min(at + _AT_ONCE - 1 - (bit_length(anchors) >> 1), end)
        at += _AT_ONCE
    return end


@helper
def _last_anchor(packed: Bytes, low: int, end: int) -> int:
    """The last anchor before `end`, if one is near; or else `end`."""
    at = max(end - _AT_ONCE, low)
    anchors = _anchors_from(packed, at) >> 2 * (_AT_ONCE - (end - at)) if at < end else 0
    return end - 1 - (first_lane(anchors) >> 1) if anchors else end


@helper
def bucket_for(bounds: Ints32, seed: int) -> int:
    """A seed's place in `bounds`, which has each bucket's first entry and its end."""
    return seed >> 24 & len(bounds) - 2


@helper
def has_seed(entry: int, seed: int) -> bool:
    return (entry >> OFFSET_BITS + 1 ^ seed >> 1) & _CHECK == 0


@helper
def is_covered(gain: int, length: int) -> bool:
    """Whether a match leaves too little of a read for a contig to be worth trying."""
    return 2 * gain >= 3 * length


@helper
def hint_for(start: int, position: int, address: int) -> int:
    return 2 * (address if position == start else NO_PLACE)


@kernel
def to_lengths(starts: Ints32, size: int, lengths: OutInts32) -> None:
    """The lengths of the reads, from where each but the first starts, and their total `size`."""
    before = 0
    for i in range(len(starts)):
        lengths[i], before = starts[i] - before, starts[i]
    lengths[len(starts)] = size - before


@kernel
def to_starts(lengths: Ints32, origin: int, starts: OutInts64) -> None:
    starts[0] = origin
    for i in range(len(lengths)):
        starts[i + 1] = starts[i] + lengths[i]


@helper
def prefetch_for_later_reads(
    reads: Bytes, starts: Ints64, read: int, backbone: Bytes, table: Ints64, sparseness: int
) -> None:
    """Fetch the buckets of one read's first seeds, and for a nearer read the bases they lead to."""
    if len(table) <= _CACHED_SLOTS or read + 2 * _AHEAD + 1 >= len(starts):
        return
    at, stop = starts[read + 2 * _AHEAD], max(starts[read + 2 * _AHEAD + 1] - SEED + 1, 0)
    for _ in range(_SEEDS_FETCHED):
        at = next_seed(reads, at, stop, sparseness) + 1
        prefetch(table, bucket_of(table, seed_at(reads, at - 1)))
    at, stop = starts[read + _AHEAD], max(starts[read + _AHEAD + 1] - SEED + 1, 0)
    for _ in range(_SEEDS_FETCHED):
        at = next_seed(reads, at, stop, sparseness) + 1
        seed = seed_at(reads, at - 1)
        for slot in range(bucket_of(table, seed), bucket_of(table, seed) + BUCKET_SIZE):
            address = address_in(table[slot], seed, 0)
            if address:
                prefetch(backbone, max(address, ~address) >> 2)
                prefetch(backbone, max(address + 128, ~address - 128) >> 2)
                return


@kernel
def place_reads(
    reads: Bytes,
    starts: Ints64,
    backbone: Bytes,
    size: int,
    table: Ints64,
    sparseness: int,
    hints: OutInts64,
    tries_left: OutBytes,
) -> None:
    """Give every read a hint, and its number of tries if it is to be assembled."""
    for read in range(len(hints)):
        start, end = starts[read], starts[read + 1]
        hints[read], tries_left[read] = 2 * NO_PLACE, _TRIES * (SHORTEST <= end - start <= LONGEST)
        if size:
            prefetch_for_later_reads(reads, starts, read, backbone, table, sparseness)
            gain, position, address = seek(reads, start, end, backbone, size, table, sparseness)
            if is_covered(gain, end - start):
                hints[read], tries_left[read] = hint_for(start, position, address), TAKEN


@helper
def _gather(reads: Bytes, start: int, end: int, read: int, room: OutInts64, count: int) -> int:
    """Add a hash and an entry for two anchors near each end, apart lest one error spoil both."""
    first, low, high = count, start, end - SEED + 1
    for turn in range(SEEDS_PER_READ):
        at = _last_anchor(reads, low, high) if turn & 1 else next_anchor(reads, low, high)
        if low <= at < high:
            room[count], count = at, count + 2
            step = min(SEED, (high - low >> 2) + 1)
            low, high = (low, at + 1 - step) if turn & 1 else (at + step, high)
    for i in range(first, count, 2):
        seed, offset = seed_at(reads, room[i]), room[i] - start
        marks = (seed & 2 * _CHECK + 1) << OFFSET_BITS
        room[i], room[i + 1] = seed, read << READ_SHIFT | marks | offset
    return count


@kernel
def index_reads(
    reads: Bytes,
    starts: Ints64,
    tries_left: Bytes,
    bounds: OutInts32,
    entries: OutInts64,
    room: OutInts64,
) -> None:
    """Sort the entries into buckets: count them in one pass, and file them in another."""
    for is_filing in range(2):
        read = 0
        while read < len(tries_left):
            count = 0
            while read < len(tries_left) and count + 2 * SEEDS_PER_READ <= len(room):
                if tries_left[read]:
                    count = _gather(reads, starts[read], starts[read + 1], read, room, count)
                read += 1
            for i in range(0, count, 2):
                prefetch(bounds, bucket_for(bounds, room[min(i + 32, count - 2)]))
                room[i] = bucket_for(bounds, room[i]) + 1
                bounds[room[i]] += 1
                room[i] = bounds[room[i]] - 1
            for i in range(0, count * is_filing, 2):
                prefetch(entries, room[min(i + 32, count - 2)])
                entries[room[i]] = room[i + 1]
        total = 0
        for bucket in range(0, 0 if is_filing else len(bounds), 2):
            size = bounds[bucket + 1]
            bounds[bucket] = bounds[bucket + 1] = total
            total += size
