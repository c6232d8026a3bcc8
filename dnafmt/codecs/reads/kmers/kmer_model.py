"""The model of `kmers`.

Most bases follow their k-mer as they have many times before, and take one quick bit that says so.
Only the others are mixed from several contexts, and only they teach those contexts.
"""

from dnafmt.codecs.toolkit.arithmetic_coder import (
    DECODING,
    NUMBER_COUNTERS,
    Coder,
    code_number,
    code_symbol,
    count_of,
    counters_of,
    finish,
    hashed_slot,
    start,
)
from dnafmt.codecs.toolkit.mixer import EIGHT_WEIGHTS, WORK_PER_INPUT, mix_bit
from dnafmt.codecs.toolkit.packed_words import base_at, put_base
from dnafmt.native.loader import helper, kernel
from dnafmt.native.primitives import (
    Ints64,
    OutBytes,
    OutInts32,
    OutInts64,
    bit_length,
    plus,
    require,
    times,
)

_INPUTS, _RATE = 4, 8
_LONG, _MIDDLE, _SHORT = (1 << 2 * 14) - 1, (1 << 2 * 10) - 1, (1 << 2 * 4) - 1  # masks of k-mers
_TRUSTED, _LONGEST_RUN = 6, 1023
_CHECK_BITS = 16
_CHECK = (1 << _CHECK_BITS) - 1
_ODD = 0x2545F4914F6CDD1D

# The counters: those of lengths, those of guesses, and then slots of a check and three nodes.
_GUESSES_AT, SLOTS_AT, SLOT_SIZE = NUMBER_COUNTERS, 1024, 4
_SET_SIZE = _INPUTS * EIGHT_WEIGHTS
_SECOND_SETS_AT = 8 * _SET_SIZE
WEIGHTS, WORK = _SECOND_SETS_AT + 64 * _SET_SIZE, _INPUTS * WORK_PER_INPUT


@helper
def _claim(counters: OutInts32, bits: int, key: int) -> int:
    """Where a context's counters are. Those of another that held its slot are forgotten."""
    hashed = hashed_slot(key, bits + _CHECK_BITS)
    at = SLOTS_AT + SLOT_SIZE * (hashed >> _CHECK_BITS)
    if counters[at] != hashed & _CHECK:
        counters[at] = hashed & _CHECK
        counters[at + 1] = counters[at + 2] = counters[at + 3] = 0
    return at


@helper
def _experience(coder: Coder, at: int) -> int:
    return min(bit_length(count_of(counters_of(coder)[at])), 7)


@helper
def _mix_base(
    coder: Coder,
    stretch: Ints64,
    squash: Ints64,
    weights: OutInts64,
    work: OutInts64,
    has_missed: int,
    base: int,
) -> int:
    node, shape = 1, (_INPUTS, EIGHT_WEIGHTS)
    for shift in range(1, -1, -1):
        seen = 8 * _experience(coder, work[0] + node) + _experience(coder, work[1] + node)
        sets = _SET_SIZE * (4 * has_missed + node), _SECOND_SETS_AT + _SET_SIZE * seen
        bit = base >> shift & 1
        node = 2 * node + mix_bit(
            coder, stretch, squash, weights, work, shape, sets, node, _RATE, bit
        )
    return node - 4


@kernel
def code_reads(
    state: OutInts64,
    stream: OutBytes,
    counters: OutInts32,
    guesses: OutInts32,
    stretch: Ints64,
    squash: Ints64,
    weights: OutInts64,
    work: OutInts64,
    lengths: Ints64,
    packed: OutBytes,
    count: int,
) -> int:
    """Code `count` packed bases in place. Only encoding needs the reads' `lengths`, all above 0.

    Each of the `guesses` is a check, above a run that a miss halves, above a base.
    """
    coder, bits = start(state, stream, counters), bit_length(len(guesses)) - 1
    origin = read = last_length = 0
    while origin < count:
        length = 1 + code_number(coder, 0, 0 if state[DECODING] else lengths[read] - 1)
        require(length <= count - origin)
        prefix, recent, misses, agreed = length, 1, 0, 0
        for at in range(origin, origin + length):
            base = base_at(packed, at)
            above = base_at(packed, at - last_length) if last_length else 0
            hashed = hashed_slot(recent, bits + _CHECK_BITS)
            slot, check = hashed >> _CHECK_BITS, hashed & _CHECK
            entry = guesses[slot] & 0xFFFF if guesses[slot] >> 16 == check else 0
            run, guess = entry >> 2, entry & 3
            is_trusted, tree = int(run >= _TRUSTED), _GUESSES_AT + 8 * bit_length(run) + 2 * misses
            if is_trusted and code_symbol(coder, tree, 1, int(base == guess)):
                base = guess
            else:
                misses, salt = min(misses + is_trusted, 3), 1 + _INPUTS * is_trusted
                place = (recent & _SHORT) << 10 | min(at - origin, 1023)
                hints = (((agreed * 4 + above) * 4 + guess) * 8 + min(run, 7)) * 4 + (recent & 3)
                work[0] = _claim(counters, bits, plus(times(prefix, 16), salt))
                work[1] = _claim(counters, bits, 16 * (recent & _MIDDLE) + salt + 1)
                work[2] = _claim(counters, bits, 16 * place + salt + 2)
                work[3] = _claim(counters, bits, 16 * hints + salt + 3)
                base = _mix_base(coder, stretch, squash, weights, work, is_trusted, base)
            if state[DECODING]:
                put_base(packed, at, base)
            run = min(run + 1, _LONGEST_RUN) if base == guess else run >> 1
            guesses[slot] = check << 16 | run << 2 | (guess if run else base)
            agreed = min(agreed + 1, 15) if base == above else 0
            prefix, recent = times(plus(prefix, base + 1), _ODD), (recent << 2 | base) & _LONG
        origin, read, last_length = origin + length, read + 1, length
    return finish(coder)
