"""Logistic mixing: several counters predict a bit, and learnt weights combine their log odds.

Log odds are in units of 1/256. Each input's weight is the sum of one from each of two sets, which
the caller chooses by its own contexts.
"""

import functools
from array import array
from bisect import bisect_left
from itertools import accumulate

from dnafmt.codecs.toolkit.arithmetic_coder import (
    Coder,
    chance_of,
    code_bit,
    count_of,
    counters_of,
    learnt,
)
from dnafmt.native.loader import helper
from dnafmt.native.primitives import Ints64, OutInts64, bit_length

ODDS_RANGE = 2048
WORK_PER_INPUT = 3  # numbers in `work`: its counters' place, its log odds, and its choice of weight

# How many weights an input has in a set, among which its counter's count chooses. Archives hold
# all three schemes: one; four, in both sets; and eight, in the first set only.
ONE_WEIGHT, FOUR_WEIGHTS, EIGHT_WEIGHTS = 1, 4, 8

_DECAY = 4278222805  # exp(-1 / 256) * 2**32


@functools.cache
def odds_tables() -> tuple["array[int]", "array[int]"]:
    """The tables `stretch` (12-bit chance to log odds) and `squash` (those to a 16-bit chance)."""
    powers = accumulate(range(ODDS_RANGE), lambda power, _: power * _DECAY >> 32, initial=1 << 32)
    above = [(1 << 48) // ((1 << 32) + power) for power in powers]
    squash = [65536 - chance for chance in above[:0:-1]] + above[:-1]
    stretch = (
        min(bisect_left(squash, 16 * i + 8), len(squash) - 1) - ODDS_RANGE for i in range(4096)
    )
    return array("q", stretch), array("q", squash)


@helper
def mix_bit(
    coder: Coder,
    stretch: Ints64,
    squash: Ints64,
    weights: OutInts64,
    work: OutInts64,
    shape: tuple[int, int],
    sets: tuple[int, int],
    node: int,
    rate: int,
    bit: int,
) -> int:
    """Code one bit under the mixed prediction, train the weights and counters, and return the bit.

    `shape` is the number of inputs and the scheme of weights, both constants. `sets` are where the
    two sets of weights start. Input i's counter is at `work[i] + node`.
    """
    (inputs, scheme), counters, total = shape, counters_of(coder), 0
    for i in range(inputs):
        counter, choice = counters[work[i] + node], i
        odds = work[inputs + i] = stretch[chance_of(counter) >> 4]
        if scheme != ONE_WEIGHT:
            seen = bit_length(count_of(counter) + 1)
            confidence = min(seen >> 1 if scheme == FOUR_WEIGHTS else seen - 1, scheme - 1)
            choice = work[2 * inputs + i] = scheme * i + confidence
        second = choice if scheme == FOUR_WEIGHTS else i
        total += odds * (weights[sets[0] + choice] + weights[sets[1] + second] + (1 << 21))
    chance = squash[min(max(total >> 24, -ODDS_RANGE), ODDS_RANGE - 1) + ODDS_RANGE]
    bit = code_bit(coder, chance, bit)
    error = ((bit << 16) - chance) * rate
    for i in range(inputs):
        step = work[inputs + i] * error + (1 << 11) >> 12
        choice = i if scheme == ONE_WEIGHT else work[2 * inputs + i]
        weights[sets[0] + choice] += step
        weights[sets[1] + (choice if scheme == FOUR_WEIGHTS else i)] += step
        slot = work[i] + node
        counters[slot] = learnt(counters[slot], bit)
    return bit
