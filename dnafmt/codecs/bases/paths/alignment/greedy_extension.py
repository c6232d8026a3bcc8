"""Follow a sequence along the backbone, and note each difference.

No table is touched: whole words are compared, and a difference is settled from the few bases after
it. So relatives that share a difference describe it by the same variants.
"""

from dnafmt.codecs.bases.paths.variants import INSERT, SUBSTITUTE, WINDOW, put_move, put_variant
from dnafmt.codecs.toolkit.extension import agreeing, extend, room_from
from dnafmt.codecs.toolkit.packed_words import base_at, bases_at, mismatch_count, strand_bases_at
from dnafmt.native.loader import helper
from dnafmt.native.primitives import Bytes, OutInts64

PENALTY = 7  # for a substitution
_LOOK = 96  # the bases that settle a difference
_LONGEST_INDEL, INDEL_COST = 16, 22


@helper
def put_inserts(
    query: Bytes, at: int, end: int, address: int, variants: OutInts64, count: int
) -> int:
    for position in range(at, end):
        count = put_variant(variants, count, address, INSERT, base_at(query, position))
    return count


@helper
def follow(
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
    """Extend an alignment until `stop`, a window's edge from `earliest` on, or it is lost.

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
            inserted, shift, length, _ = best_continuation(
                query, at, stop, backbone, address, limit
            )
            if not length:
                return at, address, count, False
            trusted = at + inserted + length
            if inserted or shift:
                count = put_inserts(query, at, at + inserted, address, variants, count)
                count = put_move(variants, count, address, address + shift)
                at, address = at + inserted, address + shift
                continue
        change = base_at(query, at) ^ strand_bases_at(backbone, address, 1)
        count = put_variant(variants, count, address, SUBSTITUTE, change)
        at, address = at + 1, address + 1
    return at, address, count, True


@helper
def best_continuation(
    query: Bytes, at: int, stop: int, backbone: Bytes, address: int, limit: int
) -> tuple[int, int, int, int]:
    """How to get past a difference: the bases to insert, the move, and the length and gain after.

    A length of 0 means that there is no way.
    """
    ahead = min(stop - at, room_from(address, limit), _LOOK)
    if ahead <= 16 or _differences(query, at + 1, backbone, address + 1) == 0:
        return 0, 0, min(ahead, 1), -PENALTY
    best_length, best_gain = extend(query, at, backbone, address, ahead, PENALTY)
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
            length, gain = extend(query, at + inserted, backbone, address + shift, most, PENALTY)
            gain -= INDEL_COST + 2 * inserted
            if gain > best_gain:
                best_inserted, best_shift, best_length, best_gain = inserted, shift, length, gain
    return best_inserted, best_shift, best_length, best_gain


@helper
def _differences(query: Bytes, at: int, backbone: Bytes, address: int) -> int:
    """Count the mismatches among the next 16 bases."""
    return mismatch_count(bases_at(query, at, 16), strand_bases_at(backbone, address, 16))
