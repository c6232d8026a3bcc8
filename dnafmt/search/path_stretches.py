"""Follow pieces through the backbone, and spell out only the stretches that could have anchors.

A path is long copies of the backbone, with **clusters** of variants between them. Inside a copy,
anchors can only be where the backbone has them, which its **cells** record. A cluster, with the
bases around it, reads the same in every member that has it, so one with no anchor is remembered.
"""

from dnafmt.codecs.bases.paths.tracing import trace_from
from dnafmt.codecs.bases.paths.variants import (
    SUBSTITUTE,
    WINDOW_BITS,
    address_after,
    copied_before,
    given_by,
    kind_of,
)
from dnafmt.codecs.toolkit.packed_words import hash_word
from dnafmt.native.loader import helper, kernel
from dnafmt.native.primitives import (
    LANES,
    Bytes,
    Ints64,
    OutBytes,
    OutInts64,
    equal,
    load,
    require,
)
from dnafmt.search.anchors import key_of, make_anchor, position_of

CELL_BITS = 6
UNSCANNED, NO_ANCHOR, MAY_HAVE_ANCHOR = range(3)
_AHEAD = 1 << 12  # bases whose cells are looked at together, beyond those that are needed

PIECE_SIZE = 3  # numbers: its length, whether it is reversed, and the count of its variants
STRETCH_SIZE = 4  # its start and end, and the variant and the address from which to trace it
SPELT_SIZE = 2  # where a stretch starts among the spelt letters, and among the pieces' bases
CLUSTER_SIZE = 3  # its start and end among the pieces' bases, and its hash


@kernel
def spell_stretches(
    pieces: Ints64,
    variants: Ints64,
    reach: int,
    backbone: Bytes,
    ready: Bytes,
    cells: Bytes,
    barren: Ints64,
    wanted: OutBytes,
    stretches: OutInts64,
    letters: OutBytes,
    spelt: OutInts64,
    clusters: OutInts64,
) -> tuple[int, int, int]:
    """Fill `letters`, `spelt` and `clusters`, and return how much of each is used.

    `barren` has the hashes of clusters with no anchor. If the pieces meet unscanned cells, mark
    those windows in `wanted`, and return -1 for the letters. `stretches` is for its own use.
    """
    size = count = noted = origin = first = unscanned = 0
    last_end = -1
    for piece in range(0, len(pieces), PIECE_SIZE):
        length, is_reversed = pieces[piece], pieces[piece + 1]
        path = variants[first : first + pieces[piece + 2]]
        chosen, new, missing = _choose(
            path, length, is_reversed, reach, cells, barren, wanted, stretches, clusters[noted:]
        )
        unscanned |= missing
        for at in range(noted, noted + new, CLUSTER_SIZE):
            start, end = _placed(clusters[at], clusters[at + 1], origin, length, is_reversed)
            clusters[at], clusters[at + 1] = start, end
        for i in range(0, 0 if unscanned else chosen, STRETCH_SIZE):
            at = chosen - STRETCH_SIZE - i if is_reversed else i
            start, end = _placed(stretches[at], stretches[at + 1], origin, length, is_reversed)
            if start != last_end:
                spelt[count], spelt[count + 1], count = size, start, count + SPELT_SIZE
            rest, out = path[stretches[at + 2] :], letters[size : size + end - start]
            low, high = trace_from(
                rest, stretches[at + 3], 0, is_reversed, backbone, 4 * len(backbone), ready, out
            )
            require(low == high)
            size, last_end = size + end - start, end
        noted, origin, first = noted + new, origin + length, first + len(path)
    return -1 if unscanned else size, count, noted


@helper
def _placed(start: int, end: int, origin: int, length: int, is_reversed: int) -> tuple[int, int]:
    if is_reversed:
        return origin + length - end, origin + length - start
    return origin + start, origin + end


@helper
def _choose(
    path: Ints64,
    length: int,
    is_reversed: int,
    reach: int,
    cells: Bytes,
    barren: Ints64,
    wanted: OutBytes,
    stretches: OutInts64,
    clusters: OutInts64,
) -> tuple[int, int, int]:
    """Write a piece's stretches and its unknown clusters. Both of its ends are always chosen."""
    width = 2 * reach
    count = noted = missing = at = address = 0
    opening = opening_variant = opening_address = hashed = 0  # of the cluster that is under way
    is_first, clear_from, clear_to = True, 0, 0
    for i in range(len(path) + 1):
        variant = path[i] if i < len(path) else 0
        span = min(copied_before(variant, address), length - at) if i < len(path) else length - at
        require(span >= 0)
        touched = min(span + (kind_of(variant) == SUBSTITUTE), length - at)
        if not clear_from <= address <= clear_to - touched:
            clear_from, clear_to = address, _end_of_clear(cells, address, touched + _AHEAD)
        is_clear = address + touched <= clear_to
        if not is_clear:
            missing |= _want_unscanned(cells, address, touched, wanted)
        if span >= width:
            if is_first or barren[hashed & len(barren) - 1] != hashed:
                end = at + width
                count = _add(stretches, count, opening, end, opening_variant, opening_address)
                if not is_first:
                    clusters[noted], clusters[noted + 1], clusters[noted + 2] = opening, end, hashed
                    noted += CLUSTER_SIZE
            inside = span if is_clear else reach
            while inside < span - reach:
                there = address + inside
                after = min(inside + (there | (1 << CELL_BITS) - 1) + 1 - there, span - reach)
                if cells[max(there, ~there) >> CELL_BITS] != NO_ANCHOR:
                    start, end = at + inside - reach, at + after + reach
                    count = _add(stretches, count, start, end, i, there - reach)
                inside = after
            opening, opening_variant, opening_address = at + span - width, i, address + span - width
            hashed, is_first = is_reversed << 62, False
        at += span + given_by(variant)
        if at >= length:
            break
        hashed, address = hash_word(hashed ^ variant), address_after(variant)
    return _add(stretches, count, opening, length, opening_variant, opening_address), noted, missing


@helper
def _add(stretches: OutInts64, count: int, start: int, end: int, variant: int, address: int) -> int:
    if count and start <= stretches[count - STRETCH_SIZE + 1]:
        stretches[count - STRETCH_SIZE + 1] = max(end, stretches[count - STRETCH_SIZE + 1])
        return count
    stretches[count], stretches[count + 1] = start, end
    stretches[count + 2], stretches[count + 3] = variant, address
    return count + STRETCH_SIZE


@helper
def _end_of_clear(cells: Bytes, address: int, most: int) -> int:
    """The first address from here whose cell may have an anchor, or one at least `most` on."""
    step, end = 1 if address >= 0 else -1, address
    cell = max(address, ~address) >> CELL_BITS
    while end < address + most and 0 <= cell < len(cells) and cells[cell] == NO_ANCHOR:
        ahead = cell if step > 0 else cell - LANES + 1
        count = LANES if ahead >= 0 and equal(load(cells, ahead), NO_ANCHOR) == -1 else 1
        cell, end = cell + step * count, (end >> CELL_BITS) + count << CELL_BITS
    return end


@helper
def _want_unscanned(cells: Bytes, address: int, count: int, wanted: OutBytes) -> int:
    low = address if address >= 0 else -address - count
    first, stop = low >> CELL_BITS, (low + count - 1 >> CELL_BITS) + 1
    require(low >= 0 and stop <= len(cells))
    missing, shift = 0, WINDOW_BITS - CELL_BITS
    for window in range(first >> shift, (stop - 1 >> shift) + 1):
        if cells[max(window << shift, first)] == UNSCANNED:
            wanted[window] = missing = 1
    return missing


@kernel
def place_anchors(
    anchors: OutInts64, spelt: Ints64, reach: int, clusters: Ints64, barren: OutInts64
) -> int:
    """Move anchors from the spelt letters to the pieces' bases, and note the barren clusters.

    Those within reach of where two stretches meet are dropped. Return the count of the others.
    """
    count = at = 0
    for i in range(len(anchors)):
        position = position_of(anchors[i])
        while at + SPELT_SIZE < len(spelt) and spelt[at + SPELT_SIZE] <= position:
            at += SPELT_SIZE
        is_after_start = not at or position - reach >= spelt[at]
        is_before_end = at + SPELT_SIZE == len(spelt) or position + reach < spelt[at + SPELT_SIZE]
        if is_after_start and is_before_end:
            anchors[count] = make_anchor(position - spelt[at] + spelt[at + 1], key_of(anchors[i]))
            count += 1
    for at in range(0, len(clusters), CLUSTER_SIZE):
        low, high = 0, count
        while low < high:
            middle = (low + high) >> 1
            if position_of(anchors[middle]) < clusters[at] + reach:
                low = middle + 1
            else:
                high = middle
        if low == count or position_of(anchors[low]) >= clusters[at + 1] - reach:
            barren[clusters[at + 2] & len(barren) - 1] = clusters[at + 2]
    return count


@kernel
def mark_cells(anchors: Ints64, start: int, end: int, reach: int, cells: OutBytes) -> None:
    """Record the anchors of the bases from `start` to `end`. Cells near those ends are left."""
    first, stop = (start + reach + 1 >> CELL_BITS) + 1, end - reach - 1 >> CELL_BITS
    for cell in range(first, stop):
        cells[cell] = NO_ANCHOR
    for i in range(len(anchors)):
        position = start + position_of(anchors[i])  # the other strand's may be next to it
        cells[max(position - 1, start) >> CELL_BITS] = MAY_HAVE_ANCHOR
        cells[min(position + 1, end - 1) >> CELL_BITS] = MAY_HAVE_ANCHOR
