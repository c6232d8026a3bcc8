"""Context mixing for bases. Each base is two bits; for each, many counters are mixed by weights
that are learnt as it goes.

The counters are chosen by the last bases (several orders, also taught the other strand), by the
place in the likeliest reading frame, and by what the copy experts expect. Odds are mixed as
logarithms in units of 1/256.
"""

from dnafmt.codecs.bases.mix.experts import (
    BUCKET_SIZE,
    EXPERTS,
    HISTORY,
    advance,
    bucket_of,
    consult,
    doubt,
    misses,
    predicted_base,
)
from dnafmt.codecs.toolkit.arithmetic_coder import (
    chance_of,
    code_bit,
    count_of,
    finish,
    learnt,
    start,
)
from dnafmt.codecs.toolkit.packed_words import WORD_BASES, base_at, put_base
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
ODDS_RANGE = 2048
_RATE, _BOOST, _WARM = 8, 1 << 22, 1 << 16  # weights learn quickly at first, then slowly

# Each kind of context has its own stretch of counters, four for a context, before the orders'.
_BEST_AT, _SECOND_AT, _VOTES_AT, _SHARP_VOTES_AT, _FRAME_AT, ORDERS_AT = (n << 16 for n in range(6))
FRAMES, _FRAME_ORDER = 6, 5
_CONFIDENCES = 4
_SET_SIZE = INPUTS * _CONFIDENCES
_EXPERT_SETS = 16 * 3
WEIGHTS = _SET_SIZE * (_EXPERT_SETS + 3)

# What `work` holds.
_SLOTS, _ODDS, _CHOICES = 0, INPUTS, 2 * INPUTS
_TALLY = 3 * INPUTS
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
    slots, tally = work[_SLOTS:_ODDS], work[_TALLY:_FRAME_COSTS]
    costs, addresses = work[_FRAME_COSTS:_ADDRESSES], work[_ADDRESSES : _ADDRESSES + EXPERTS]
    histories = work[_ADDRESSES + EXPERTS : _ADDRESSES + 2 * EXPERTS]
    guesses = work[_ADDRESSES + 2 * EXPERTS :]
    short_bits = bit_length(len(short_table) // BUCKET_SIZE) - 1
    long_bits = bit_length(len(long_table) // BUCKET_SIZE) - 1
    recent = reverse = experts = short_bucket = long_bucket = 0
    start(coder, stream)
    for done in range(size):
        for i in range(ORDERS):
            context = recent & (1 << 2 * orders[i]) - 1
            slots[i] = order_starts[i] + 4 * context
            prefetch(counters, order_starts[i] + 16 * (context & (1 << 2 * orders[i] - 2) - 1))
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
            node = 2 * node + _mix(
                coder, stream, counters, stretch, squash, weights, work, trust, node, rate, bit
            )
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
def _mix(
    coder: OutInts64,
    stream: OutBytes,
    counters: OutInts32,
    stretch: Ints64,
    squash: Ints64,
    weights: OutInts64,
    work: OutInts64,
    trust: int,
    node: int,
    rate: int,
    bit: int,
) -> int:
    """Code one bit, and learn from it. An input's weight is a common part plus one by `trust`."""
    common, special = _SET_SIZE * (_EXPERT_SETS + node - 1), _SET_SIZE * (3 * trust + node - 1)
    total = 0
    for i in range(INPUTS):
        counter = counters[work[_SLOTS + i] + node]
        odds = work[_ODDS + i] = stretch[chance_of(counter) >> 4]
        choice = work[_CHOICES + i] = _CONFIDENCES * i + min(
            bit_length(count_of(counter) + 1) >> 1, 3
        )
        total += odds * (weights[common + choice] + weights[special + choice] + (1 << 21))
    chance = squash[min(max(total >> 24, -ODDS_RANGE), ODDS_RANGE - 1) + ODDS_RANGE]
    bit = code_bit(coder, stream, chance, bit)
    error = ((bit << 16) - chance) * rate
    for i in range(INPUTS):
        step, choice = work[_ODDS + i] * error + (1 << 11) >> 12, work[_CHOICES + i]
        weights[common + choice] += step
        weights[special + choice] += step
        slot = work[_SLOTS + i] + node
        counters[slot] = learnt(counters[slot], bit)
    return bit


@helper
def take_in(
    packed: OutBytes,
    done: int,
    base: int,
    counters: OutInts32,
    stretch: Ints64,
    costs: OutInts64,
    orders: Ints64,
    starts: Ints64,
    recent: int,
    reverse: int,
) -> tuple[int, int]:
    """Store a base and learn from it. Return the latest bases of each strand, with it."""
    put_base(packed, done, base)
    score_frames(counters, stretch, costs, done, recent, base)
    teach_other_strand(counters, orders, starts, recent, reverse)
    reverse = reverse >> 2 | 3 - base << 2 * WORD_BASES - 2
    for i in range(len(orders) - 2, len(orders)):
        prefetch(counters, starts[i] + 4 * (reverse >> 2 * (WORD_BASES - orders[i])))
    return (recent << 2 | base) & HISTORY, reverse


@helper
def teach_other_strand(
    counters: OutInts32, orders: Ints64, starts: Ints64, recent: int, reverse: int
) -> None:
    """Let the two highest orders see what the reverse complement would have shown them."""
    for i in range(len(orders) - 2, len(orders)):
        slot = starts[i] + 4 * (reverse >> 2 * (WORD_BASES - orders[i]))
        base = 3 - (recent >> 2 * orders[i] & 3)
        counters[slot + 1] = learnt(counters[slot + 1], base >> 1)
        counters[slot + 2 + (base >> 1)] = learnt(counters[slot + 2 + (base >> 1)], base & 1)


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


@helper
def level(votes: int) -> int:
    """About twice the logarithm."""
    return bit_length(votes * votes)


@helper
def frame_slot(frame: int, position: int, recent: int) -> int:
    """Frames 0 to 2 and 3 to 5 are two kinds of sequence with a period of three, at each phase."""
    place = frame // 3 * 3 + (frame + position) % 3
    return _FRAME_AT + 4 * (place << 2 * _FRAME_ORDER | recent & (1 << 2 * _FRAME_ORDER) - 1)


@helper
def likeliest_frame(costs: OutInts64) -> int:
    best = 0
    for frame in range(1, FRAMES):
        if costs[frame] < costs[best]:
            best = frame
    return best


@helper
def score_frames(
    counters: OutInts32,
    stretch: Ints64,
    costs: OutInts64,
    position: int,
    recent: int,
    base: int,
) -> None:
    """Only the likeliest frame is taught, so the frames sort themselves into those of the genes."""
    for frame in range(FRAMES):
        slot = frame_slot(frame, position, recent)
        high, low = chance_of(counters[slot + 1]), chance_of(counters[slot + 2 + (base >> 1)])
        high, low = high if base >> 1 else 65535 - high, low if base & 1 else 65535 - low
        costs[frame] -= stretch[high * low >> 21] + (costs[frame] >> 6)
