"""The model of `mix`. For each of a base's two bits, twelve counters are mixed by learnt weights.

Seven are chosen by the last bases, one by the reading frame, and four by the match models.
"""

from dnafmt.codecs.bases.blend.base_contexts import (
    FRAMES,
    choose_orders,
    frame_slot,
    learn_base,
    level,
    likeliest_frame,
)
from dnafmt.codecs.legacy.mix.match_models import (
    BUCKET_SIZE,
    EXPERTS,
    Experts,
    advance,
    bucket_of,
    doubt,
    misses,
    predicted_base,
    search_bucket,
)
from dnafmt.codecs.toolkit.arithmetic_coder import finish, start
from dnafmt.codecs.toolkit.mixer import FOUR_WEIGHTS, WORK_PER_INPUT, mix_bit
from dnafmt.codecs.toolkit.packed_words import WORD_BASES, base_at
from dnafmt.native.loader import helper, kernel
from dnafmt.native.primitives import (
    Bytes,
    Ints64,
    OutBytes,
    OutInts32,
    OutInts64,
    bit_length,
    lane_count,
    prefetch,
)

ORDERS = 7  # the lengths of context, which the caller gives
_BEST, _SECOND, _VOTES, _SHARP_VOTES, _FRAME = range(ORDERS, ORDERS + 5)
INPUTS = _FRAME + 1
LONG_SEED = 22
_MIXER = INPUTS, FOUR_WEIGHTS
_RATE, _BOOST, _WARM = 8, 1 << 22, 1 << 16  # weights learn quickly at first, then slowly

# Each kind of context has its own stretch of counters, four for a context, as in `base_contexts`.
_BEST_AT, _SECOND_AT, _VOTES_AT, _SHARP_VOTES_AT = (n << 16 for n in range(4))
_SET_SIZE = INPUTS * FOUR_WEIGHTS
_EXPERT_SETS = 16 * 3
WEIGHTS = _SET_SIZE * (_EXPERT_SETS + 3)

# What `work` holds, after the mixer's part.
_TALLY = WORK_PER_INPUT * INPUTS
_FRAME_COSTS = _TALLY + 8
_ADDRESSES = _FRAME_COSTS + FRAMES
WORK_SIZE = _ADDRESSES + 3 * EXPERTS


@kernel
def code_mixed(
    state: OutInts64,
    stream: OutBytes,
    packed: OutBytes,
    size: int,
    orders: Ints64,
    order_starts: Ints64,
    counters: OutInts32,
    short_seed: int,
    most_misses: int,
    short_table: OutInts32,
    long_table: OutInts32,
    stretch: Ints64,
    squash: Ints64,
    weights: OutInts64,
    work: OutInts64,
) -> int:
    """Code `size` packed bases in place. All that is written to must start as zeros."""
    slots, tally = work[:INPUTS], work[_TALLY:_FRAME_COSTS]
    costs, addresses = work[_FRAME_COSTS:_ADDRESSES], work[_ADDRESSES : _ADDRESSES + EXPERTS]
    histories = work[_ADDRESSES + EXPERTS : _ADDRESSES + 2 * EXPERTS]
    experts = addresses, histories, work[_ADDRESSES + 2 * EXPERTS :]
    short_bits = bit_length(len(short_table) // BUCKET_SIZE) - 1
    long_bits = bit_length(len(long_table) // BUCKET_SIZE) - 1
    recent = reverse = count = short_bucket = long_bucket = 0
    coder = start(state, stream, counters)
    for done in range(size):
        choose_orders(counters, orders, order_starts, ORDERS, recent, slots)
        slots[_FRAME] = frame_slot(likeliest_frame(costs), done, recent)
        best, second = _count_votes(packed, experts, count, tally)
        trust = 0 if best < 0 else 15 - min(doubt(histories[best]), 28) // 2

        actual, node = base_at(packed, done), 1
        for shift in range(1, -1, -1):
            slots[_BEST] = _BEST_AT + _expert_context(experts, best, node)
            slots[_SECOND] = _SECOND_AT + _expert_context(experts, second, node)
            slots[_VOTES] = _VOTES_AT + _vote_context(tally[:4], node)
            slots[_SHARP_VOTES] = _SHARP_VOTES_AT + _vote_context(tally[4:], node)
            bit, rate = actual >> shift & 1, _RATE + _BOOST // (done + _WARM)
            sets = _SET_SIZE * (_EXPERT_SETS + node - 1), _SET_SIZE * (3 * trust + node - 1)
            node = 2 * node + mix_bit(
                coder, stretch, squash, weights, work, _MIXER, sets, node, rate, bit
            )
        base = node - 4

        recent, reverse = learn_base(
            packed, done, base, counters, stretch, costs, orders, order_starts, recent, reverse
        )
        count = advance(experts, count, base)
        if done >= WORD_BASES:
            present = packed, done + 1, recent, most_misses
            count = search_bucket(long_table, long_bucket, LONG_SEED, present, experts, count)
            count = search_bucket(short_table, short_bucket, short_seed, present, experts, count)
        short_bucket = bucket_of(recent, short_seed, short_bits)
        long_bucket = bucket_of(recent, LONG_SEED, long_bits)
        prefetch(short_table, BUCKET_SIZE * (short_bucket >> 1))
        prefetch(long_table, BUCKET_SIZE * (long_bucket >> 1))
    return finish(coder)


@helper
def _count_votes(packed: Bytes, experts: Experts, count: int, tally: OutInts64) -> tuple[int, int]:
    """Tally the experts' guesses, by a mild and a sharp weight. Return the two best, or -1."""
    addresses, histories, guesses = experts
    for i in range(8):
        tally[i] = 0
    best = second = -1
    least = next_least = 99
    for i in range(count):
        guess = guesses[i] = predicted_base(packed, addresses[i])
        unsure = doubt(histories[i])
        tally[guess] += max(20 - unsure, 1)
        tally[4 + guess] += (3 - (unsure & 1)) << 11 >> (unsure >> 1)
        if unsure < least:
            best, second, least, next_least = i, best, unsure, least
        elif unsure < next_least:
            second, next_least = i, unsure
    return best, second


@helper
def _expert_context(experts: Experts, expert: int, node: int) -> int:
    """A context from an expert's record and guess, or 0 if it has no useful guess at `node`."""
    _, histories, guesses = experts
    if expert < 0 or (node > 1 and guesses[expert] >> 1 != node - 2):
        return 0
    history = histories[expert]
    record = min(lane_count(history), 15) * 12 + min(misses(history, 8), 3) * 3 + misses(history, 2)
    return 4 * (4 + 4 * record + guesses[expert])


@helper
def _vote_context(tally: OutInts64, node: int) -> int:
    if node == 1:
        zeros, ones = tally[0] + tally[1], tally[2] + tally[3]
    else:
        zeros, ones = tally[2 * node - 4], tally[2 * node - 3]
    return 4 * (40 * level(zeros) + level(ones))
