"""Find a sequence's path through the backbone, and add to the backbone what it lacks."""

from dnafmt.codecs.bases.paths.alignment.greedy_extension import follow, put_inserts
from dnafmt.codecs.bases.paths.alignment.seed_search import REACH, SIZE, SPARSENESS, search
from dnafmt.codecs.bases.paths.alignment.seeds import index_backbone
from dnafmt.codecs.bases.paths.variants import LONGEST_PATH, NOWHERE, WINDOW, put_move
from dnafmt.codecs.toolkit.packed_words import append_bases
from dnafmt.native.loader import kernel
from dnafmt.native.primitives import Bytes, OutBytes, OutInts64

_SHORTEST_CUT = 1 << 10  # or a tandem repeat on a window's edge would be cut at every turn
_SHORTEST_ADDED = 64  # fewer new bases than this are inserted one by one


@kernel
def align(
    query: Bytes,
    first: int,
    end: int,
    address: int,
    may_stop: int,
    may_add: int,
    backbone: OutBytes,
    settings: OutInts64,
    table: OutInts64,
    batch: OutInts64,
    variants: OutInts64,
) -> tuple[int, int, int]:
    """Write the path of the packed bases from `first`, which begin at `address` or `NOWHERE`.

    If it `may_stop`, it ends where it first meets the edge of a window. Return where it ended in
    the query, the address to go on from or `NOWHERE`, and the number of variants: 3 a base at most.
    Unless it `may_add`, the backbone is only read: after bases that it lacks, the number is 0.
    """
    if abs(address) > min(settings[SIZE], settings[REACH]):
        address = NOWHERE  # it was in bases that have since been taken back
    at, stop, trusted, is_aligned = first, min(end, first + LONGEST_PATH), first, address != NOWHERE
    count = put_move(variants, 0, NOWHERE, address) if is_aligned else 0
    while True:
        if not is_aligned:
            size = settings[SIZE]
            horizon = min(stop, at + WINDOW - size % WINDOW) if may_stop else stop
            start, found, trusted = search(
                query, at, horizon, end, address, backbone, settings, table
            )
            is_last = found == NOWHERE
            if start - at >= _SHORTEST_ADDED or (is_last and (horizon < stop or count == 0)):
                if not may_add:
                    return start, found, 0
                count = put_move(variants, count, address, size)
                append_bases(backbone, size, query, at, start - at)
                address = settings[SIZE] = size + start - at
                index_backbone(backbone, size, address, settings[SPARSENESS], table, batch)
            else:
                if address == NOWHERE and start > at:
                    count, address = put_move(variants, count, address, found), found
                count = put_inserts(query, at, start, address, variants, count)
            if is_last:
                return start, NOWHERE, count
            count, at, address = put_move(variants, count, address, found), start, found
        earliest = first + _SHORTEST_CUT if may_stop else stop
        limit = min(settings[SIZE], settings[REACH])
        at, address, count, is_done = follow(
            query, at, stop, address, trusted, earliest, backbone, limit, variants, count
        )
        if is_done:
            return at, address, count
        is_aligned = False
