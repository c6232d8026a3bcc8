"""The `mix` codec: encode and decode a block."""

import functools
from array import array
from bisect import bisect_left
from itertools import accumulate

from dnafmt.buffers import allocate
from dnafmt.codecs.bases.mix.experts import BUCKET_SIZE
from dnafmt.codecs.bases.mix.mixing import ODDS_RANGE, ORDERS_AT, WEIGHTS, WORK_SIZE, code_mixed
from dnafmt.codecs.toolkit.arithmetic_models import Model, PackedModel

_DECAY = 4278222805  # exp(-1 / 256) * 2**32


class Mix(PackedModel):
    name = "mix"

    def working_memory(self, count: int) -> int:
        bits = _table_bits(count)
        return (17 << 2 * min(bits // 2, 11)) + (6 << bits) + count + (2 << 20)

    decoding_memory = working_memory

    def model(self, packed: memoryview, count: int) -> Model:
        bits = _table_bits(count)
        top = min(bits // 2, 11)
        short_seed, most_misses = min(bits // 2 + 1, 12), 10 if bits <= 20 else 8
        arguments = (
            packed,
            count,
            *order_tables(1, 2, 3, 4, 6, top - 2, top),
            short_seed,
            most_misses,
            allocate(4 * BUCKET_SIZE << bits - 2),
            allocate(4 * BUCKET_SIZE << bits - 3),
            *odds_tables(),
            bytearray(8 * WEIGHTS),
            bytearray(8 * WORK_SIZE),
        )
        return lambda coder, stream: code_mixed(coder, stream, *arguments)


def _table_bits(count: int) -> int:
    return min(max(count.bit_length(), 12), 25)


def order_tables(*orders: int) -> tuple["array[int]", "array[int]", memoryview]:
    """The orders, where each one's counters start, and the memory for all the counters."""
    *starts, end = accumulate((4 * 4**order for order in orders), initial=ORDERS_AT)
    return array("q", orders), array("q", starts), allocate(4 * end)


@functools.cache
def odds_tables() -> tuple["array[int]", "array[int]"]:
    """`stretch`, from a 12-bit chance to log odds, and `squash`, from those to a 16-bit chance."""
    powers = accumulate(range(ODDS_RANGE), lambda power, _: power * _DECAY >> 32, initial=1 << 32)
    above = [(1 << 48) // ((1 << 32) + power) for power in powers]
    squash = [65536 - chance for chance in above[:0:-1]] + above[:-1]
    stretch = (
        min(bisect_left(squash, 16 * i + 8), len(squash) - 1) - ODDS_RANGE for i in range(4096)
    )
    return array("q", stretch), array("q", squash)
