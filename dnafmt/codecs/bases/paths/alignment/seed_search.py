"""Find where a sequence joins the backbone: near where it left, or by a seed.

Gains are estimates of the bits saved.
"""

from dnafmt.codecs.bases.paths.alignment.greedy_extension import (
    INDEL_COST,
    PENALTY,
    best_continuation,
)
from dnafmt.codecs.bases.paths.alignment.seeds import (
    BUCKET_SIZE,
    SEED,
    address_in,
    bucket_of,
    next_seed,
    seed_at,
)
from dnafmt.codecs.bases.paths.variants import NOWHERE
from dnafmt.codecs.toolkit.extension import extend, room_from
from dnafmt.codecs.toolkit.packed_words import bases_at, strand_bases_at
from dnafmt.native.loader import helper
from dnafmt.native.primitives import Bytes, Ints64, prefetch

# The settings: the backbone's size, how much of it may be matched, the seeds' sparseness, and the
# gain that shows a stretch to be a relative and not a mere repeat.
SIZE, REACH, SPARSENESS, LEAST_GAIN = range(4)

# For this many bases after an alignment is lost, it is sought this far around, every few bases.
_NEAR_FOR, _NEAR_WITHIN, _NEAR_EVERY = 256, 300, 8
_FETCH_AHEAD = 96
_NEAR, _NEAR_GAIN, _ADJOINING_GAIN, _AMPLE_GAIN = 1 << 12, 48, 110, 1000


@helper
def search(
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
            back, gain = extend(query, -at, backbone, -address, behind, PENALTY)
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
            reached, gained = _estimate_gain(query, at, end, backbone, address, limit, enough)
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
def _estimate_gain(
    query: Bytes, at: int, end: int, backbone: Bytes, address: int, limit: int, enough: int
) -> tuple[int, int]:
    """How far an alignment would go, and its gain, until that is `enough`."""
    total = 0
    while True:
        most = min(end - at, room_from(address, limit), max(enough - total, 2 * SEED))
        length, gain = extend(query, at, backbone, address, most, PENALTY)
        at, address, total = at + length, address + length, total + gain
        if total >= enough or not length or address == 0:
            return at, total
        inserted, shift, length, _ = best_continuation(query, at, end, backbone, address, limit)
        if not length:
            return at, total
        at, address = at + inserted, address + shift
        total -= (inserted + shift > 0) * INDEL_COST
