"""The model of `qmix`. At each fork on the way to a score, eight counters are mixed.

Scores are known by their ranks in the alphabet, from 1, and bases by classes of three bits.
"""

from dnafmt.codecs.toolkit.arithmetic_coder import code_symbol, finish, hashed_slot, start
from dnafmt.codecs.toolkit.mixer import EIGHT_WEIGHTS, ODDS_RANGE, WORK_PER_INPUT, mix_bit
from dnafmt.native.bytewise import LF
from dnafmt.native.loader import helper, kernel
from dnafmt.native.primitives import (
    Bytes,
    Ints32,
    Ints64,
    OutBytes,
    OutInts32,
    OutInts64,
    bit_length,
    require,
)

FINAL = 256
OTHER, _PAST_THE_END = 4, 5  # classes of letters, after A, C, G and T

_INPUTS, _SETS = 8, 64
_MIXER = _INPUTS, EIGHT_WEIGHTS
# A fork has one set of weights for all scores, and one for each last score.
WEIGHTS_PER_FORK = _INPUTS * (EIGHT_WEIGHTS + _SETS)
_RATE, _BOOST, _WARM = 1, 1 << 21, 1 << 16  # weights learn quickly at first, then slowly

# What is known of the read so far. It lies in `work`, after the mixer's part.
_RANKS = WORK_PER_INPUT * _INPUTS
_UNREST, _JUMPS, _MEAN, _PEAK, WORK_SIZE = range(_RANKS + 1, _RANKS + 6)


@kernel
def count_bytes(scores: Bytes, counts: OutInts64) -> None:
    for i in range(len(scores)):
        counts[scores[i]] += 1


@kernel
def code_scores(
    state: OutInts64,
    stream: OutBytes,
    scores: OutBytes,
    letters: Bytes,
    starts: Ints32,
    alphabet: Bytes,
    ranks: Bytes,
    branches: Ints32,
    classes: Bytes,
    stretch: Ints64,
    squash: Ints64,
    counters: OutInts32,
    weights: OutInts64,
    work: OutInts64,
    endings: OutInts32,
) -> int:
    """Code `scores` in place. `counters`, `weights`, `work` and `endings` must start as zeros."""
    # Knowing these sizes, the compiler drops most of its checks of indices.
    require(len(work) == WORK_SIZE and len(stretch) == len(squash) == 2 * ODDS_RANGE)
    coder = start(state, stream, counters)
    bits = bit_length(len(counters)) - 1
    read = position = length = 0
    own = _letters_of(letters, starts, read)
    bases = _first_bases(own, classes)
    for i in range(len(scores)):
        ending = 2 * int(position >= len(own)) + int(position == length)
        if code_symbol((state, stream, endings), 2 * ending, 1, int(scores[i] == LF)):
            scores[i], read, position, length = LF, read + 1, 0, position
            own = _letters_of(letters, starts, read)
            bases = _first_bases(own, classes)
            for field in range(_RANKS, WORK_SIZE):
                work[field] = 0
            continue
        bases = (bases & 0o7777777) << 3 | _class_at(own, classes, position + 2)
        _choose_counters(work, bases, position, len(alphabet), bits)
        rank, fork, rate = ranks[scores[i]], branches[0], _RATE + _BOOST // (i + _WARM)
        while fork < FINAL:
            own_weights = weights[WEIGHTS_PER_FORK * fork :]
            require(len(own_weights) >= WEIGHTS_PER_FORK)
            sets = 0, _INPUTS * (EIGHT_WEIGHTS + min(work[_RANKS] & 0xFF, _SETS - 1))
            bit = mix_bit(
                coder,
                stretch,
                squash,
                own_weights,
                work,
                _MIXER,
                sets,
                fork,
                rate,
                int(rank > fork),
            )
            fork = branches[2 * fork + bit]
        require(fork > FINAL)
        scores[i] = alphabet[fork - FINAL]
        _note(work, fork - FINAL)
        position += 1
    return finish(coder)


@helper
def _letters_of(letters: Bytes, starts: Ints32, read: int) -> Bytes:
    if read + 1 >= len(starts):
        return letters[:0]
    return letters[starts[read] - starts[0] : starts[read + 1] - starts[0]]


@helper
def _class_at(letters: Bytes, classes: Bytes, position: int) -> int:
    return classes[letters[position]] if position < len(letters) else _PAST_THE_END


@helper
def _first_bases(letters: Bytes, classes: Bytes) -> int:
    return _class_at(letters, classes, 0) << 3 | _class_at(letters, classes, 1)


@helper
def _note(work: OutInts64, rank: int) -> None:
    last = work[_RANKS] & 0xFF
    if last:
        work[_UNREST] += 16 * abs(rank - last) - (work[_UNREST] + 15 >> 4)
        work[_JUMPS] += abs(rank - last)
        work[_MEAN] += 256 * rank - work[_MEAN] >> 3
    else:
        work[_MEAN] = 256 * rank
    work[_PEAK] = max(work[_PEAK], rank)
    work[_RANKS] = (work[_RANKS] & 0xFFFF) << 8 | rank


@helper
def _choose_counters(
    work: OutInts64, bases: int, position: int, rank_count: int, bits: int
) -> None:
    """Choose each input's counters. `bases` has eight in octal: five before, this, two after."""
    last, unrest, cycle = work[_RANKS] & 0xFF, bit_length(work[_UNREST]), min(position, 1023)
    roughness = bit_length(16 * work[_JUMPS] // (position + 1))
    contexts = (
        work[_RANKS],
        (work[_PEAK] << 4 | roughness) << 8 | last,
        cycle << 4 | unrest // 3,
        (cycle << 6 | bases >> 6 & 0o77) << 8 | last,
        (bases >> 3 & 0o7777) << 8 | last,
        (bases & 0o777777) << 3 | 8 * last // rank_count,
        (bases >> 3) << 4 | unrest // 4,
        ((bases >> 6 & 0o777) << 8 | work[_MEAN] >> 8) << 4 | unrest // 2,
    )
    for i in range(_INPUTS):
        work[i] = hashed_slot(_INPUTS * contexts[i] + i + 1, bits)
