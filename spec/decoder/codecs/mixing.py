"""Mixing, and the state of codec 16 that codec 11 has too (codecs.md)."""

from bisect import bisect_left
from collections import defaultdict

from .arithmetic import Counter, Stream

Context = tuple[int, ...]
Weights = defaultdict[Context, int]
Input = tuple[Counter, Context, Context]  # a counter, and where its two weights are kept

NO_EXPERT: Context = ()


def squash_table() -> dict[int, int]:
    """Return squash(x) for x from -2048 to 2047."""
    e = [2**32]
    for _ in range(2048):
        e.append((e[-1] * 4278222805) >> 32)
    table = {x: 2**48 // (2**32 + e[x]) for x in range(2048)}
    return table | {-x: 65536 - 2**48 // (2**32 + e[x]) for x in range(1, 2049)}


SQUASH = squash_table()
STRETCH = [
    min(bisect_left(range(-2048, 2048), 16 * j + 8, key=SQUASH.__getitem__) - 2048, 2047)
    for j in range(4096)
]


def read_mixed_bit(stream: Stream, inputs: list[Input], weights: Weights, rate: int) -> int:
    """Mix the inputs, read a bit, and learn from it."""
    all_odds = [STRETCH[counter.chance() >> 4] for counter, _, _ in inputs]
    total = sum(
        odds * (weights[first] + weights[second] + 2**21)
        for odds, (_, first, second) in zip(all_odds, inputs, strict=True)
    )
    p = SQUASH[min(max(total >> 24, -2048), 2047)]
    bit = stream.read_bit(p)
    error = (65536 * bit - p) * rate
    for odds, (counter, first, second) in zip(all_odds, inputs, strict=True):
        step = (odds * error + 2048) >> 12
        weights[first] += step
        weights[second] += step
        counter.teach(bit)
    return bit


def vote_context(votes: list[int], node: int) -> Context:
    """Return the levels of the votes for 0 and for 1 at a node."""
    if node == 1:
        z, o = votes[0] + votes[1], votes[2] + votes[3]
    else:
        high = node - 2
        z, o = votes[2 * high], votes[2 * high + 1]
    return (z * z).bit_length(), (o * o).bit_length()


class Mixer:
    """The counters, weights and costs that codecs 11 and 16 both keep."""

    def __init__(
        self, stream: Stream, orders: list[int], frame_input: int, least_rate: int
    ) -> None:
        self.stream = stream
        self.orders = orders
        self.frame_input = frame_input
        self.least_rate = least_rate
        self.bases = bytearray()
        self.recent = 0
        self.reverse = 0
        self.costs = [0] * 6
        # Counters are kept by (input, context, node).
        self.counters: defaultdict[tuple[int, Context, int], Counter] = defaultdict(Counter)
        # Each input has two weights, kept by (which of the two, its set, node, input, confidence).
        self.weights: Weights = defaultdict(int)

    def confidence(self, counter: Counter, /) -> int:
        """Return 0, since only the weights of codec 11 depend on a counter's count."""
        return 0

    def frame_context(self, f: int, i: int) -> Context:
        """Return the context of the input for frames."""
        return f // 3, (f + i) % 3, self.recent % 2**10

    def read_bit(self, i: int, node: int, contexts: list[Context], sets: tuple[int, int]) -> int:
        """Read a bit from these contexts, under two sets of weights."""
        inputs: list[Input] = []
        for number, context in enumerate(contexts):
            counter = self.counters[number, context, node]
            within_set = node, number, self.confidence(counter)
            inputs.append((counter, (0, sets[0], *within_set), (1, sets[1], *within_set)))
        rate = self.least_rate + 2**22 // (i + 2**16)
        return read_mixed_bit(self.stream, inputs, self.weights, rate)

    def take_in(self, i: int, b: int) -> None:
        """Follow steps 1 to 3 of "After base i"."""
        self.bases.append(b)
        self.update_costs(i, b)
        self.teach_reverse_strand()
        self.recent = (4 * self.recent + b) % 2**56
        self.reverse = (self.reverse >> 2) + (3 - b) * 2**54

    def update_costs(self, i: int, b: int) -> None:
        """Charge each frame for how well it would have foretold b (step 1)."""
        high, low = divmod(b, 2)
        for f in range(6):
            context = self.frame_context(f, i)
            first = self.counters[self.frame_input, context, 1].chance()
            second = self.counters[self.frame_input, context, 2 + high].chance()
            u = first if high else 65535 - first
            v = second if low else 65535 - second
            self.costs[f] -= STRETCH[(u * v) >> 21] + (self.costs[f] >> 6)

    def teach_reverse_strand(self) -> None:
        """Teach the last two orders what the other strand reads (step 2)."""
        for number, k in list(enumerate(self.orders))[-2:]:
            context = (self.reverse >> (56 - 2 * k),)
            high, low = divmod(3 - (self.recent >> (2 * k)) % 4, 2)
            self.counters[number, context, 1].teach(high)
            self.counters[number, context, 2 + high].teach(low)
