"""Find a sequence's path through the backbone, and add to the backbone what it lacks.

While the sequence follows the backbone, no table is touched: whole words are compared, and a
difference is settled from the few bases after it. So relatives that share a difference describe it
by the same variants. Gains are estimates of the bits saved.
"""

from dnafmt.codecs.bases.paths.seeds import (
    BUCKET_SIZE,
    SEED,
    address_in,
    bucket_of,
    index_backbone,
    next_seed,
    seed_at,
)
from dnafmt.codecs.bases.paths.variants import (
    INSERT,
    LONGEST_PATH,
    NOWHERE,
    SUBSTITUTE,
    WINDOW,
    put_move,
    put_variant,
)
from dnafmt.codecs.toolkit.extension import agreeing, extend, room_from
from dnafmt.codecs.toolkit.packed_words import (
    LOW_BITS,
    WORD_BASES,
    base_at,
    bases_at,
    strand_bases_at,
)
from dnafmt.native.loader import helper, kernel
from dnafmt.native.primitives import (
    Bytes,
    Ints64,
    OutBytes,
    OutInts64,
    lane_count,
    load_word,
    prefetch,
    store_word,
)

# The settings: the backbone's size, how much of it may be matched, the seeds' sparseness, and the
# gain that shows a stretch to be a relative and not a mere repeat.
SIZE, REACH, SPARSENESS, LEAST_GAIN = range(4)

_PENALTY = 7  # for a substitution
_LOOK = 96  # the bases that settle a difference
_LONGEST_INDEL, _INDEL_COST = 16, 22
_SHORTEST_CUT = 1 << 10  # or a tandem repeat on a window's edge would be cut at every turn
_SHORTEST_ADDED = 64  # fewer new bases than this are inserted one by one
# For this many bases after the thread is lost, it is sought this far around, every few bases.
_NEAR_FOR, _NEAR_WITHIN, _NEAR_EVERY = 256, 300, 8
_FETCH_AHEAD = 96
_NEAR, _NEAR_GAIN, _ADJOINING_GAIN, _AMPLE_GAIN = 1 << 12, 48, 110, 1000


@kernel
def align(
    query: Bytes,
    first: int,
    end: int,
    address: int,
    may_stop: int,
    backbone: OutBytes,
    settings: OutInts64,
    table: OutInts64,
    batch: OutInts64,
    variants: OutInts64,
) -> tuple[int, int, int]:
    """Write the path of the packed bases from `first`, which begin at `address` or `NOWHERE`.

    If it `may_stop`, it ends where it first meets the edge of a window. Return where it ended in
    the query, the address to go on from or `NOWHERE`, and the number of variants: 3 a base at most.
    """
    if abs(address) > min(settings[SIZE], settings[REACH]):
        address = NOWHERE  # it was in bases that have since been taken back
    at, stop, trusted, is_aligned = first, min(end, first + LONGEST_PATH), first, address != NOWHERE
    count = put_move(variants, 0, NOWHERE, address) if is_aligned else 0
    while True:
        if not is_aligned:
            size = settings[SIZE]
            horizon = min(stop, at + WINDOW - size % WINDOW) if may_stop else stop
            start, found, trusted = _search(
                query, at, horizon, end, address, backbone, settings, table
            )
            is_last = found == NOWHERE
            if start - at >= _SHORTEST_ADDED or (is_last and (horizon < stop or count == 0)):
                count = put_move(variants, count, address, size)
                address = settings[SIZE] = _append(query, at, start - at, backbone, size)
                index_backbone(backbone, size, address, settings[SPARSENESS], table, batch)
            else:
                if address == NOWHERE and start > at:
                    count, address = put_move(variants, count, address, found), found
                count = _put_inserts(query, at, start, address, variants, count)
            if is_last:
                return start, NOWHERE, count
            count, at, address = put_move(variants, count, address, found), start, found
        earliest = first + _SHORTEST_CUT if may_stop else stop
        limit = min(settings[SIZE], settings[REACH])
        at, address, count, is_done = _follow(
            query, at, stop, address, trusted, earliest, backbone, limit, variants, count
        )
        if is_done:
            return at, address, count
        is_aligned = False


@helper
def _append(query: Bytes, at: int, count: int, backbone: OutBytes, size: int) -> int:
    """Add bases to the backbone, after which it reads as A. Return its new size."""
    for done in range(0, count, WORD_BASES):
        taken, kept = min(count - done, WORD_BASES), 2 * (size + done & 3)
        word = bases_at(query, at + done, taken) << 64 - 2 * taken - kept
        before = load_word(backbone, size + done >> 2) & -1 << 8 - kept << 56
        store_word(backbone, size + done >> 2, before | word)
    return size + count


@helper
def _put_inserts(
    query: Bytes, at: int, end: int, address: int, variants: OutInts64, count: int
) -> int:
    for position in range(at, end):
        count = put_variant(variants, count, address, INSERT, base_at(query, position))
    return count


@helper
def _follow(
    query: Bytes,
    at: int,
    stop: int,
    address: int,
    trusted: int,
    earliest: int,
    backbone: Bytes,
    limit: int,
    variants: OutInts64,
    count: int,
) -> tuple[int, int, int, bool]:
    """Go on until `stop`, a window's edge from `earliest` on, or the thread is lost.

    Up to `trusted`, every difference is known to be a substitution. Return the position, the
    address, the count of variants, and whether the path is done.
    """
    while at < stop and not (at >= earliest and address & WINDOW - 1 == 0):
        room = room_from(address, limit)
        most = min(stop - at, room, WINDOW - (address & WINDOW - 1))
        run = agreeing(query, at, backbone, address, most)
        at, address = at + run, address + run
        if run == room or room < 0:
            return at, address, count, at == stop
        if run == most:
            continue
        if at >= trusted:
            inserted, shift, length, _ = _way_on(query, at, stop, backbone, address, limit)
            if not length:
                return at, address, count, False
            trusted = at + inserted + length
            if inserted or shift:
                count = _put_inserts(query, at, at + inserted, address, variants, count)
                count = put_move(variants, count, address, address + shift)
                at, address = at + inserted, address + shift
                continue
        change = base_at(query, at) ^ strand_bases_at(backbone, address, 1)
        count = put_variant(variants, count, address, SUBSTITUTE, change)
        at, address = at + 1, address + 1
    return at, address, count, True


@helper
def _way_on(
    query: Bytes, at: int, stop: int, backbone: Bytes, address: int, limit: int
) -> tuple[int, int, int, int]:
    """How to get past a difference: the bases to insert, the move, and the length and gain after.

    A length of 0 means that there is no way.
    """
    ahead = min(stop - at, room_from(address, limit), _LOOK)
    if ahead <= 16 or _differences(query, at + 1, backbone, address + 1) == 0:
        return 0, 0, min(ahead, 1), -_PENALTY
    best_length, best_gain = extend(query, at, backbone, address, ahead, _PENALTY)
    best_inserted = best_shift = 0
    # While substitutions pay, an indel must fit at once. It may well lie a little further on.
    tolerance = 0 if best_length else 4
    for step in range(2, 2 * _LONGEST_INDEL + 2):
        inserted, shift = (step >> 1) * (step & 1), (step >> 1) * (~step & 1)
        most = min(stop - at - inserted, room_from(address, limit) - shift, _LOOK)
        if (
            most >= 16
            and _differences(query, at + inserted, backbone, address + shift) <= tolerance
        ):
            length, gain = extend(query, at + inserted, backbone, address + shift, most, _PENALTY)
            gain -= _INDEL_COST + 2 * inserted
            if gain > best_gain:
                best_inserted, best_shift, best_length, best_gain = inserted, shift, length, gain
    return best_inserted, best_shift, best_length, best_gain


@helper
def _differences(query: Bytes, at: int, backbone: Bytes, address: int) -> int:
    """Among the next 16 bases."""
    different = bases_at(query, at, 16) ^ strand_bases_at(backbone, address, 16)
    return lane_count((different | different >> 1) & LOW_BITS)


@helper
def _search(
    query: Bytes,
    start: int,
    horizon: int,
    end: int,
    lost_at: int,
    backbone: Bytes,
    settings: Ints64,
    table: Ints64,
) -> tuple[int, int, int]:
    """The first alignment worth having that begins from `start` to `horizon`.

    Return its start, its address and the position of its seed; or `horizon` and `NOWHERE`.
    """
    limit, last = min(settings[SIZE], settings[REACH]), min(horizon, end - SEED + 1)
    at, near_until = start, start + _NEAR_FOR * (lost_at != NOWHERE)
    sampled = fetched = start - 1
    # A distant relative aligns only in patches, but on one diagonal. So their gains are added up.
    diagonal, chained, chain_end = NOWHERE, 0, start
    while limit:
        if sampled < at:
            sampled = next_seed(query, at, last, settings[SPARSENESS])
        at = at if at < near_until else sampled
        if at >= last:
            break
        while fetched < min(at + _FETCH_AHEAD, last - 1):  # so that a large table costs no waiting
            fetched = next_seed(query, max(fetched + 1, at), last, settings[SPARSENESS])
            prefetch(table, bucket_of(table, seed_at(query, fetched)))
        seed, following = seed_at(query, at), at + 1
        best_surplus, best_back, best_address = -1, 0, NOWHERE
        bucket = bucket_of(table, seed)
        for slot in range(-1, BUCKET_SIZE if at == sampled or at < start + _NEAR_EVERY else 0):
            if slot >= 0:
                address = address_in(table[bucket + slot], seed, NOWHERE)
            elif at < near_until and (at - start) % _NEAR_EVERY == 0:
                address = _nearest_copy(query, at, backbone, lost_at, limit)
            else:
                continue
            if address == NOWHERE or max(address + SEED, -address) > limit:
                continue
            behind = min(at - start, room_from(-address, limit)) if address else 0
            back, gain = extend(query, -at, backbone, -address, behind, _PENALTY)
            needed = settings[LEAST_GAIN]
            if abs(address - lost_at) < _NEAR and at - back - start < _NEAR:
                needed = min(needed, _NEAR_GAIN)
            elif lost_at != NOWHERE and at - back - start < 16:
                needed = min(needed, _ADJOINING_GAIN)
            is_chained = (
                abs(address - at - diagonal) < _NEAR // 4 and chain_end <= at < chain_end + _NEAR
            )
            needed = max(needed - chained * is_chained, min(needed, _NEAR_GAIN))
            enough = max(needed, _AMPLE_GAIN) - gain
            reached, gained = _scout(query, at, end, backbone, address, limit, enough)
            surplus = min(gained, enough) + gain - needed
            if surplus > best_surplus and reached > at:
                best_surplus, best_back, best_address = surplus, back, address - back
            if gain + gained >= _NEAR_GAIN and (
                is_chained or gain + gained > chained - (at - chain_end) // 4
            ):
                diagonal, chain_end = address - at, reached - SEED
                chained = chained * is_chained + gain + gained
            if at >= near_until:  # the other seeds of a short repeat would fail alike
                following = max(following, reached - SEED)
        if best_address != NOWHERE:
            return at - best_back, best_address, at + 1
        at = following
    return horizon, NOWHERE, horizon


@helper
def _nearest_copy(query: Bytes, at: int, backbone: Bytes, around: int, limit: int) -> int:
    """The address closest to `around` that has the next 16 bases, or `NOWHERE`."""
    wanted = bases_at(query, at, 16)
    low, high = (0, limit) if around >= 0 else (-limit, 0)
    for step in range(2 * _NEAR_WITHIN):
        address = around + (step >> 1 ^ -(step & 1))
        if low <= address <= high - SEED and strand_bases_at(backbone, address, 16) == wanted:
            return address
    return NOWHERE


@helper
def _scout(
    query: Bytes, at: int, end: int, backbone: Bytes, address: int, limit: int, enough: int
) -> tuple[int, int]:
    """How far an alignment would go, and its gain, until that is `enough`."""
    total = 0
    while True:
        most = min(end - at, room_from(address, limit), max(enough - total, 2 * SEED))
        length, gain = extend(query, at, backbone, address, most, _PENALTY)
        at, address, total = at + length, address + length, total + gain
        if total >= enough or not length or address == 0:
            return at, total
        inserted, shift, length, _ = _way_on(query, at, end, backbone, address, limit)
        if not length:
            return at, total
        at, address = at + inserted, address + shift
        total -= (inserted + shift > 0) * _INDEL_COST
