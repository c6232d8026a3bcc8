"""The model of `blend`. For each of a base's two bits, eight counters are mixed by learnt weights.

Three are chosen by the last bases, one by the reading frame, and four by the match models.
"""

from dnafmt.codecs.bases.blend.base_contexts import (
    FRAMES,
    choose_orders,
    frame_slot,
    learn_base,
    level,
    likeliest_frame,
)
from dnafmt.codecs.bases.blend.match_models import (
    HISTORY_BASES,
    MODELS_SIZE,
    count_votes,
    doubt_of,
    guesses_of,
    read_ahead,
    realign,
    record_of,
    score_experts,
)
from dnafmt.codecs.bases.blend.match_search import (
    LONG_BUCKET,
    LONG_SEED,
    QUEUE_SIZE,
    SHORT_BUCKET,
    locate_bucket,
    propose,
    try_candidate,
)
from dnafmt.codecs.toolkit.arithmetic_coder import finish, start
from dnafmt.codecs.toolkit.mixer import ODDS_RANGE, ONE_WEIGHT, WORK_PER_INPUT, mix_bit
from dnafmt.codecs.toolkit.packed_words import base_at
from dnafmt.native.loader import helper, kernel
from dnafmt.native.primitives import Ints64, OutBytes, OutInts32, OutInts64, require

_ORDERS = 3  # the lengths of context, which the caller gives
_FRAME, _LATE, _MILD, _SHARP, _MUTATION, _INPUTS = range(_ORDERS, _ORDERS + 6)
_MIXER = _INPUTS, ONE_WEIGHT
_RATE, _BOOST, _WARM = 4, 1 << 22, 1 << 16  # weights learn quickly at first, then slowly

# Each kind of context has its own stretch of counters, four for a context, as in `base_contexts`.
_LATE_AT, _MILD_AT, _SHARP_AT, _MUTATION_AT = (n << 16 for n in range(4))
_GRADES = 16  # of doubt. Each has a set of weights for the best expert, and one for the late best
_SET_SIZE = 3 * _INPUTS
WEIGHTS = 2 * _GRADES * _SET_SIZE

# What `work` holds, after the mixer's part.
_FRAME_COSTS = WORK_PER_INPUT * _INPUTS
_QUEUE = _FRAME_COSTS + FRAMES
WORK_SIZE = _QUEUE + QUEUE_SIZE


@kernel
def code_blended(
    state: OutInts64,
    stream: OutBytes,
    packed: OutBytes,
    size: int,
    orders: Ints64,
    order_starts: Ints64,
    counters: OutInts32,
    short_seed: int,
    short_table: OutInts32,
    long_table: OutInts32,
    stretch: Ints64,
    squash: Ints64,
    weights: OutInts64,
    models: OutInts64,
    work: OutInts64,
) -> int:
    """Code `size` packed bases in place. All that is written to must start as zeros."""
    # Knowing these sizes, the compiler drops most of its checks of indices.
    require(len(models) == MODELS_SIZE and len(work) == WORK_SIZE and len(weights) == WEIGHTS)
    require(len(orders) == len(order_starts) == _ORDERS)
    require(len(stretch) == len(squash) == 2 * ODDS_RANGE)
    slots, costs, queue = work[:_INPUTS], work[_FRAME_COSTS:_QUEUE], work[_QUEUE:]
    recent = reverse = queued = short_key = long_key = 0
    coder = start(state, stream, counters)
    for done in range(size):
        choose_orders(counters, orders, order_starts, _ORDERS, recent, slots)
        slots[_FRAME] = frame_slot(likeliest_frame(costs), done, recent)
        read_ahead(models, packed, done)
        mild, sharp, best, late = count_votes(models)
        grade, late_grade = min(doubt_of(best) >> 2, 15), min(doubt_of(late), 15)
        by_best, by_late = _SET_SIZE * grade, _SET_SIZE * (_GRADES + late_grade)
        # Mutations depend on the neighbours on both sides: CG often becomes TG or CA.
        setting = (grade >> 2 << 4 | recent & 15) << 4 | guesses_of(models, best)

        actual, node = base_at(packed, done), 1
        for shift in range(1, -1, -1):
            zeros, ones = _levels(mild, node)
            slots[_MILD] = _MILD_AT + 4 * (zeros << 5 | ones)
            zeros, ones = _levels(sharp, node)
            slots[_SHARP] = _SHARP_AT + 4 * ((zeros << 5 | ones) << 4 | grade)
            lead = min(max(zeros - ones, -4), 4) + 4
            slots[_MUTATION] = _MUTATION_AT + 4 * (lead << 10 | setting)
            slots[_LATE] = _LATE_AT + 4 * _expert_context(models, late, node)
            bit, rate = actual >> shift & 1, _RATE + _BOOST // (done + _WARM)
            sets = by_best + _INPUTS * (node - 1), by_late + _INPUTS * (node - 1)
            node = 2 * node + mix_bit(
                coder, stretch, squash, weights, work, _MIXER, sets, node, rate, bit
            )
        base = node - 4

        recent, reverse = learn_base(
            packed, done, base, counters, stretch, costs, orders, order_starts, recent, reverse
        )

        lost = score_experts(models, base)
        if done % 2 == 0:
            realign(models, lost, packed, done + 1, recent)
        for i in range(queued):
            try_candidate(models, queue[i], packed, done + 1, recent, reverse)
        if done >= HISTORY_BASES:
            queued = propose(long_table, LONG_BUCKET, LONG_SEED, long_key, packed, done, queue, 0)
            queued = propose(
                short_table, SHORT_BUCKET, short_seed, short_key, packed, done, queue, queued
            )
        long_key = locate_bucket(long_table, LONG_BUCKET, LONG_SEED, recent, reverse)
        short_key = locate_bucket(short_table, SHORT_BUCKET, short_seed, recent, reverse)
    return finish(coder)


@helper
def _levels(votes: int, node: int) -> tuple[int, int]:
    """The levels of the votes for a 0 and for a 1 at `node`."""
    if node == 1:
        pairs = votes + (votes >> 16)
        return level(pairs & 0xFFFF), level(pairs >> 32 & 0xFFFF)
    pair = votes >> 32 * (node - 2)
    return level(pair & 0xFFFF), level(pair >> 16 & 0xFFFF)


@helper
def _expert_context(models: OutInts64, rank: int, node: int) -> int:
    """A context from an expert's record and guess, or 0 if it has no useful guess at `node`."""
    guess = guesses_of(models, rank) >> 2
    is_silent = (doubt_of(rank) >= 15) | (node == 3 - (guess >> 1))
    return 0 if is_silent else 1 + (record_of(models, rank) << 2 | guess)
