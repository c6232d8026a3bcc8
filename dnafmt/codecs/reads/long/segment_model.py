"""The model of a block's segments, which codes them in place.

Where reads lie deep, as in cDNA, many go the same way. So a segment's start is first sought where
the last one from that end went, and its end where the last one from that start ended.
"""

from dnafmt.codecs.reads.long.marks import ADDRESS, LENGTH, SEGMENT_SIZE, SPAN, START, is_allowed
from dnafmt.codecs.toolkit.arithmetic_coder import (
    NUMBER_COUNTERS,
    Coder,
    code_bit,
    code_number,
    code_signed,
    code_symbol,
    finish,
    hashed_slot,
    start,
)
from dnafmt.native.loader import helper, kernel
from dnafmt.native.primitives import OutBytes, OutInts32, OutInts64, bit_length, require

# The number models; the drift has one for each size of span.
_GAP, _STEP, _NEAR_START, _NEAR_END, _SPAN, _DRIFT = range(0, 6 * NUMBER_COUNTERS, NUMBER_COUNTERS)
_FORMS = _DRIFT + 18 * NUMBER_COUNTERS
_ADDRESSES, _LEARNT_BITS = _FORMS + 32, 14
COUNTERS = _ADDRESSES + (1 << _LEARNT_BITS)
_MEMORY_BITS = 14
MEMORY_SIZE = 2 << _MEMORY_BITS  # numbers

_ONWARD, _AS_BEFORE, _ELSEWHERE = range(3)  # the forms of a start


@kernel
def code_segments(
    state: OutInts64,
    stream: OutBytes,
    segments: OutInts64,
    size: int,
    width: int,
    counters: OutInts32,
    memory: OutInts64,
) -> int:
    """They lie among `size` bases, and within the first 2**`width` of the backbone."""
    coder, at, end, form = start(state, stream, counters), 0, 0, _ONWARD
    for first in range(0, len(segments), SEGMENT_SIZE):
        own, slot = segments[first:], 2 * hashed_slot(end >> 5, _MEMORY_BITS)
        own[START] = at + code_number(coder, _GAP, max(own[START] - at, 0))
        address, usual = own[ADDRESS], memory[slot]
        wanted = _ONWARD if abs(address - end) < 256 else _ELSEWHERE - (abs(address - usual) < 64)
        form = code_symbol(coder, _FORMS + 4 * form, 2, wanted)
        require(form <= _ELSEWHERE)
        if form == _ONWARD:
            address = end + code_signed(coder, _STEP, address - end)
        elif form == _AS_BEFORE:
            address = usual + code_signed(coder, _NEAR_START, address - usual)
        else:
            address = _code_address(coder, address, width)
        own[ADDRESS] = memory[slot] = address
        slot = 2 * hashed_slot(address >> 5, _MEMORY_BITS) + 1
        end, usual = address + own[SPAN], memory[slot]
        if code_symbol(coder, _FORMS + 16 + 2 * form, 1, int(abs(end - usual) < 32)):
            end = usual + code_signed(coder, _NEAR_END, end - usual)
        else:
            end = address + code_number(coder, _SPAN, own[SPAN])
        own[SPAN], memory[slot] = end - address, end
        require(0 < own[SPAN] < 1 << 17 and abs(address) <= 1 << width)
        drift = _DRIFT + bit_length(own[SPAN]) * NUMBER_COUNTERS
        own[LENGTH] = own[SPAN] + code_signed(coder, drift, own[LENGTH] - own[SPAN])
        at = own[START] + own[LENGTH]
        require(is_allowed(own[LENGTH], own[SPAN]) and at <= size and not address < 0 < end)
    return finish(coder)


@helper
def _code_address(coder: Coder, address: int, width: int) -> int:
    given, rest = address + (1 << width), max(width + 1 - _LEARNT_BITS, 0)
    value = code_symbol(coder, _ADDRESSES, width + 1 - rest, given >> rest)
    for shift in range(rest - 1, -1, -1):
        value = 2 * value + code_bit(coder, 1 << 15, given >> shift & 1)
    return value - (1 << width)
