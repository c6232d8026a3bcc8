"""The experts of codec 16, and the seed tables that find them (codecs.md)."""

from dataclasses import dataclass

from .repeats import base_at

G = 0x9E3779B97F4A7C15
MAX_EXPERTS = 16
SHIFTS = [sign * size for size in range(1, 9) for sign in (-1, 1)]


@dataclass
class Expert:
    """A match model: an address, and a history with a 1 bit for each miss, the latest lowest."""

    address: int
    history: int = 0

    def record(self, *, missed: bool) -> None:
        """Add a hit or a miss to the history."""
        self.history = (2 * self.history + missed) % 2**56

    def misses(self, m: int) -> int:
        """Return the number of misses among the latest m."""
        return (self.history % (1 << m)).bit_count()

    def doubt(self) -> int:
        """Return the misses, the later ones counting more."""
        return self.misses(56) + self.misses(32) + self.misses(16) + self.misses(8)

    def late_doubt(self) -> int:
        """Return the like for the latest 16 alone."""
        return self.misses(16) + self.misses(8) + self.misses(4)

    def has_slipped(self) -> bool:
        """Say whether a good expert has begun to miss, so that step 5 marks its place."""
        return self.misses(8) >= 4 and self.misses(40) - self.misses(8) <= 9


def hash_seed(s: int, recent: int, reverse: int) -> tuple[int, int]:
    """Return h and the strand, for the s bases before the latest."""
    # Both recent and reverse already hold the latest base, which is no part of the seed.
    x = (recent >> 2) % 4**s
    y = (reverse >> (54 - 2 * s)) % 4**s
    strand = int(y < x)
    h = (min(x, y) + 1) * G % 2**64
    h = (h ^ (h >> 32)) * G % 2**64
    return h, strand


class CheckedSeedTable:
    """Buckets of entries (end, check, strand), of which only those in use are kept."""

    def __init__(self, seed_length: int, bucket_bits: int, entries: int, *, is_long: bool) -> None:
        self.seed_length = seed_length
        self.bucket_bits = bucket_bits
        self.entries = entries
        self.is_long = is_long
        self.buckets: dict[int, list[tuple[int, int, int]]] = {}

    def consult(self, i: int, recent: int, reverse: int) -> list[int]:
        """Enter the seed before base i, and return the addresses for the queue."""
        s = self.seed_length
        h, strand = hash_seed(s, recent, reverse)
        if self.is_long and (h >> 26) % 4 != 0:
            return []
        check = (h >> 20) % 32
        bucket = h >> (64 - self.bucket_bits)
        former = self.buckets.get(bucket, [(0, 0, 0)] * self.entries)
        self.buckets[bucket] = [(i, check, strand), *former[:-1]]
        return [
            end + 2 if its_strand == strand else s + 2 - end
            for end, its_check, its_strand in former
            if its_check == check and end >= 56
        ]


def are_known(bases: bytearray, first: int, last: int) -> bool:
    """Say whether all addresses from first to last are known."""
    return -len(bases) <= first and last < len(bases)


def offer(experts: list[Expert], candidate: Expert) -> None:
    """Add a candidate to the experts, or pass it over."""
    if any(expert.address == candidate.address for expert in experts):
        return
    if len(experts) < MAX_EXPERTS:
        experts.append(candidate)
        return
    worst = max(range(MAX_EXPERTS), key=lambda place: (experts[place].doubt(), place))
    if experts[worst].doubt() - candidate.doubt() > 6:
        experts[worst] = candidate


def realign(experts: list[Expert], bases: bytearray, expert: Expert) -> None:
    """Offer the nearest address to the expert's at which the last six bases match."""
    a = expert.address
    if not are_known(bases, a - 20, a + 8) or a - 20 < 0 <= a + 8:
        return
    for t in SHIFTS:
        if all(base_at(bases, a + t - back) == bases[-back] for back in range(1, 7)):
            history = (expert.history >> 7 << 7) | 0b1000000
            offer(experts, Expert(a + t, history))
            return


def try_address(experts: list[Expert], bases: bytearray, address: int) -> None:
    """Offer an address from the queue, if what is before it is like the last bases read."""
    if not are_known(bases, address - 56, address - 1):
        return
    candidate = Expert(address)
    for back in range(56, 0, -1):
        candidate.record(missed=base_at(bases, address - back) != bases[-back])
    if candidate.misses(28) <= 10:
        offer(experts, candidate)
