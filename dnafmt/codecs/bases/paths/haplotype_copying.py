"""Plan how each path of a variant block is copied from earlier ones.

Relatives share long runs of variants, so a path is mostly a mosaic of a few earlier paths. The plan
has three numbers for each run that is worth copying: where it begins, its source and its length.
"""

from dnafmt.codecs.bases.paths.variants import INSERT, address_of, kind_of
from dnafmt.codecs.toolkit.packed_words import hash_word
from dnafmt.native.loader import helper, kernel
from dnafmt.native.primitives import Ints32, Ints64, OutInts32, bit_length, times, top_bits

PLAN_STEP = 3
KEY_LENGTHS = 3  # earlier runs are found by their first 1, 4 and 16 variants

_TRIES = 16  # for each length of key
_NEAR_SKIPS = 4
_WORTH = 2  # the bits that one more variant in a run saves, given that another run could have it


@kernel
def plan_copies(
    variants: Ints64,
    starts: Ints32,
    owners: OutInts32,
    latest: OutInts32,
    earlier: OutInts32,
    plan: OutInts32,
) -> int:
    """Write the plan for the paths that begin at `starts`, and return its length.

    `owners` has an entry for each variant, and `earlier` has `KEY_LENGTHS`. `latest` is zeros, of
    a power of two in number.
    """
    size, bits = 0, bit_length(len(latest)) - 1
    for path in range(len(starts) - 1):
        at, end, parent, cursor = starts[path], starts[path + 1], -1, 0
        while at < end and path:
            best_score = best_source = best_length = best_cost = 0
            if parent >= 0:
                cursor = _advance_cursor(variants, cursor, starts[parent + 1], variants[at - 1])
                for source in range(cursor, min(cursor + _NEAR_SKIPS, starts[parent + 1])):
                    length = _shared(variants, source, starts[parent + 1], at, end)
                    cost = 3 + source - cursor
                    if length and _WORTH * length - cost + 64 > best_score:
                        best_score = _WORTH * length - cost + 64
                        best_source, best_length, best_cost = source, length, cost
            cost = 4 + bit_length(path)
            for order in range(KEY_LENGTHS - 1, -1, -1):
                width = 1 << 2 * order
                if at + width > end or best_length >= 4 * width:
                    continue
                source = latest[_key(variants, at, width, bits)] - 1
                for _ in range(_TRIES):
                    if source < 0:
                        break
                    length = _shared(variants, source, starts[owners[source] + 1], at, end)
                    if length and _WORTH * length - cost + 64 > best_score:
                        best_score = _WORTH * length - cost + 64
                        best_source, best_length, best_cost = source, length, cost
                    source = earlier[KEY_LENGTHS * source + order] - 1
            if best_length and _is_worth_copying(variants, at, best_length, best_cost):
                plan[size], plan[size + 1], plan[size + 2] = at, best_source, best_length
                parent, cursor = owners[best_source], best_source + best_length
                at, size = at + best_length, size + PLAN_STEP
            else:
                at += 1
        for at in range(starts[path], end):
            owners[at] = path
            for order in range(KEY_LENGTHS):
                if at + (1 << 2 * order) <= end:
                    key = _key(variants, at, 1 << 2 * order, bits)
                    earlier[KEY_LENGTHS * at + order], latest[key] = latest[key], at + 1
    return size


@helper
def _key(variants: Ints64, at: int, width: int, bits: int) -> int:
    """Hash a run of variants by its ends and its middle."""
    mixed = times(variants[at], 3) ^ times(variants[at + width // 2], 5) + width
    return top_bits(hash_word(times(mixed, 0x9E3779B1) ^ variants[at + width - 1]), bits)


@helper
def _shared(variants: Ints64, source: int, source_end: int, at: int, end: int) -> int:
    length, most = 0, min(source_end - source, end - at)
    while length < most and variants[source + length] == variants[at + length]:
        length += 1
    return length


@helper
def _advance_cursor(variants: Ints64, cursor: int, end: int, last: int) -> int:
    for _ in range(64):
        if cursor == end or address_of(variants[cursor]) >= address_of(last):
            break
        cursor += 1
    return cursor


@helper
def _is_worth_copying(variants: Ints64, at: int, length: int, cost: int) -> bool:
    """Whether spelling these variants out would take more bits than `cost`."""
    for i in range(max(at, 1), at + length):
        gap = abs(address_of(variants[i]) - address_of(variants[i - 1]))
        cost -= bit_length(gap) + (2 if kind_of(variants[i]) == INSERT and not gap else 3)
        if cost < 0:
            return True
    return False
