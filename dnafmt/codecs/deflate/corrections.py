"""Corrections: how the tokens that a writer chose differ from those that its model predicts.

A correction is a rank, above ten bits that tell the length. The rank says which of the earlier
copies of the match's text is meant: 1 is the nearest, and 0 stands for the predicted distance.
Where a prediction is right, the correction is 0.
"""

from functools import partial

from dnafmt.buffers import Buffer, allocate
from dnafmt.codecs.deflate.tokens import (
    LITERAL,
    LONGEST,
    SHORTEST,
    WINDOW,
    distance_of,
    length_of,
    match_token,
)
from dnafmt.codecs.toolkit.arithmetic_coder import (
    DECODING,
    NUMBER_COUNTERS,
    Coder,
    code_number,
    finish,
    start,
)
from dnafmt.codecs.toolkit.arithmetic_models import decode_with, encode_with
from dnafmt.native.loader import helper, kernel
from dnafmt.native.primitives import (
    LANES,
    Bytes,
    Ints32,
    OutBytes,
    OutInts32,
    OutInts64,
    bit_length,
    equal,
    first_lanes,
    lane_count,
    load,
    require,
    stay_apart,
    whole,
)

_CHANGE_BITS = 10
_TO_LITERAL = 1  # a higher change is 2 more than the zigzag form of the change in length
_CLASSES = 8
_COUNT, _GAPS, _CHANGES, _RANKS, _MODELS = 0, 1, 1 + _CLASSES, 1 + 3 * _CLASSES, 1 + 4 * _CLASSES
_MOST_DECISIONS = 32  # in coding one correction; bits at even odds take less room than five more


def pack_corrections(corrections: memoryview) -> bytes:
    count = count_corrections(corrections)
    if count == 0:
        return b""
    model = partial(code_corrections, corrections, count, allocate(4 * _MODELS * NUMBER_COUNTERS))
    return encode_with(model, _MOST_DECISIONS * (count + 1))


def parse_corrections(payload: Buffer, corrections: memoryview) -> None:
    """Fill in `corrections`, which must be zeros, with an item for each token."""
    if not payload:
        return
    model = partial(code_corrections, corrections, 0, allocate(4 * _MODELS * NUMBER_COUNTERS))
    decode_with(model, payload)


@helper
def _copies(text: Bytes, at: int, length: int, nearest: int) -> int:
    """Which of 64 distances, from `nearest`, give a copy. The nearest is the highest lane."""
    first = at - nearest - (LANES - 1)
    missing = max(-first, 0)
    first += missing
    lanes = -1
    for offset in (0, 1, length >> 1, length - 2, length - 1):  # enough to rule out most
        lanes &= equal(load(whole(text, first + offset, LANES), 0), text[at + offset])
    offset = 2
    while lanes and offset < length - 2:
        lanes &= equal(load(whole(text, first + offset, LANES), 0), text[at + offset])
        offset += 1
    return lanes << missing


@helper
def corrected(text: Bytes, at: int, guess: int, correction: int) -> int:
    """The token at `at`, whose prediction was `guess`."""
    stay_apart()
    rank, change = correction >> _CHANGE_BITS, correction % (1 << _CHANGE_BITS)
    if change == _TO_LITERAL:
        return LITERAL
    length = length_of(guess) + (change - 2 >> 1 ^ -(change & 1))
    require(SHORTEST <= length <= LONGEST)
    if rank == 0:
        require(guess != LITERAL)
        return match_token(length, distance_of(guess))
    nearest = 1
    while True:
        require(nearest <= min(at, WINDOW))
        lanes = _copies(text, at, length, nearest)
        if rank <= lane_count(lanes):
            for _ in range(rank - 1):
                lanes ^= 1 << bit_length(lanes) - 1
            return match_token(length, nearest + LANES - bit_length(lanes))
        rank, nearest = rank - lane_count(lanes), nearest + LANES


@kernel
def find_corrections(text: Bytes, at: int, tokens: Ints32, guesses: OutInts32) -> int:
    """Replace the guesses for the tokens from `at` with corrections. Return their text's end."""
    for index in range(len(tokens)):
        token, guess = tokens[index], guesses[index]
        if token == guess:
            guesses[index] = 0
        elif token == LITERAL:
            guesses[index] = _TO_LITERAL
        else:
            change = length_of(token) - length_of(guess)
            rank = 0 if distance_of(token) == distance_of(guess) else _rank(text, at, token)
            guesses[index] = rank << _CHANGE_BITS | 2 + (change << 1 ^ change >> 63)
        at += length_of(token)
    return at


@helper
def _rank(text: Bytes, at: int, token: int) -> int:
    rank, distance = 0, distance_of(token)
    for nearest in range(1, distance + 1, LANES):
        too_far = first_lanes(max(nearest + LANES - 1 - distance, 0))
        rank += lane_count(_copies(text, at, length_of(token), nearest) & ~too_far)
    return rank


@kernel
def reaches_back(tokens: Ints32) -> int:
    """Whether a match refers to text before that of these tokens."""
    at = index = 0
    while at < WINDOW and index < len(tokens):
        if distance_of(tokens[index]) > at:
            return 1
        at, index = at + length_of(tokens[index]), index + 1
    return 0


@kernel
def count_misses(tokens: Ints32, guesses: Ints32) -> int:
    count = 0
    for index in range(len(guesses)):
        count += int(tokens[index] != guesses[index])
    return count


@kernel
def count_corrections(corrections: Ints32) -> int:
    count = 0
    for index in range(len(corrections)):
        count += int(corrections[index] != 0)
    return count


@kernel
def code_corrections(
    corrections: OutInts32, count: int, counters: OutInts32, state: OutInts64, stream: OutBytes
) -> int:
    coder = start(state, stream, counters)
    at = kind = 0
    for _ in range(_number(coder, _COUNT, count)):
        gap = 0
        while not state[DECODING] and corrections[at + gap] == 0:
            gap += 1
        gap = _number(coder, _GAPS + kind, gap)
        at += gap
        require(at < len(corrections))
        change = corrections[at] % (1 << _CHANGE_BITS) - 1
        change = _number(coder, _CHANGES + 2 * kind + int(gap > 0), max(change, 0)) + 1
        kind = change - 1 if change < _CLASSES - 1 else _CLASSES - 2 + change % 2
        rank = 0
        if change != _TO_LITERAL:
            rank = _number(coder, _RANKS + kind, corrections[at] >> _CHANGE_BITS)
        require(change < 1 << _CHANGE_BITS and rank <= WINDOW)
        corrections[at] = rank << _CHANGE_BITS | change
        at += 1
    return finish(coder)


@helper
def _number(coder: Coder, model: int, number: int) -> int:
    stay_apart()
    return code_number(coder, model * NUMBER_COUNTERS, number)
