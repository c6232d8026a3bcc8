"""Follow a path through the backbone, to get its bases back."""

from dnafmt.codecs.bases.paths.variants import (
    CASE,
    INSERT,
    STRIP_BITS,
    SUBSTITUTE,
    address_after,
    copied_before,
    detail_of,
    given_by,
    kind_of,
)
from dnafmt.codecs.toolkit.packed_words import strand_bases_at
from dnafmt.codecs.toolkit.packing import LETTERS, base_letter, unpack_from
from dnafmt.native.loader import helper, kernel
from dnafmt.native.primitives import (
    LANES,
    Bytes,
    Ints32,
    Ints64,
    OutBytes,
    Vector,
    equal,
    first_lanes,
    flip,
    load,
    load_two_bits,
    mirror,
    require,
    same,
    store,
)

A, C, G, T = b"ACGT"
_CASE_BIT = 0x20


@kernel
def trace(
    variants: Ints64,
    skip: int,
    is_reversed: int,
    backbone: Bytes,
    size: int,
    ready: Bytes,
    out: OutBytes,
) -> tuple[int, int]:
    """Fill `out` with a path's bases after its first `skip`, or with their other strand.

    `ready` marks the strips that are decoded, of a backbone of `size` bases. Return an empty range
    of strips, or else one that is needed.
    """
    return trace_from(variants, 0, skip, is_reversed, backbone, size, ready, out)


@helper
def trace_from(
    variants: Ints64,
    address: int,
    skip: int,
    is_reversed: int,
    backbone: Bytes,
    size: int,
    ready: Bytes,
    out: OutBytes,
) -> tuple[int, int]:
    """`trace` for the rest of a path, which is at `address` and taken to be in uppercase."""
    at, lowercase_from = -skip, len(out)
    for i in range(len(variants) + 1):
        variant = variants[i] if i < len(variants) else 0
        span = copied_before(variant, address) if i < len(variants) else len(out) - at
        require(span >= 0)
        kind, after = kind_of(variant), at + span
        first, end = max(at, 0), min(after + (kind == SUBSTITUTE), len(out))
        if first < end:
            low, high = address + first - at, address + end - at
            if low < 0:
                low, high = -high, -low
            require(low >= 0 and high <= size)
            for strip in range(low >> STRIP_BITS, (high - 1 >> STRIP_BITS) + 1):
                if not ready[strip]:
                    return strip, (high - 1 >> STRIP_BITS) + 1
            if address >= 0:  # whole vectors are quicker, and what follows overwrites the excess
                count = min(end - first + LANES, 4 * len(backbone) - low)
                unpack_from(backbone, low, out[first : first + count])
            else:
                unpack_from(backbone, low, out[first:end])
                _reverse_complement(out[first:end])
        if after >= len(out):
            break
        if kind <= INSERT and after >= 0:
            base = detail_of(variant) & 3
            if kind == SUBSTITUTE:
                base ^= strand_bases_at(backbone, address + span, 1)
            out[after] = base_letter(base)
        elif kind == CASE:
            _swap_case(out, lowercase_from, after)
            lowercase_from = max(after, 0) if detail_of(variant) else len(out)
        at, address = after + given_by(variant), address_after(variant)
    _swap_case(out, lowercase_from, len(out))
    if is_reversed:
        _reverse_complement(out)
    return 0, 0


@kernel
def require_bases(letters: OutBytes, packed: Bytes, first: int, edges: Ints32) -> None:
    """Require `letters` to be the packed bases from `first`, a multiple of 4. They are clobbered.

    `edges` are those of the lowercase runs that meet these bases.
    """
    for i in range(0, len(edges), 2):
        _swap_case(letters, max(edges[i] - first, 0), min(edges[i + 1] - first, len(letters)))
    for at in range(0, len(letters), LANES):
        agreeing = same(load(letters, at), load_two_bits(packed, first + at >> 2, LETTERS))
        require(~agreeing & first_lanes(len(letters) - at) == 0)


@helper
def _swap_case(letters: OutBytes, start: int, end: int) -> None:
    for at in range(start, end, LANES):
        store(letters, at, flip(load(letters, at), first_lanes(end - at), _CASE_BIT))


@helper
def _reverse_complement(letters: OutBytes) -> None:
    """Make bases of either case their reverse complement."""
    low, high = 0, len(letters)
    while high - low >= LANES:  # the last two vectors may overlap, where they agree
        left, right = load(letters, low), load(letters, high - LANES)
        store(letters, low, _complement(mirror(right)))
        store(letters, high - LANES, _complement(mirror(left)))
        low, high = low + LANES, high - LANES
    while low < high:
        left_letter, right_letter = letters[low], letters[high - 1]
        letters[low], letters[high - 1] = _partner(right_letter), _partner(left_letter)
        low, high = low + 1, high - 1


@helper
def _complement(letters: Vector) -> Vector:
    strong = equal(letters, C) | equal(letters, G)
    strong |= equal(letters, C | _CASE_BIT) | equal(letters, G | _CASE_BIT)
    return flip(flip(letters, strong, C ^ G), ~strong, A ^ T)


@helper
def _partner(letter: int) -> int:
    return letter ^ (C ^ G if letter & 2 else A ^ T)  # of the four, only C and G have that bit
