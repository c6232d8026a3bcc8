"""Reduce letters to ACGT, setting aside runs of lowercase, U and all else (spec section 5.3).

Runs are held as edges: start, end, start, end and so on, ascending.
"""

from dnafmt.codecs.toolkit.packing import pack
from dnafmt.native.bytewise import changes, copy, put_lanes
from dnafmt.native.loader import helper, kernel
from dnafmt.native.primitives import (
    LANES,
    LOCAL_SIZE,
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
    local_bytes,
    same,
    stay_apart,
    store,
    whole,
    within,
)

A, C, G, T, U = b"ACGTU"
LOWER_A, LOWER_Z = b"az"
CASE_BIT = 0x20
_TILE = LOCAL_SIZE // 2


@helper
def _base_lanes(vector: Vector) -> int:
    return equal(vector, A) | equal(vector, C) | equal(vector, G) | equal(vector, T)


@kernel
def fold_letters(
    letters: Bytes,
    most_runs: int,
    packs: int,
    bases: OutBytes,
    lowercase: OutInts32,
    uracil: OutInts32,
    gaps: OutInts32,
    values: OutBytes,
) -> tuple[int, int, int, int]:
    """Write the bases, packed if `packs`, and the three kinds of edges. Return the four counts.

    The first is -1 if there are more than `most_runs` runs of lowercase and exceptions. Their
    buffers need room for `LANES` runs more, and `uracil` for an edge a letter and one more.
    """
    tile = local_bytes()  # of bases, which leave it while they are in the nearest cache
    at = held = base_count = case_edges = uracil_edges = gap_edges = gap_ends = was_lower = 0
    while at < len(letters):
        if was_lower >= 0 and not uracil_edges & 1:  # no run is open
            copied = _copy_bases(letters[at:], tile[held : _TILE + LANES])
            at, held = at + copied, held + copied
        if held < _TILE and at < len(letters):
            vector, size = load(letters, at), min(len(letters) - at, LANES)
            lower = within(vector, LOWER_A, LOWER_Z)
            case_edges = put_lanes(lowercase, case_edges, at, changes(lower, was_lower))
            was_lower, upper = lower, flip(vector, lower, CASE_BIT)
            uracil_edges = _note_uracil(upper, at, uracil, uracil_edges)
            folded = flip(upper, equal(upper, U), U ^ T)
            store(tile, held, folded)
            others = ~_base_lanes(folded) & first_lanes(size)
            if others:
                # A run that changes case counts twice here, though it is stored once.
                gap_ends += lane_count(others & ~same(vector, load(letters, at + 1)))
                gap_edges = _note_gaps(tile[held:], others, at, gaps, values, gap_edges)
                _close_gaps(tile[held:], others)
            at, held = at + size, held + size - lane_count(others)
            if (case_edges + 1) // 2 + gap_ends > most_runs:
                return -1, 0, 0, 0
        while held >= _TILE or (held and at == len(letters)):
            leaving = min(held, _TILE)
            _hand_on(tile[:leaving], packs, bases[base_count >> 2 if packs else base_count :])
            store(tile, 0, load(tile, _TILE))
            base_count, held = base_count + leaving, held - leaving
    case_edges, uracil_edges = _close(lowercase, case_edges, at), _close(uracil, uracil_edges, at)
    return base_count, case_edges, uracil_edges, gap_edges


@helper
def _copy_bases(letters: Bytes, out: OutBytes) -> int:
    """The fast path: copy whole vectors while they hold only ACGT and fit. Return the size."""
    stay_apart()
    at = 0
    while at + LANES < len(out) and at + LANES <= len(letters):
        vector = load(whole(letters, at, LANES), 0)
        if _base_lanes(vector) != -1:
            break
        store(whole(out, at, LANES), 0, vector)
        at += LANES
    return at


@helper
def _note_uracil(upper: Vector, at: int, edges: OutInts32, count: int) -> int:
    """A run lasts from a U to the next T. Return the new count of edges."""
    uracil, thymine = equal(upper, U), equal(upper, T)
    switches = thymine if count & 1 else uracil
    while switches:
        edges[count] = at + first_lane(switches)
        count += 1
        switches = (thymine if count & 1 else uracil) & ~first_lanes(first_lane(switches))
    return count


@helper
def _note_gaps(
    folded: Bytes, lanes: int, at: int, edges: OutInts32, values: OutBytes, count: int
) -> int:
    """Note each run of one letter in these lanes of the vector at `at`. Return the new count."""
    vector = load(folded, 0)
    while lanes:
        start = first_lane(lanes)
        value = folded[start]
        end = first_lane(~(equal(vector, value) | first_lanes(start)))
        if not (count and edges[count - 1] == at + start and values[count // 2 - 1] == value):
            edges[count], values[count // 2] = at + start, value
            count += 2
        edges[count - 1] = at + end
        lanes &= ~first_lanes(end)
    return count


@helper
def _close_gaps(folded: OutBytes, lanes: int) -> None:
    """Remove these lanes from the first vector, by moving down what follows each run of them."""
    removed = 0
    while lanes:
        start = first_lane(lanes)
        end = first_lane(~(lanes | first_lanes(start)))
        if end < LANES:
            store(folded, start - removed, load(folded, end - removed))
        removed += end - start
        lanes &= ~first_lanes(end)


@helper
def _hand_on(tile: Bytes, packs: int, out: OutBytes) -> None:
    stay_apart()
    if packs:
        pack(tile, out)
    else:
        copy(tile, 0, out, 0, len(tile))


@helper
def _close(edges: OutInts32, count: int, end: int) -> int:
    if count % 2:
        edges[count] = end
    return count + count % 2
