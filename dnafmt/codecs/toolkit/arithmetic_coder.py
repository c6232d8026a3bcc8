"""A binary arithmetic coder, and counters that learn the odds of a bit.

One function both encodes and decodes: it is given a value and returns it, or ignores what it is
given and returns what it reads. So each model is written once, and cannot differ between the two.
"""

from dnafmt.codecs.toolkit.packed_words import base_at, put_base
from dnafmt.native.loader import helper
from dnafmt.native.primitives import (
    OutBytes,
    OutInts32,
    OutInts64,
    bit_length,
    require,
    times,
    top_bits,
)

# The coder's state is a buffer of these, of which the caller sets the last.
_LOW, _HIGH, _CODE, _AT, DECODING = range(5)
_Range = tuple[int, int, int, int]  # the first four, by value
Coder = tuple[OutInts64, OutBytes, OutInts32]  # the state, the stream, and the model's counters

# A counter holds the chance of a 1 in 22 bits, above a count in 10. Its top bit is stored flipped,
# so that zeroed memory is even odds.
_HALF, _COUNT_BITS, _COUNT = 1 << 31, 10, 1023
_WORD = (1 << 32) - 1

NUMBER_COUNTERS = 64 + 64 * 8


@helper
def start(state: OutInts64, stream: OutBytes, counters: OutInts32) -> Coder:
    state[_LOW], state[_HIGH], state[_CODE], state[_AT] = 0, _WORD, 0, 0
    if state[DECODING]:
        require(len(stream) >= 4)
        state[_CODE] = stream[0] << 24 | stream[1] << 16 | stream[2] << 8 | stream[3]
        state[_AT] = 4
    return state, stream, counters


@helper
def finish(coder: Coder) -> int:
    """End the stream, and return its size. In decoding, all of it must have been used."""
    state, stream, _ = coder
    if state[DECODING]:
        require(state[_AT] == len(stream))
        return len(stream)
    for i in range(4):
        stream[state[_AT] + i] = state[_LOW] >> 24 - 8 * i
    return state[_AT] + 4


@helper
def counters_of(coder: Coder) -> OutInts32:
    return coder[2]


@helper
def bits_used(state: OutInts64) -> int:
    """The bits that have been coded so far, to within one, less a constant."""
    return 8 * state[_AT] - bit_length(state[_HIGH] - state[_LOW])


@helper
def code_bit(coder: Coder, chance: int, bit: int) -> int:
    """Code one bit, whose `chance` of being 1 is out of 65,536."""
    state, stream, _ = coder
    span = state[_LOW], state[_HIGH], state[_CODE], state[_AT]
    span, bit = _narrow(span, state[DECODING], stream, chance, bit)
    state[_LOW], state[_HIGH], state[_CODE], state[_AT] = span
    return bit


@helper
def _narrow(
    span: _Range, is_decoding: int, stream: OutBytes, chance: int, bit: int
) -> tuple[_Range, int]:
    """Narrow the range to one bit's share. It goes by value, so that it can stay in registers."""
    low, high, code, at = span
    middle = low + ((high - low) * chance >> 16)
    if is_decoding:
        bit = int(code <= middle)
    high += middle - high & -bit
    low += middle + 1 - low & bit - 1
    while (low ^ high) >> 24 == 0:
        if is_decoding:
            require(at < len(stream))
            code = code << 8 & _WORD | stream[at]
        else:
            stream[at] = low >> 24
        low, high, at = low << 8 & _WORD, high << 8 & _WORD | 0xFF, at + 1
    return (low, high, code, at), bit


@helper
def chance_of(counter: int) -> int:
    return (counter ^ _HALF) >> 16


@helper
def count_of(counter: int) -> int:
    return counter & _COUNT


@helper
def learnt(counter: int, bit: int) -> int:
    """The counter after `bit`. It moves by about 1 / (count + 2), so it is near the average."""
    chance, count = (counter ^ _HALF) >> _COUNT_BITS, counter & _COUNT
    chance += ((bit << 22) - bit - chance) >> bit_length(count + (count >> 1) + 2) - 1
    return (chance << _COUNT_BITS | count + (count < _COUNT)) ^ _HALF


@helper
def code_symbol(coder: Coder, first: int, bits: int, symbol: int) -> int:
    """Code `bits` bits, highest first, down a tree of counters at `first` + 1 and on."""
    (state, stream, counters), node = coder, 1
    span, is_decoding = (state[_LOW], state[_HIGH], state[_CODE], state[_AT]), state[DECODING]
    for shift in range(bits - 1, -1, -1):
        counter = counters[first + node]
        chance = min(max(chance_of(counter), 32), 65536 - 32)
        span, bit = _narrow(span, is_decoding, stream, chance, symbol >> shift & 1)
        counters[first + node] = learnt(counter, bit)
        node = 2 * node + bit
    state[_LOW], state[_HIGH], state[_CODE], state[_AT] = span
    return node - (1 << bits)


@helper
def code_number(coder: Coder, first: int, number: int) -> int:
    """Code `number` + 1 as its length, its next three bits, and the rest at even odds."""
    rest = code_symbol(coder, first, 6, max(bit_length(number + 1) - 1, 0))
    require(rest <= 48)
    learned = min(rest, 3)
    tree = first + 64 + 8 * rest
    rest -= learned
    value = 1 << learned | code_symbol(coder, tree, learned, number + 1 >> rest)
    for shift in range(rest - 1, -1, -1):
        value = 2 * value + code_bit(coder, 1 << 15, number + 1 >> shift & 1)
    return value - 1


@helper
def code_signed(coder: Coder, first: int, value: int) -> int:
    """Code a number of either sign, as `code_number` does its zigzag form: 0, -1, 1, -2 and on."""
    number = code_number(coder, first, value << 1 ^ value >> 63)
    return number >> 1 ^ -(number & 1)


@helper
def hashed_slot(context: int, bits: int) -> int:
    """A context's place in a table of 2**bits counters."""
    return top_bits(times(context, 0x1E3779B97F4A7C15), bits)


@helper
def code_bases(coder: Coder, first: int, order: int, packed: OutBytes, at: int, count: int) -> None:
    """Code `count` packed bases from `at` in place, each predicted from the `order` before it."""
    context = 0
    for position in range(at, at + count):
        tree = first + 4 * context
        base = code_symbol(coder, tree, 2, base_at(packed, position))
        put_base(packed, position, base)
        context = (context << 2 | base) & (1 << 2 * order) - 1
