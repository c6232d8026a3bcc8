"""Codec 16 (codecs.md). Its experts and seed tables are in blend_experts.py."""

from ..core.reader import require
from ..core.simple_codecs import A
from .arithmetic import Stream
from .blend_experts import CheckedSeedTable, Expert, realign, try_address
from .mixing import NO_EXPERT, Context, Mixer, vote_context
from .repeats import base_at


class Model(Mixer):
    """The sizes, tables and state of one payload."""

    def __init__(self, stream: Stream, n: int) -> None:
        bits = min(max(n.bit_length(), 12), 26)
        top = min(bits // 2, 10)
        super().__init__(stream, orders=[3, top - 2, top], frame_input=3, least_rate=4)
        self.seed_tables = [
            CheckedSeedTable(22, bits - 4, entries=4, is_long=True),
            CheckedSeedTable(min(bits // 2 + 1, 12), bits - 3, entries=8, is_long=False),
        ]
        self.experts: list[Expert] = []
        self.queue: list[int] = []

    def read_base(self, i: int) -> int:
        """Follow "Reading base i"."""
        # Of several that tie, min returns the earliest.
        best = min(self.experts, key=Expert.doubt, default=None)
        late_best = min(self.experts, key=Expert.late_doubt, default=None)
        grade = 15 if best is None else min(best.doubt() // 4, 15)
        late_grade = 15 if late_best is None else min(late_best.late_doubt(), 15)
        guesses = self.guesses(best, i)
        mild, sharp = self.votes(0 if best is None else best.doubt())
        frame = self.costs.index(min(self.costs))

        node = 1
        for _ in range(2):
            z, o = vote_context(sharp, node)
            contexts: list[Context] = [(self.recent % 4**k,) for k in self.orders]
            contexts += [
                self.frame_context(frame, i),
                self.expert_context(late_best if late_grade < 15 else None, node),
                vote_context(mild, node),
                (z, o, grade),
                (min(max(z - o, -4), 4), grade // 4, self.recent % 16, *guesses),
            ]
            node = 2 * node + self.read_bit(i, node, contexts, (grade, late_grade))
        return node - 4

    def guesses(self, best: Expert | None, i: int) -> tuple[int, int]:
        """Return the best expert's guess and next guess."""
        if best is None:
            return A, A
        next_guess = A if best.address in (-1, i - 1) else base_at(self.bases, best.address + 1)
        return base_at(self.bases, best.address), next_guess

    def votes(self, least_doubt: int) -> tuple[list[int], list[int]]:
        """Return each base's mild votes, and its sharp ones."""
        mild = [0] * 4
        sharp = [0] * 4
        for expert in self.experts:
            guess = base_at(self.bases, expert.address)
            d = expert.doubt()
            mild[guess] += max(48 - d, 0) ** 2 >> 5
            sharp[guess] += 1024 >> min((11 * (d - least_doubt)) >> 5, 11)
        return mild, sharp

    def expert_context(self, expert: Expert | None, node: int) -> Context:
        """Return the context of input 4."""
        if expert is None:
            return NO_EXPERT
        guess = base_at(self.bases, expert.address)
        if node != 1 and node != 2 + (guess >> 1):
            return NO_EXPERT
        misses = expert.misses
        return min(misses(56) // 2, 15), min(misses(12), 3), misses(2), misses(1), guess

    def after_base(self, i: int, b: int) -> None:
        """Follow the seven steps of "After base i"."""
        self.take_in(i, b)
        for expert in self.experts:
            expert.record(missed=base_at(self.bases, expert.address) != b)
            expert.address += 1
        if i % 2 == 0:
            marked = [place for place, expert in enumerate(self.experts) if expert.has_slipped()]
            for place in marked:
                realign(self.experts, self.bases, self.experts[place])
        for address in self.queue:
            try_address(self.experts, self.bases, address)
        self.queue = []
        if i >= 56:
            for table in self.seed_tables:
                self.queue += table.consult(i, self.recent, self.reverse)


def blend(payload: bytes, n: int) -> bytes:
    """Decode codec 16 to pack2 codes."""
    require(n <= 2**26, "a blend payload has too many bases")
    stream = Stream(payload)
    model = Model(stream, n)
    for i in range(n):
        model.after_base(i, model.read_base(i))
    stream.finish()
    return bytes(model.bases)
