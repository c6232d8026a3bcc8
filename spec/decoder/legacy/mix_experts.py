"""The experts of codec 11, and the seed tables that find them (legacy.md)."""

from ..codecs.blend_experts import Expert, hash_seed
from ..codecs.repeats import base_at

MAX_EXPERTS = 24


class MixExpert(Expert):
    """An expert that is judged by the latest 28 of its history."""

    def doubt(self) -> int:
        """Return the misses, the later ones counting more."""
        return self.misses(28) + self.misses(16) + self.misses(8)


class SeedTable:
    """Buckets of four entries, of which only those in use are kept."""

    def __init__(self, seed_length: int, bucket_bits: int) -> None:
        self.seed_length = seed_length
        self.bucket_bits = bucket_bits
        self.buckets: dict[int, list[int]] = {}

    def consult(self, i: int, recent: int, reverse: int) -> list[int]:
        """Enter the seed before base i, and return the candidates' addresses."""
        s = self.seed_length
        h, strand = hash_seed(s, recent, reverse)
        bucket = h >> (64 - self.bucket_bits)
        former = self.buckets.get(bucket, [0, 0, 0, 0])
        self.buckets[bucket] = [2 * i + strand, *former[:3]]
        addresses = []
        for entry in former:
            if entry != 0:
                end = entry >> 1
                addresses.append(end + 1 if entry & 1 == strand else s + 1 - end)
        return addresses


def advance(experts: list[MixExpert], bases: bytearray) -> list[MixExpert]:
    """Score each expert on the latest base, and return those that stay (step 4)."""
    kept = []
    for expert in experts:
        expert.record(missed=base_at(bases, expert.address) != bases[-1])
        if expert.misses(16) <= 9 and expert.address != -1:
            expert.address += 1
            kept.append(expert)
    return kept


def consider(experts: list[MixExpert], bases: bytearray, address: int, tolerance: int) -> None:
    """Add a candidate to the experts, or pass it over."""
    i = len(bases) - 1
    if not (28 <= address <= i or 27 - i <= address <= -1):
        return
    if any(expert.address == address for expert in experts):
        return
    candidate = MixExpert(address)
    for back in range(28, 0, -1):
        candidate.record(missed=base_at(bases, address - back) != bases[-back])
    if candidate.misses(28) > tolerance or candidate.misses(6) != 0:
        return
    if len(experts) < MAX_EXPERTS:
        experts.append(candidate)
        return
    doubts = [expert.doubt() for expert in experts]
    if candidate.doubt() < max(doubts):
        experts[doubts.index(max(doubts))] = candidate
