"""Find a chunk's repeats in the pool, and add what is new to the pool.

Seeds are a sample of the k-mers, chosen by their hash, so that two copies of a repeat choose the
same ones on either strand. A seed is extended both ways through substitutions; where that ends, the
neighbouring diagonals are tried for a short indel. Gains are estimates of the bits saved.
"""

from dnafmt.codecs.bases.repeats.edits import FRESH, LITERAL, MATCH, put_op
from dnafmt.codecs.toolkit.extension import agreeing, extend, room_from
from dnafmt.codecs.toolkit.packed_words import (
    WORD_BASES,
    append_bases,
    base_at,
    bases_at,
    canonical_hash,
    mismatch_count,
    other_strand,
    strand_bases_at,
)
from dnafmt.native.loader import helper, kernel
from dnafmt.native.primitives import (
    Bytes,
    Ints64,
    OutBytes,
    OutInts64,
    first_lane,
    first_lanes,
    prefetch,
)

# The settings: the seeds' length, the mask that samples them, and the pool's capacity.
SEED, SAMPLING, CAPACITY = range(3)
BUCKET_SIZE = 4
_PLACE_BITS = 40  # an entry is 22 bits of the hash, above 2 * (position + 1) + strand
_LEAST_GAIN, _PENALTY = 56, 6  # for a new match, and for a substitution
_LEAST_NEAR_GAIN, _LONGEST_INDEL, _NEAR = 24, 12, 1 << 10
_SHORTEST_POOLED = 48  # fewer new bases than this are stored among the edits
_MARGIN = 256  # of the latest new bases, which a match may yet take back
_AHEAD = 64  # numbers of a batch, which take about as long as a read from main memory
_STRETCH = WORD_BASES


@helper
def _seed(packed: Bytes, position: int, length: int) -> int:
    forward = bases_at(packed, position, length)
    return canonical_hash(forward, other_strand(forward, length), 62)


@helper
def _bucket(table: Ints64, seed: int) -> int:
    return seed >> 33 & len(table) - BUCKET_SIZE


@helper
def _is_sampled(settings: Ints64, seed: int) -> bool:
    return seed >> 1 & settings[SAMPLING] == 0


@helper
def _sample(packed: Bytes, first: int, end: int, settings: Ints64, table: Ints64) -> int:
    """A bit for each sampled seed in the stretch from `first`, found with no branch.

    Their buckets are sent for, so that a large table costs no waiting.
    """
    length, sampled = settings[SEED], 0
    if first + length > end:
        return 0
    forward = bases_at(packed, first, length)
    backward, coming = other_strand(forward, length), bases_at(packed, first + length, _STRETCH)
    for offset in range(_STRETCH):
        seed = canonical_hash(forward, backward, 62)
        is_sampled = int(_is_sampled(settings, seed))
        prefetch(table, _bucket(table, seed) * is_sampled)
        sampled |= is_sampled << offset
        base = coming >> 2 * (_STRETCH - 1 - offset) & 3
        forward = (forward << 2 | base) & (1 << 2 * length) - 1
        backward = backward >> 2 | 3 - base << 2 * length - 2
    return sampled & first_lanes(end - length + 1 - first)


@helper
def _check_of(seed: int) -> int:
    return seed >> 12 & (1 << 22) - 1


@helper
def _enter(table: OutInts64, seed: int, position: int) -> None:
    first = _bucket(table, seed)
    entry = _check_of(seed) << _PLACE_BITS | 2 * (position + 1) + (seed & 1)
    for slot in range(first, first + BUCKET_SIZE):
        entry, table[slot] = table[slot], entry


@kernel
def index_pool(
    pool: Bytes, size: int, settings: Ints64, table: OutInts64, batch: OutInts64
) -> None:
    """Enter the seeds of the pool's first `size` bases.

    `batch` is room for pairs of a seed and its position, which are gathered without a branch.
    """
    position, end = 0, size - settings[SEED] + 1
    while position < end:
        count = 0
        while count < len(batch) and position < end:
            seed = _seed(pool, position, settings[SEED])
            batch[count], batch[count + 1] = seed, position
            count += 2 * _is_sampled(settings, seed)
            position += 1
        for i in range(0, count, 2):
            prefetch(table, _bucket(table, batch[min(i + _AHEAD, count - 2)]))
            _enter(table, batch[i], batch[i + 1])


@helper
def _best_candidate(
    query: Bytes,
    at: int,
    end: int,
    waiting: int,
    pool: Bytes,
    size: int,
    expected: int,
    seed: int,
    settings: Ints64,
    table: Ints64,
) -> tuple[int, int, int]:
    """The best match through the seed at `at`: how far back it starts, length, address.

    The `waiting` bases before `at` follow the pool's `size`, but may yet be taken back.
    """
    best_gain = best_back = best_length = best_address = 0
    first = _bucket(table, seed)
    for slot in range(first, first + BUCKET_SIZE):
        entry = table[slot]
        if entry == 0 or entry >> _PLACE_BITS != _check_of(seed):
            continue
        position = (entry & (1 << _PLACE_BITS) - 1) // 2 - 1
        limit, most_back = min(size, settings[CAPACITY]), waiting
        if position >= size and waiting >= _MARGIN + _SHORTEST_POOLED:
            limit, most_back = min(size + waiting - _MARGIN, settings[CAPACITY]), _MARGIN
        if position + settings[SEED] > limit:
            continue
        address = position if entry & 1 == seed & 1 else -position - settings[SEED]
        length, gain = extend(
            query, at, pool, address, min(end - at, room_from(address, limit)), _PENALTY
        )
        most_back = min(most_back, room_from(-address, limit)) if address else 0
        back, back_gain = extend(query, -at, pool, -address, most_back, _PENALTY)
        is_near = abs(address - expected) < _NEAR
        gain += back_gain - (_LEAST_NEAR_GAIN + 8 if is_near else _LEAST_GAIN)
        if gain > best_gain and length:
            best_gain, best_back = gain, back
            best_length, best_address = back + length, address - back
    return best_back, best_length, best_address


@helper
def _past_indel(
    query: Bytes, at: int, end: int, pool: Bytes, address: int, limit: int
) -> tuple[int, int, int]:
    """How a match that ends here may go on: the bases it skips, its length and its address."""
    best_gain, best_skip, best_length, best_address = _LEAST_NEAR_GAIN, 0, 0, 0
    for shift in range(-_LONGEST_INDEL, _LONGEST_INDEL + 1):
        skip, there = max(-shift, 0), address + max(shift, 0)
        most = min(end - at - skip, room_from(there, limit))
        if most < 16 or (there < 0) != (address < 0):
            continue
        if mismatch_count(bases_at(query, at + skip, 16), strand_bases_at(pool, there, 16)) <= 5:
            length, gain = extend(query, at + skip, pool, there, most, _PENALTY)
            if gain > best_gain:
                best_gain, best_skip, best_length, best_address = gain, skip, length, there
    return best_skip, best_length, best_address


@helper
def _put_alignment(
    query: Bytes, at: int, pool: Bytes, address: int, length: int, ops: OutInts64, count: int
) -> int:
    kind, done = MATCH, 0
    while done < length:
        skip = int(kind != MATCH)
        run = skip + agreeing(
            query, at + done + skip, pool, address + done + skip, length - done - skip
        )
        if run == 0:  # it begins with a substitution, which needs a match before it
            count, run = put_op(ops, count, LITERAL, at + done, 1), 1
        else:
            count = put_op(ops, count, kind, address + done, run)
            if done + run < length:
                theirs = strand_bases_at(pool, address + done + run, 1)
                kind = base_at(query, at + done + run) ^ theirs
        done += run
    return count


@helper
def _put_in_pool(
    query: Bytes, new: int, copied: int, end: int, pool: OutBytes, size: int, capacity: int
) -> None:
    """Copy the unmatched bases, `new` to `end`, after the pool. Those before `copied` are there."""
    first = max(copied, new)
    place = size + first - new
    append_bases(pool, place, query, first, min(end - first, capacity - place))


@helper
def _put_new(
    at: int, waiting: int, size: int, capacity: int, ops: OutInts64, count: int
) -> tuple[int, int]:
    """Store the `waiting` bases before `at`. Return the count of ops and the pool's size."""
    pooled = min(waiting, capacity - size) if waiting >= _SHORTEST_POOLED else 0
    if pooled > 0:
        count = put_op(ops, count, FRESH, size, pooled)
        size, waiting = size + pooled, waiting - pooled
    if waiting:
        count = put_op(ops, count, LITERAL, at - waiting, waiting)
    return count, size


@kernel
def find_edits(
    query: Bytes,
    end: int,
    pool: OutBytes,
    size: int,
    settings: Ints64,
    table: OutInts64,
    ops: OutInts64,
) -> tuple[int, int]:
    """Write the ops for `end` packed bases, at most one a base.

    Return their count, and the new size of the pool.
    """
    capacity = settings[CAPACITY]
    at = new = count = 0  # the bases from `new` to `at` have no match so far
    stretch, diagonal = -2 * _STRETCH, -(1 << 62)
    sampled = following = 0  # of that stretch, and of the next
    while at < end:
        if at >= stretch + _STRETCH:
            is_next = at == stretch + _STRETCH
            sampled = following if is_next else _sample(query, at, end, settings, table)
            stretch = at
            following = _sample(query, at + _STRETCH, end, settings, table)
            # New bases can soon be matched, so they wait in the pool.
            _put_in_pool(query, new, at - _STRETCH, at, pool, size, capacity)
        if not sampled >> at - stretch:
            at = stretch + _STRETCH
            continue
        at += first_lane(sampled >> at - stretch)
        seed, waiting = _seed(query, at, settings[SEED]), at - new
        back, length, address = _best_candidate(
            query, at, end, waiting, pool, size, at + diagonal, seed, settings, table
        )
        if not length:
            if size + waiting < capacity:
                _enter(table, seed, size + waiting)
            at += 1
            continue
        at -= back
        _put_in_pool(query, new, stretch, at, pool, size, capacity)
        count, size = _put_new(at, at - new, size, capacity, ops, count)
        while length:
            count = _put_alignment(query, at, pool, address, length, ops, count)
            at, diagonal = at + length, address - at
            skip, length, address = _past_indel(
                query, at, end, pool, address + length, min(size, capacity)
            )
            if skip:
                count, at = put_op(ops, count, LITERAL, at, skip), at + skip
        new = at
    _put_in_pool(query, new, stretch, end, pool, size, capacity)
    return _put_new(end, end - new, size, capacity, ops, count)
