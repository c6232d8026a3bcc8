"""Context mixing for bases. Each base is two bits; for each, many counters are mixed by weights
that are learnt as it goes.

The counters are chosen by the last bases (several orders, also taught the other strand), by the
place in the likeliest reading frame, and by what the copy experts expect. Odds are mixed as
logarithms in units of 1/256.
"""

from dnafmt.codecs.bases.blend.base_contexts import (
    FRAMES,
    choose_orders,
    frame_slot,
    level,
    likeliest_frame,
    take_in,
)
from dnafmt.codecs.legacy.mix.match_models import (
    BUCKET_SIZE,
    EXPERTS,
    advance,
    bucket_of,
    consult,
    doubt,
    misses,
    predicted_base,
)
from dnafmt.codecs.toolkit.arithmetic_coder import (
    finish,
    start,
)
from dnafmt.codecs.toolkit.mixer import (
    FOUR_WEIGHTS,
    WORK_PER_INPUT,
    mix_bit,
)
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

# Each kind of context has its own stretch of counters, four for a context, before the orders'.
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
    coder: OutInts64,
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
    guesses = work[_ADDRESSES + 2 * EXPERTS :]
    short_bits = bit_length(len(short_table) // BUCKET_SIZE) - 1
    long_bits = bit_length(len(long_table) // BUCKET_SIZE) - 1
    recent = reverse = experts = short_bucket = long_bucket = 0
    start(coder, stream)
    for done in range(size):
        choose_orders(counters, orders, order_starts, ORDERS, recent, slots)
        slots[_FRAME] = frame_slot(likeliest_frame(costs), done, recent)
        best, second = _poll(packed, addresses, histories, guesses, experts, tally)
        trust = 0 if best < 0 else 15 - min(doubt(histories[best]), 28) // 2

        actual, node = base_at(packed, done), 1
        for shift in range(1, -1, -1):
            slots[_BEST] = _BEST_AT + _expert_context(histories, guesses, best, node)
            slots[_SECOND] = _SECOND_AT + _expert_context(histories, guesses, second, node)
            slots[_VOTES] = _VOTES_AT + _vote_context(tally[:4], node)
            slots[_SHARP_VOTES] = _SHARP_VOTES_AT + _vote_context(tally[4:], node)
            bit, rate = actual >> shift & 1, _RATE + _BOOST // (done + _WARM)
            sets = _SET_SIZE * (_EXPERT_SETS + node - 1), _SET_SIZE * (3 * trust + node - 1)
            node = 2 * node + mix_bit(
                coder, stream, counters, stretch, squash, weights, work,
                _MIXER, sets, node, rate, bit,
            )  # fmt: skip
        base = node - 4

        recent, reverse = take_in(
            packed, done, base, counters, stretch, costs, orders, order_starts, recent, reverse
        )
        experts = advance(addresses, histories, guesses, experts, base)
        if done >= WORD_BASES:
            experts = consult(
                long_table,
                long_bucket,
                LONG_SEED,
                packed,
                done + 1,
                recent,
                most_misses,
                addresses,
                histories,
                experts,
            )
            experts = consult(
                short_table,
                short_bucket,
                short_seed,
                packed,
                done + 1,
                recent,
                most_misses,
                addresses,
                histories,
                experts,
            )
        short_bucket = bucket_of(recent, short_seed, short_bits)
        long_bucket = bucket_of(recent, LONG_SEED, long_bits)
        prefetch(short_table, BUCKET_SIZE * (short_bucket >> 1))
        prefetch(long_table, BUCKET_SIZE * (long_bucket >> 1))
    return finish(coder, stream)


@helper
def _poll(
    packed: Bytes,
    addresses: OutInts64,
    histories: OutInts64,
    guesses: OutInts64,
    count: int,
    tally: OutInts64,
) -> tuple[int, int]:
    """Tally the experts' guesses, by a mild and a sharp weight. Return the two best, or -1."""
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
def _expert_context(histories: OutInts64, guesses: OutInts64, expert: int, node: int) -> int:
    """Chosen so that adding `node` gives the counter: 0 if the expert has nothing to say."""
    if expert < 0 or (node > 1 and guesses[expert] >> 1 != node - 2):
        return 0
    history = histories[expert]
    record = (min(lane_count(history), 15) * 4 + min(misses(history, 8), 3)) * 3 + misses(
        history, 2
    )
    return 4 * (4 + 4 * record + guesses[expert])


@helper
def _vote_context(tally: OutInts64, node: int) -> int:
    if node == 1:
        zeros, ones = tally[0] + tally[1], tally[2] + tally[3]
    else:
        zeros, ones = tally[2 * node - 4], tally[2 * node - 3]
    return 4 * (40 * level(zeros) + level(ones))
