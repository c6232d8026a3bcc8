"""Codec 27 (reads.md)."""

from collections import defaultdict
from typing import NamedTuple

from ..codecs.arithmetic import Counter, NumberModel, Stream, Tree, hash_slot
from ..codecs.mixing import Input, Weights, read_mixed_bit
from ..core.reader import require


class Guess(NamedTuple):
    """An entry of the table of guesses."""

    check: int = 0
    run: int = 0
    base: int = 0


class Slot:
    """A check, and a counter for each node."""

    def __init__(self) -> None:
        self.check = 0
        self.counters: defaultdict[int, Counter] = defaultdict(Counter)


class Model:
    """All that lasts for a payload, and its bases so far."""

    def __init__(self, stream: Stream, n: int) -> None:
        self.stream = stream
        self.bits = min(max(n.bit_length() - 3, 10), 19)
        self.bases = bytearray()
        self.guesses: defaultdict[int, Guess] = defaultdict(Guess)
        self.slots: defaultdict[int, Slot] = defaultdict(Slot)
        self.trees: defaultdict[tuple[int, int], Tree] = defaultdict(Tree)
        self.weights: Weights = defaultdict(int)

    def locate(self, key: int) -> tuple[int, int]:
        """Return a key's place and its check."""
        return divmod(hash_slot(key, self.bits + 16), 2**16)

    def read_read(self, length: int, last_length: int) -> None:
        """Read the bases of one read."""
        prefix, recent, misses, agreed = length, 1, 0, 0
        for p in range(length):
            above = self.bases[-last_length] if last_length else 0
            place, check = self.locate(recent)
            _, run, guess = entry if (entry := self.guesses[place]).check == check else Guess()
            t = int(run >= 6)
            if t and self.trees[run.bit_length(), misses].read(self.stream, 1):
                b = guess
            else:
                misses = min(misses + t, 3)
                hints = 512 * agreed + 128 * above + 32 * guess + 4 * min(run, 7) + recent % 4
                contexts = [prefix, recent % 4**10, 1024 * (recent % 4**4) + min(p, 1023), hints]
                b = self.mix_base(contexts, t)
            self.bases.append(b)
            run = min(run + 1, 1023) if b == guess else run >> 1
            self.guesses[place] = Guess(check, run, guess if run else b)
            agreed = min(agreed + 1, 15) if b == above else 0
            prefix = (prefix + b + 1) * 0x2545F4914F6CDD1D % 2**64
            recent = (4 * recent + b) % 4**14

    def mix_base(self, contexts: list[int], t: int) -> int:
        """Read a base from the four inputs."""
        slots = []
        for i, context in enumerate(contexts):
            place, check = self.locate(16 * context + 4 * t + i + 1)
            slots.append(slot := self.slots[place])
            if slot.check != check:
                slot.check = check
                slot.counters.clear()
        node = 1
        for _ in range(2):
            counters = [slot.counters[node] for slot in slots]
            seen = [min(counter.k.bit_length(), 7) for counter in counters[:2]]
            inputs: list[Input] = [
                (counter, (0, i, t, node, min((counter.k + 1).bit_length(), 8)), (1, i, *seen))
                for i, counter in enumerate(counters)
            ]
            node = 2 * node + read_mixed_bit(self.stream, inputs, self.weights, 8)
        return node - 4


def kmers(payload: bytes, n: int) -> bytes:
    """Decode codec 27."""
    require(n <= 2**24, "a block of reads has too many bases")
    stream = Stream(payload)
    model, lengths, last_length = Model(stream, n), NumberModel(), 0
    while len(model.bases) < n:
        length = 1 + lengths.read(stream)
        require(length <= n - len(model.bases), "a read is longer than its block")
        model.read_read(length, last_length)
        last_length = length
    stream.finish()
    return bytes(model.bases)
