"""Reduce letters to ACGT, setting aside runs of lowercase, U and all else (spec section 5.3).

Runs are held as edges: start, end, start, end and so on, ascending.
"""

from dnafmt.native.bytewise import changes, put_lanes
from dnafmt.native.loader import helper, kernel
from dnafmt.native.primitives import (
    LANES,
    Bytes,
    OutBytes,
    OutInts32,
    Vector,
    equal,
    first_lane,
    first_lanes,
    flip,
    lane_count,
    load,
    same,
    store,
    within,
)

A, C, G, T, U = b"ACGTU"
LOWER_A, LOWER_Z = b"az"
CASE_BIT = 0x20


@helper
def _base_lanes(vector: Vector) -> int:
    return equal(vector, A) | equal(vector, C) | equal(vector, G) | equal(vector, T)


@kernel
def survey(letters: Bytes) -> tuple[int, int, int]:
    """Count the lowercase runs, the Us and the runs of exceptions, before anything is changed."""
    case_changes = uracils = exception_runs = previous_lower = 0
    for at in range(0, len(letters), LANES):
        vector = load(letters, at)
        if _base_lanes(vector) == -1 and previous_lower == 0:
            continue
        lower = within(vector, LOWER_A, LOWER_Z)
        case_changes += lane_count(changes(lower, previous_lower))
        previous_lower = lower
        upper = flip(vector, lower, CASE_BIT)
        uracil = equal(upper, U)
        uracils += lane_count(uracil)
        exceptions = ~(_base_lanes(upper) | uracil) & first_lanes(len(letters) - at)
        # A run that changes case counts twice, which only makes room to spare.
        exception_runs += lane_count(exceptions & ~same(vector, load(letters, at + 1)))
    return (case_changes + 1) // 2, uracils, exception_runs


@helper
def _close(edges: OutInts32, count: int, end: int) -> int:
    if count % 2:
        edges[count] = end
    return count + count % 2


@kernel
def fold_case(letters: OutBytes, edges: OutInts32) -> int:
    """Make `letters` uppercase in place. Write the lowercase runs' edges and return their count."""
    count = previous = 0
    for at in range(0, len(letters), LANES):
        vector = load(letters, at)
        lower = within(vector, LOWER_A, LOWER_Z)
        store(letters, at, flip(vector, lower, CASE_BIT))
        count = put_lanes(edges, count, at, changes(lower, previous))
        previous = lower
    return _close(edges, count, len(letters))


@kernel
def fold_uracil(letters: OutBytes, edges: OutInts32) -> int:
    """Turn U into T in place. A run lasts from a U to the next T; return the count of edges."""
    count = 0
    for at in range(0, len(letters), LANES):
        vector = load(letters, at)
        uracil, thymine = equal(vector, U), equal(vector, T)
        store(letters, at, flip(vector, uracil, U ^ T))
        switches = thymine if count % 2 else uracil
        while switches:
            edges[count] = at + first_lane(switches)
            count += 1
            switches = (thymine if count % 2 else uracil) & ~first_lanes(first_lane(switches))
    return _close(edges, count, len(letters))


@kernel
def remove_exceptions(
    letters: Bytes, bases: OutBytes, edges: OutInts32, values: OutBytes
) -> tuple[int, int]:
    """Copy the ACGT to `bases`, and note each run of another letter. Return both counts."""
    at = base_count = runs = 0
    while at < len(letters):
        vector = load(letters, at)
        store(bases, base_count, vector)
        others = ~_base_lanes(vector)
        if not others:  # a branch, so that the next load need not wait for this one
            at += LANES
            base_count += LANES
            continue
        at += first_lane(others)
        base_count += first_lane(others)
        if at < len(letters):
            value = values[runs] = letters[at]
            edges[2 * runs] = at
            length = LANES
            while length == LANES:
                length = first_lane(~equal(load(letters, at), value))
                at += length
            edges[2 * runs + 1] = at
            runs += 1
    return base_count, runs
