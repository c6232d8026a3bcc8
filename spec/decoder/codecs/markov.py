"""Codec 14 (codecs.md)."""

from bisect import bisect_right
from itertools import accumulate

from ..core.reader import Reader, divide_up, require

LANES = 4


def base_weights(q: int) -> tuple[int, int, int, int]:
    """Return the weights of A, C, G and T in a context whose odds are q."""
    h, l0, l1 = (2 * ((q >> shift) % 32) + 1 for shift in (0, 5, 10))
    return (64 - h) * (64 - l0), (64 - h) * l0, h * (64 - l1), h * l1


def slot_starts(odds: list[int], context: int) -> list[int]:
    """Return S(0) to S(16) for the pair that follows a context."""
    pair_weights = [
        first_weight * second_weight
        for first, first_weight in enumerate(base_weights(odds[context]))
        for second_weight in base_weights(odds[(4 * context + first) % len(odds)])
    ]
    totals = accumulate(pair_weights, initial=0)
    return [p + ((total * 1008) >> 24) for p, total in enumerate(totals)]


def markov(payload: bytes, n: int) -> bytes:
    """Decode codec 14 to pack2 codes."""
    reader = Reader(payload, "a markov payload")
    k = reader.u8()
    require(k <= 4, "a markov payload's order is over 4")
    odds = [reader.u16() for _ in range(4**k)]
    starts = [slot_starts(odds, context) for context in range(4**k)]
    states = [reader.u64() for _ in range(LANES)]
    require(max(states) < 2**62, "a lane's first state is too large")

    contexts = [0] * LANES
    bases = [bytearray() for _ in range(LANES)]
    for _ in range(divide_up(n, 16)):
        for lane in range(LANES):
            state = states[lane]
            for _ in range(2):
                s = starts[contexts[lane]]
                slot = state % 1024
                p = bisect_right(s, slot) - 1
                state = (s[p + 1] - s[p]) * (state >> 10) + slot - s[p]
                contexts[lane] = (16 * contexts[lane] + p) % 4**k
                bases[lane].extend(divmod(p, 4))
            states[lane] = state * 2**32 + reader.u32() if state < 2**30 else state
    reader.finish()
    require(states == [2**30] * LANES, "a lane's last state is wrong")
    return b"".join(bases)[:n]
