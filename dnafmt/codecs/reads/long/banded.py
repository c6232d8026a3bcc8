"""Align by edit distance, in a band of 64 bases that follows the best path.

A column of the matrix is two words of differences between its rows, as in Myers' algorithm (1999).
The band stays put for a step of 16 columns, and then moves to where their best row lies.

A path is traced against the direction in which it was swept. So sweeping backwards lets the trace
run forwards and take every match first, which is the only order that the edit model can tell.
"""

from dnafmt.codecs.reads.long.marks import INSERTED, MATCHED, MOST_DELETED, SUBSTITUTED, marked_base
from dnafmt.codecs.toolkit.extension import agreeing
from dnafmt.codecs.toolkit.packed_words import LOW_BITS, strand_bases_at
from dnafmt.native.loader import helper
from dnafmt.native.primitives import (
    Bytes,
    Ints64,
    OutBytes,
    OutInts64,
    first_lanes,
    lane_count,
    plus,
    require,
    reverse_bits,
    top_bits,
)

# Random sequences are an edit apart at half of their bases, and an alignment pays up to 3 in 8.
GAIN, PENALTY = 3, 8
COLUMN_SIZE = 3  # numbers: the band's first row, and where an insertion or a substitution is best

_STEP, _BAND, _CENTRE, _MOST_SHIFT = 16, 64, 24, 28
_LEAST_PATIENCE, _MOST_PATIENCE = 12, 160  # the loss from the best gain at which a sweep stops


@helper
def _squeezed(word: int) -> int:
    """Every other bit of a word, side by side."""
    word &= LOW_BITS
    word = (word | word >> 1) & 0x3333333333333333
    word = (word | word >> 2) & 0x0F0F0F0F0F0F0F0F
    word = (word | word >> 4) & 0x00FF00FF00FF00FF
    word = (word | word >> 8) & 0x0000FFFF0000FFFF
    return (word | word >> 16) & 0xFFFFFFFF


@helper
def _shifted(word: int, count: int, incoming: int) -> int:
    return top_bits(word, _BAND - count) | incoming << _BAND - count


@helper
def _slide(
    low: int, high: int, source: Bytes, address: int, count: int, room: int
) -> tuple[int, int]:
    """Move the band's bases on by `count`. They are two words: their low bits, and their high."""
    there = max(min(count, room), 0)
    word = strand_bases_at(source, address, there) if there else 0
    word = top_bits(reverse_bits(word), 2 * there) if there else 0
    return _shifted(low, count, _squeezed(word >> 1)), _shifted(high, count, _squeezed(word))


@helper
def _rise(rises: int, falls: int, rows: int) -> int:
    return lane_count(rises & first_lanes(rows)) - lane_count(falls & first_lanes(rows))


@helper
def _best_row(rises: int, falls: int, first: int, last: int, stride: int) -> int:
    best = 1 << 20
    for row in range(first, last + 1, stride):
        best = min(best, _rise(rises, falls, row) * 128 + row)
    return best & 127


@helper
def sweep(
    read: Bytes, at: int, most: int, source: Bytes, address: int, room: int, columns: OutInts64
) -> tuple[int, int, int]:
    """Align at most `most` bases from one address with at most `room` from another.

    Return the length, the span in the source and the gain of the best alignment from there.
    """
    low = high = top = distance = done = falls = best_gain = 0
    rises, best = -1, (0, 0, -1, 0, 0, 0)
    for row in range(0, _BAND, _STEP):
        low, high = _slide(low, high, source, address + row, _STEP, room - row)
    while done < most:
        count = min(most - done, _STEP)
        word = strand_bases_at(read, at + done, count)
        own = columns[COLUMN_SIZE * done :]
        require(len(own) >= COLUMN_SIZE * _STEP)  # so that no store needs a check
        for i in range(min(count, _STEP)):
            base = word >> 2 * (count - 1 - i)
            equal = (low ^ (base & 1) - 1) & (high ^ (base >> 1 & 1) - 1)
            level = plus(equal & rises, rises) ^ rises | equal | falls
            dearer, cheaper = falls | ~(level | rises), rises & level
            column = COLUMN_SIZE * i
            own[column], own[column + 1], own[column + 2] = top, dearer, ~level
            dearer, cheaper = plus(dearer, dearer) | 1, plus(cheaper, cheaper)
            rises, falls = cheaper | ~(level | dearer), dearer & level
        done, distance = done + count, distance + count
        if room - top >= _BAND:  # apart, so that the usual loop is unrolled
            row = _best_row(rises, falls, 12, _BAND - 4, 4)
        else:
            row = _best_row(rises, falls, (room - top) % 4, room - top, 4)
        gain = GAIN * done - PENALTY * (distance + _rise(rises, falls, row) - 1)
        if gain > best_gain:
            best_gain, best = gain, (done, top, rises, falls, distance, row)
        elif best_gain - gain > min(_LEAST_PATIENCE + best_gain // 2, _MOST_PATIENCE):
            break
        shift = min(row - _CENTRE, _MOST_SHIFT)
        if shift > 0:
            low, high = _slide(low, high, source, address + top + _BAND, shift, room - top - _BAND)
            top, distance = top + shift, distance + _rise(rises, falls, shift)
            rises, falls = _shifted(rises, shift, -1), _shifted(falls, shift, 0)
    done, top, rises, falls, distance, row = best
    row = _best_row(rises, falls, max(row - 3, 0), min(row + 3, room - top, _BAND), 1)
    gain, span = GAIN * done - PENALTY * (distance + _rise(rises, falls, row)), top + row
    more = agreeing(read, at + done, source, address + span, min(most - done, room - span))
    return done + more, span + more, gain + GAIN * more


@helper
def sweep_back(
    read: Bytes, end: int, most: int, source: Bytes, address: int, room: int, columns: OutInts64
) -> tuple[int, int, int]:
    """As `sweep`, for the bases before `end` and before `address`."""
    return sweep(read, -end, most, source, -address, room, columns)


@helper
def trace(
    read: Bytes,
    at: int,
    length: int,
    source: Bytes,
    address: int,
    span: int,
    columns: Ints64,
    marked: OutBytes,
) -> tuple[int, int, int]:
    """Mark the edits of an alignment that `sweep_back` has found, given its start.

    Return its length, its span and its errors. It ends early where either sequence does.
    """
    done = used = deleted = errors = 0
    while done < length and used < span and deleted <= MOST_DELETED:
        run = agreeing(read, at + done, source, address + used, min(length - done, span - used))
        if run:
            marked[done] = marked_base(marked[done], MATCHED, deleted)
            done, used, deleted = done + run, used + run, 0
            continue
        column, errors = COLUMN_SIZE * (length - 1 - done), errors + 1
        row = span - 1 - used - columns[column]
        is_inserted = row < 0 or (row < _BAND and columns[column + 1] >> row & 1 == 1)
        if is_inserted or (row < _BAND and columns[column + 2] >> row & 1 == 1):
            kind = INSERTED if is_inserted else SUBSTITUTED
            marked[done] = marked_base(marked[done], kind, deleted)
            done, used, deleted = done + 1, used + (not is_inserted), 0
        else:
            used, deleted = used + 1, deleted + 1
    return done, used - deleted, errors
