"""`markov`: each base predicted from the few before it, by odds that the payload states.

Fixed odds allow a table for decoding, two bases at a step, in four lanes that the processor works
on side by side. That is several times as quick as `order4`, for much the same size.
"""

from array import array

from dnafmt.buffers import Buffer, scratch
from dnafmt.codecs.bases.pack2 import RATE, PackedCodec
from dnafmt.codecs.toolkit.rans import (
    LEAST_STATE,
    STATE_WORDS,
    is_full,
    pop,
    push,
    read_states,
    refill,
    require_end,
    write_states,
)
from dnafmt.errors import DamagedError
from dnafmt.native.loader import helper, kernel
from dnafmt.native.primitives import (
    LANES,
    Bytes,
    Ints32,
    OutBytes,
    OutInts32,
    require,
    splat,
    store,
)

_MOST_ORDER = 4
_BASES_PER_CONTEXT = 700  # with fewer, a context's odds cost more to state than they save
_BITS = 10  # the chances of the 16 pairs of bases add up to 2**this
_MOST_BASES_PER_BYTE = 1000  # no pair has a chance above 1,009 of 1,024, which gives 752
_ROWS = 256 * 16  # a row for each four bases and the pair after them


class Markov(PackedCodec):
    name = "markov"
    block_size = 1 << 19

    def encode_packed(self, packed: Buffer, count: int) -> bytes:
        bases = _in_lanes(count)
        bases[: len(packed)] = packed
        order = min(max((count // _BASES_PER_CONTEXT).bit_length() - 1, 0) // 2, _MOST_ORDER)
        odds = bytearray(2 * 4**order)
        measure_odds(bases, bytearray(4 * 4 * 4**order), odds)
        words = scratch("markov", 4 * (len(bases) + STATE_WORDS)).cast("I")
        first = encode_lanes(bases, _chances(odds), words)
        return bytes([order]) + odds + words[first:].tobytes()

    def decode_packed(self, payload: Buffer, count: int) -> memoryview:
        order = payload[0] if payload else _MOST_ORDER + 1
        words_at = 1 + 2 * 4 ** min(order, _MOST_ORDER)
        if order > _MOST_ORDER or len(payload) < words_at or (len(payload) - words_at) % 4:
            raise DamagedError("the markov payload is malformed")
        if count > _MOST_BASES_PER_BYTE * len(payload):  # the kernel would only see it at the end
            raise DamagedError(f"the markov payload is too short for {count:,} bases")
        bases, view = _in_lanes(count), memoryview(payload)
        pairs = scratch("markov", (256 << _BITS) + LANES)
        decode_lanes(view[words_at:], _chances(view[1:words_at]), pairs, bases)
        return bases[: RATE.size_of(count)]


def _in_lanes(count: int) -> memoryview:
    """Room for packed bases, in four equal parts."""
    return memoryview(bytearray(-(-count // 16) * 4))


def _chances(odds: Buffer) -> "array[int]":
    chances = array("I", bytes(4 * _ROWS))
    spread_odds(odds, chances)
    return chances


@kernel
def measure_odds(packed: Bytes, counts: OutInts32, odds: OutBytes) -> None:
    """Give each context three odds of five bits: of the high bit, and of the low after each."""
    recent = 0
    for i in range(len(packed)):
        recent = recent << 8 & 0xFFFF | packed[i]
        for shift in range(0, 8, 2):
            counts[recent >> shift & len(counts) - 1] += 1
    for context in range(len(odds) // 2):
        a, c = counts[4 * context], counts[4 * context + 1]
        g, t = counts[4 * context + 2], counts[4 * context + 3]
        bits = _share(g + t, a + c) | _share(c, a) << 5 | _share(t, g) << 10
        odds[2 * context], odds[2 * context + 1] = bits, bits >> 8


@helper
def _share(ones: int, zeros: int) -> int:
    return (32 * ones + 16) // (ones + zeros + 1)


@helper
def _weight(odds: Bytes, recent: int) -> int:
    """The chance, of 4,096, of the last base of `recent` after those before it."""
    context = recent >> 2 & len(odds) // 2 - 1
    bits = odds[2 * context] | odds[2 * context + 1] << 8
    high, low = 2 * (bits & 31) + 1, 2 * (bits >> (10 if recent & 2 else 5) & 31) + 1
    return (high if recent & 2 else 64 - high) * (low if recent & 1 else 64 - low)


@kernel
def spread_odds(odds: Bytes, chances: OutInts32) -> None:
    """Give each row where its slots start, times 2**16, plus how many they are."""
    for first in range(0, _ROWS, 16):
        total = start = 0
        for pair in range(16):
            total += _weight(odds, first + pair >> 2) * _weight(odds, first + pair)
            end = pair + 1 + (total * ((1 << _BITS) - 16) >> 24)
            chances[first + pair], start = start << 16 | end - start, end


@helper
def _push(
    state: int, lane: Bytes, byte: int, chances: Ints32, words: OutInts32, at: int
) -> tuple[int, int]:
    both = (lane[byte - 1] if byte else 0) << 8 | lane[byte]
    first, second = chances[both >> 4], chances[both & 0xFFF]
    if is_full(state, (first & 0xFFFF) * (second & 0xFFFF), 2 * _BITS):
        words[at - 1] = state
        state, at = state >> 32, at - 1
    return push(push(state, second, _BITS), first, _BITS), at


@kernel
def encode_lanes(packed: Bytes, chances: Ints32, words: OutInts32) -> int:
    """Encode `packed` into the end of `words`, and return where the stream starts."""
    size, at = len(packed) // 4, len(words)
    a = b = c = d = LEAST_STATE
    for byte in range(size - 1, -1, -1):
        d, at = _push(d, packed[3 * size :], byte, chances, words, at)
        c, at = _push(c, packed[2 * size :], byte, chances, words, at)
        b, at = _push(b, packed[size:], byte, chances, words, at)
        a, at = _push(a, packed, byte, chances, words, at)
    return write_states(words, at, (a, b, c, d))


@helper
def _pop_pair(state: int, recent: int, chances: Ints32, pairs: Bytes) -> tuple[int, int]:
    slot = state & (1 << _BITS) - 1
    row = (recent << 4 | pairs[(recent & 0xFF) << _BITS | slot]) & _ROWS - 1
    return pop(state, chances[row], _BITS), row


@kernel
def decode_lanes(words: Ints32, chances: Ints32, pairs: OutBytes, packed: OutBytes) -> None:
    """Decode `words` into `packed`. `pairs` is room for each context's table of slots."""
    require(len(chances) == _ROWS and len(pairs) > 256 << _BITS)  # which spares the loop its checks
    for row in range(_ROWS):
        first = (row >> 4 << _BITS) + (chances[row] >> 16)
        for at in range(first, first + (chances[row] & 0xFFFF), LANES):
            store(pairs, at, splat(row & 15))
    a, b, c, d = read_states(words)
    size, at = len(packed) // 4, STATE_WORDS
    first = second = third = fourth = 0
    for i in range(size):
        for _ in range(2):
            a, first = _pop_pair(a, first, chances, pairs)
            b, second = _pop_pair(b, second, chances, pairs)
            c, third = _pop_pair(c, third, chances, pairs)
            d, fourth = _pop_pair(d, fourth, chances, pairs)
        a, at = refill(a, words, at)
        b, at = refill(b, words, at)
        c, at = refill(c, words, at)
        d, at = refill(d, words, at)
        packed[i], packed[size + i] = first, second
        packed[2 * size + i], packed[3 * size + i] = third, fourth
    require_end(words, at, (a, b, c, d))
