"""Rebuild any stretch of a chunk's letters from its bases and runs: undo `letter_folding`.

`gaps` are the exceptions' edges, and `removed[i]` is the number of letters in the first i of them.
"""

from dnafmt.codecs.toolkit.packing import unpack_from
from dnafmt.native.bytewise import copy
from dnafmt.native.loader import helper, kernel
from dnafmt.native.primitives import (
    LANES,
    Bytes,
    Ints32,
    Ints64,
    OutBytes,
    OutInts32,
    OutInts64,
    Strings,
    first_lanes,
    flip,
    load,
    local_bytes,
    put_string,
    splat,
    stay_apart,
    store,
    within,
)
from dnafmt.tracks.kernels.letter_folding import CASE_BIT, T, U

UPPER_A, UPPER_Z = b"AZ"


@helper
def edges_passed(edges: Ints32, position: int) -> int:
    """The number of edges at or before `position`: odd inside a run."""
    low, high = 0, len(edges)
    while low < high:
        middle = (low + high) >> 1
        if edges[middle] <= position:
            low = middle + 1
        else:
            high = middle
    return low


@kernel
def sum_runs(edges: Ints32, totals: OutInts32) -> None:
    """Fill `totals`, which has an entry per run and one more, with running sums of lengths."""
    totals[0] = 0
    for run in range(len(edges) >> 1):
        totals[run + 1] = totals[run] + edges[2 * run + 1] - edges[2 * run]


@helper
def _bases_before(gaps: Ints32, removed: Ints32, position: int) -> int:
    """The number of bases among the first `position` letters."""
    passed = edges_passed(gaps, position)
    return (gaps[passed - 1] if passed & 1 else position) - removed[passed >> 1]


@kernel
def base_range(gaps: Ints32, removed: Ints32, start: int, end: int) -> tuple[int, int]:
    """The bases among the letters from `start` to `end`."""
    return _bases_before(gaps, removed, start), _bases_before(gaps, removed, end)


@kernel
def to_base_positions(gaps: Ints32, removed: Ints32, positions: OutInts32) -> None:
    """Turn positions among the letters into positions among the bases."""
    for i in range(len(positions)):
        positions[i] = _bases_before(gaps, removed, positions[i])


@kernel
def divide_runs(
    gaps: Ints32, removed: Ints32, edges: OutInts32, among_bases: OutInts32
) -> tuple[int, int]:
    """Write the runs as they lie among the bases, and keep in `edges` those with other letters.

    Return the counts of the edges kept and written.
    """
    kept = count = 0
    for i in range(0, len(edges), 2):
        start, end = edges[i], edges[i + 1]
        first, stop = base_range(gaps, removed, start, end)
        if stop - first < end - start:
            edges[kept], edges[kept + 1], kept = start, end, kept + 2
        if count and among_bases[count - 1] == first:
            among_bases[count - 1] = stop
        elif first < stop:
            among_bases[count], among_bases[count + 1], count = first, stop, count + 2
    return kept, count


@kernel
def plan_pieces(
    gaps: Ints32,
    removed: Ints32,
    starts: Ints64,
    ends: Ints64,
    reach: int,
    base_starts: OutInts64,
    spans: OutInts64,
) -> int:
    """Find the bases that stretches of letters, in order of their starts, will need.

    Fill `base_starts`. Write edges to `spans`, joining those within `reach`, and return how many.
    """
    count = 0
    for i in range(len(starts)):
        start, end = base_range(gaps, removed, starts[i], ends[i])
        base_starts[i] = start
        if count and start <= spans[count - 1] + reach:
            spans[count - 1] = max(spans[count - 1], end)
        elif start < end:
            spans[count], spans[count + 1] = start, end
            count += 2
    return count


@kernel
def restore_letters(
    gaps: Ints32,
    values: Bytes,
    uracil: Ints32,
    lowercase: Ints32,
    bases: Bytes,
    is_packed: int,
    base_at: int,
    start: int,
    out: OutBytes,
) -> int:
    """Fill `out` with the letters from `start`, whose first base is at `base_at` in `bases`.

    Return where the next base is.
    """
    stay_apart()
    at = 0
    edge = edges_passed(gaps, start)
    while at < len(out):
        end = min(gaps[edge] - start, len(out)) if edge < len(gaps) else len(out)
        if edge & 1:
            for i in range(at, end, LANES):
                store(out, i, splat(values[edge >> 1]))
        else:
            if is_packed:
                unpack_from(bases, base_at, out[at:end])
            else:
                copy(bases, base_at, out, at, end - at)
            base_at += end - at
        at = end
        edge += 1
    _change_within_runs(uracil, T, T, T ^ U, start, out)
    _change_within_runs(lowercase, UPPER_A, UPPER_Z, CASE_BIT, start, out)
    return base_at


@helper
def _change_within_runs(
    edges: Ints32, low: int, high: int, bits: int, start: int, out: OutBytes
) -> None:
    """Within each run, toggle `bits` in the letters from `low` to `high`."""
    edge = edges_passed(edges, start) & ~1
    while edge < len(edges) and edges[edge] - start < len(out):
        end = min(edges[edge + 1] - start, len(out))
        for at in range(max(edges[edge] - start, 0), end, LANES):
            vector = load(out, at)
            store(out, at, flip(vector, within(vector, low, high) & first_lanes(end - at), bits))
        edge += 2


@kernel
def restore_strings(
    gaps: Ints32,
    values: Bytes,
    uracil: Ints32,
    lowercase: Ints32,
    bases: Bytes,
    is_packed: int,
    base_starts: Ints64,
    starts: Ints64,
    ends: Ints64,
    targets: Ints64,
    spare: OutBytes,
    strings: Strings,
) -> None:
    """`restore_letters` for many stretches, each made the item of `strings` that is its target.

    `spare` has room for the longest.
    """
    for i in range(len(starts)):
        piece = spare[: ends[i] - starts[i]]
        restore_letters(
            gaps, values, uracil, lowercase, bases, is_packed, base_starts[i], starts[i], piece
        )
        put_string(strings, targets[i], piece)


@kernel
def restore_string(
    packed: Bytes,
    gaps: Ints32,
    values: Bytes,
    uracil: Ints32,
    lowercase: Ints32,
    removed: Ints32,
    start: int,
    size: int,
    result: Strings,
) -> None:
    """Make up to `LOCAL_SIZE` letters the first item of `result`."""
    letters, first = local_bytes()[:size], base_range(gaps, removed, start, start)[0]
    restore_letters(gaps, values, uracil, lowercase, packed, True, first, start, letters)
    put_string(result, 0, letters)
