"""The model of `long`. It codes a block's segments, and then its marked bases, in place.

The **template** is the backbone's bases for each segment in turn, as letters.
"""

from dnafmt.codecs.reads.long.marks import (
    ADDRESS,
    INSERTED,
    LENGTH,
    LITERAL,
    MATCHED,
    MOST_DELETED,
    SEGMENT_SIZE,
    SPAN,
    START,
    SUBSTITUTED,
    deleted_before,
    kind_of_mark,
    marked_base,
)
from dnafmt.codecs.toolkit.arithmetic_coder import (
    NUMBER_COUNTERS,
    Coder,
    code_number,
    code_signed,
    code_symbol,
    finish,
    start,
)
from dnafmt.native.loader import helper, kernel
from dnafmt.native.primitives import Bytes, Ints64, OutBytes, OutInts32, OutInts64, bit_length, require

SEGMENT_COUNTERS = 6 * NUMBER_COUNTERS
_LITERAL_ORDER = 4
_KINDS, _BASES, _LITERALS = 1 << 17, 1 << 18, 1 << 19
BASE_COUNTERS = 1 << 20


@kernel
def code_segments(
    state: OutInts64, stream: OutBytes, segments: OutInts64, size: int, counters: OutInts32
) -> int:
    """They must lie among `size` bases."""
    coder, at, address = start(state, stream, counters), 0, 0
    for first in range(0, len(segments), SEGMENT_SIZE):
        own = segments[first:]
        own[START] = at + code_number(coder, 0, max(own[START] - at, 0))
        own[LENGTH] = 1 + code_number(coder, NUMBER_COUNTERS, max(own[LENGTH] - 1, 0))
        own[SPAN] = own[LENGTH] + code_signed(coder, 2 * NUMBER_COUNTERS, own[SPAN] - own[LENGTH])
        step = own[ADDRESS] - address
        if code_symbol(coder, 5 * NUMBER_COUNTERS, 1, int(abs(step) < 512)):
            own[ADDRESS] = address + code_signed(coder, 3 * NUMBER_COUNTERS, step)
        else:
            own[ADDRESS] = code_signed(coder, 4 * NUMBER_COUNTERS, own[ADDRESS])
        at, address = own[START] + own[LENGTH], own[ADDRESS] + own[SPAN]
        require(at <= size and 0 <= own[SPAN] <= 2 * own[LENGTH])
    return finish(coder)


@kernel
def code_marked(
    state: OutInts64,
    stream: OutBytes,
    segments: Ints64,
    template: Bytes,
    marked: OutBytes,
    counters: OutInts32,
) -> int:
    coder, at, used, history = start(state, stream, counters), 0, 0, 0
    for first in range(0, len(segments), SEGMENT_SIZE):
        own = segments[first:]
        history = _code_literals(coder, marked[at : own[START]], history)
        at = own[START] + own[LENGTH]
        history = _code_edits(coder, marked[own[START] : at], template[used:][: own[SPAN]], history)
        used += own[SPAN]
    _code_literals(coder, marked[at:], history)
    return finish(coder)


@helper
def _code_literals(coder: Coder, marked: OutBytes, history: int) -> int:
    for i in range(len(marked)):
        context = history & (1 << 2 * _LITERAL_ORDER) - 1
        base = code_symbol(coder, _LITERALS + 4 * context, 2, marked[i] & 3)
        marked[i], history = marked_base(base, LITERAL, 0), (history << 2 | base) & 0xFFFF
    return history


@helper
def _code_at(template: Bytes, at: int) -> int:
    letter = template[at] if at < len(template) else 0
    return (letter >> 1 ^ letter >> 2) & 3


@helper
def _code_edits(coder: Coder, marked: OutBytes, template: Bytes, history: int) -> int:
    used = last = quick = 0
    slow = 1 << 10
    for i in range(len(marked)):
        given, deleted = marked[i], 0
        while True:
            require(used < len(template) and deleted <= MOST_DELETED)
            expected, following = _code_at(template, used), _code_at(template, used + 1)
            changes = (history ^ history >> 2) & 0x3FF
            run = bit_length(changes & -changes | 0) + 1 >> 1
            bases = ((history & 3) << 2 | expected) << 2 | following
            level = min(bit_length(slow + (quick >> 2) >> 5), 11)
            context = ((bases * 6 + run) * 12 + level) * 4 + last
            is_deleted = deleted < deleted_before(given)
            if not code_symbol(coder, 2 * context, 1, int(is_deleted or kind_of_mark(given) != MATCHED)):
                kind, base = MATCHED, expected
                break
            context = _KINDS + 4 * ((bases * 6 + run) * 4 + last)
            if not code_symbol(coder, context, 1, int(is_deleted)):
                kind = SUBSTITUTED + code_symbol(coder, context + 1, 1, int(kind_of_mark(given) == INSERTED))
                context = _BASES + 4 * (((bases * 4 + (history >> 2 & 3)) * 2 + kind - 1) * 4 + last)
                base = code_symbol(coder, context, 2, given & 3)
                break
            used, deleted, last = used + 1, deleted + 1, 3
        marked[i], history = marked_base(base, kind, deleted), (history << 2 | base) & 0xFFFF
        used, last, error = used + (kind != INSERTED), kind, int(kind + deleted > 0) << 16
        quick, slow = quick + (error - quick >> 3), slow + (error - slow >> 7)
    require(used == len(template))
    return history
