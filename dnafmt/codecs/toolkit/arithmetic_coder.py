"""A binary arithmetic coder, and counters that learn the odds of a bit (spec: codecs.md).

One function both encodes and decodes: it is given a value and returns it, or ignores what it is
given and returns what it reads. So each model is written once, and cannot differ between the two.
"""

from dnafmt.native.loader import helper
from dnafmt.native.primitives import OutBytes, OutInts32, OutInts64, bit_length, require

# The coder's state is a buffer of these, of which the caller sets the last.
LOW, HIGH, CODE, AT, DECODING = range(5)
STATE_SIZE = 8 * 5
_State = tuple[int, int, int, int]

# A counter holds the chance of a 1 in 22 bits, above a count in 10. Its top bit is stored flipped,
# so that zeroed memory is even odds.
_HALF, _COUNT_BITS, _COUNT = 1 << 31, 10, 1023
_WORD = (1 << 32) - 1

NUMBER_COUNTERS = 64 + 64 * 8


@helper
def start(coder: OutInts64, stream: OutBytes) -> None:
    coder[LOW], coder[HIGH], coder[CODE], coder[AT] = 0, _WORD, 0, 0
    if coder[DECODING]:
        require(len(stream) >= 4)
        coder[CODE] = stream[0] << 24 | stream[1] << 16 | stream[2] << 8 | stream[3]
        coder[AT] = 4


@helper
def finish(coder: OutInts64, stream: OutBytes) -> int:
    """Return the stream's size. In decoding, all of it must have been used."""
    if coder[DECODING]:
        require(coder[AT] == len(stream))
        return len(stream)
    for i in range(4):
        stream[coder[AT] + i] = coder[LOW] >> 24 - 8 * i
    return coder[AT] + 4


@helper
def code_bit(coder: OutInts64, stream: OutBytes, chance: int, bit: int) -> int:
    """`chance` is that of a 1, out of 65,536."""
    state = coder[LOW], coder[HIGH], coder[CODE], coder[AT]
    state, bit = _narrow(state, coder[DECODING], stream, chance, bit)
    coder[LOW], coder[HIGH], coder[CODE], coder[AT] = state
    return bit


@helper
def _narrow(
    state: _State, is_decoding: int, stream: OutBytes, chance: int, bit: int
) -> tuple[_State, int]:
    """The state goes by value, so that it can stay in registers from bit to bit."""
    low, high, code, at = state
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
def code_symbol(
    coder: OutInts64, stream: OutBytes, counters: OutInts32, first: int, bits: int, symbol: int
) -> int:
    """Code `bits` bits, highest first, down a tree of counters at `first` + 1 and on."""
    state, is_decoding, node = (coder[LOW], coder[HIGH], coder[CODE], coder[AT]), coder[DECODING], 1
    for shift in range(bits - 1, -1, -1):
        counter = counters[first + node]
        chance = min(max(chance_of(counter), 32), 65536 - 32)
        state, bit = _narrow(state, is_decoding, stream, chance, symbol >> shift & 1)
        counters[first + node] = learnt(counter, bit)
        node = 2 * node + bit
    coder[LOW], coder[HIGH], coder[CODE], coder[AT] = state
    return node - (1 << bits)


@helper
def code_number(
    coder: OutInts64, stream: OutBytes, counters: OutInts32, first: int, number: int
) -> int:
    """Code `number` + 1 as its length, its next three bits, and the rest at even odds."""
    rest = code_symbol(coder, stream, counters, first, 6, max(bit_length(number + 1) - 1, 0))
    require(rest <= 48)
    learned = min(rest, 3)
    tree = first + 64 + 8 * rest
    rest -= learned
    value = 1 << learned | code_symbol(coder, stream, counters, tree, learned, number + 1 >> rest)
    for shift in range(rest - 1, -1, -1):
        value = 2 * value + code_bit(coder, stream, 1 << 15, number + 1 >> shift & 1)
    return value - 1
