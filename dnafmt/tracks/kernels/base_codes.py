"""Bases as numbers, for arrays: 0 to 3 for A, C, G and T or U in either case, and otherwise 4."""

from dnafmt.codecs.toolkit.packing import unpack_as
from dnafmt.native.loader import helper, kernel
from dnafmt.native.primitives import (
    LANES,
    Bytes,
    Ints32,
    Ints64,
    OutBytes,
    Vector,
    equal,
    flip,
    load,
    mirror,
    splat,
    store,
    whole,
    within,
)
from dnafmt.tracks.kernels.letter_folding import CASE_BIT
from dnafmt.tracks.kernels.letter_restoring import edges_passed

OTHER = 4
_CODES = int.from_bytes(bytes(range(4)), "little")
_A, _C, _G, _T, _U, _LOWER_A, _LOWER_Z = b"ACGTUaz"


@kernel
def restore_codes(
    gaps: Ints32,
    values: Bytes,
    bases: Bytes,
    is_packed: int,
    base_starts: Ints64,
    starts: Ints64,
    ends: Ints64,
    targets: Ints64,
    out: OutBytes,
) -> None:
    """Write the codes of many stretches of a chunk to `out`, each from its target.

    The chunk is given as for `restore_letters`, but the runs of U and of lowercase do not matter.
    """
    for i in range(len(starts)):
        position, base_at, edge = starts[i], base_starts[i], edges_passed(gaps, starts[i])
        rest = whole(out, targets[i], ends[i] - position)
        while len(rest):
            piece = rest[: gaps[edge] - position] if edge < len(gaps) else rest
            if edge & 1:
                codes = _codes_of(splat(values[edge >> 1]))
                for at in range(0, len(piece), LANES):
                    store(piece, at, codes)
            elif is_packed:
                unpack_as(_CODES, bases, base_at, piece)
            else:
                for at in range(0, len(piece), LANES):
                    store(piece, at, _codes_of(load(bases, base_at + at)))
            base_at += 0 if edge & 1 else len(piece)
            rest, position, edge = rest[len(piece) :], position + len(piece), edge + 1


@helper
def _codes_of(letters: Vector) -> Vector:
    upper = flip(letters, within(letters, _LOWER_A, _LOWER_Z), CASE_BIT)
    a, c, g, t = equal(upper, _A), equal(upper, _C), equal(upper, _G), within(upper, _T, _U)
    return flip(flip(flip(splat(OTHER), a | c | g | t, OTHER), c | t, 1), g | t, 2)


@kernel
def reverse_complement_rows(rows: Ints64, length: int, codes: OutBytes) -> None:
    """Turn over these rows of `codes`, each of which has `length`."""
    for i in range(len(rows)):
        row = whole(codes, rows[i] * length, length)
        while len(row) >= LANES:
            first, last = load(row, 0), load(row, len(row) - LANES)
            store(row, 0, _reverse_complement(last))
            store(row, len(row) - LANES, _reverse_complement(first))
            row = row[LANES : max(len(row) - LANES, LANES)]
        for at in range(len(row) + 1 >> 1):
            left, right = row[at], row[len(row) - 1 - at]
            row[at], row[len(row) - 1 - at] = _complement(right), _complement(left)


@helper
def _reverse_complement(codes: Vector) -> Vector:
    return mirror(flip(codes, within(codes, 0, 3), 3))


@helper
def _complement(code: int) -> int:
    return code if code == OTHER else 3 - code


@kernel
def spell_out(codes: Bytes, items: Bytes, size: int, out: OutBytes) -> None:
    """For each code, write that one of the `items`, which have `size` bytes, at most a vector's."""
    for i in range(len(codes)):
        store(out, i * size, load(items, codes[i] * size))
