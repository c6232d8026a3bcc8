"""Codec 11 (legacy.md). Its experts are in mix_experts.py."""

from ..codecs.arithmetic import Counter, Stream
from ..codecs.mixing import NO_EXPERT, Context, Mixer, vote_context
from ..codecs.repeats import base_at
from .mix_experts import MixExpert, SeedTable, advance, consider


class Model(Mixer):
    """The sizes, tables and state of one payload."""

    def __init__(self, stream: Stream, n: int) -> None:
        bits = min(max(n.bit_length(), 12), 25)
        top = min(bits // 2, 11)
        super().__init__(stream, orders=[1, 2, 3, 4, 6, top - 2, top], frame_input=11, least_rate=8)
        self.tolerance = 10 if bits <= 20 else 8
        self.seed_tables = [SeedTable(22, bits - 3), SeedTable(min(bits // 2 + 1, 12), bits - 2)]
        self.experts: list[MixExpert] = []

    def confidence(self, counter: Counter, /) -> int:
        """Return the confidence of an input."""
        return min((counter.k + 1).bit_length() >> 1, 3)

    def read_base(self, i: int) -> int:
        """Follow "Reading base i"."""
        mild = [0] * 4
        sharp = [0] * 4
        for expert in self.experts:
            guess = base_at(self.bases, expert.address)
            d = expert.doubt()
            mild[guess] += max(20 - d, 1)
            sharp[guess] += ((3 - d % 2) * 2048) >> (d >> 1)
        ranked = sorted(self.experts, key=MixExpert.doubt)  # stable, so the earlier wins a tie
        best = ranked[0] if ranked else None
        second = ranked[1] if len(ranked) > 1 else None
        trust = 0 if best is None else 15 - min(best.doubt(), 28) // 2
        frame = self.costs.index(min(self.costs))

        node = 1
        for _ in range(2):
            contexts: list[Context] = [(self.recent % 4**k,) for k in self.orders]
            contexts += [self.expert_context(best, node), self.expert_context(second, node)]
            contexts += [vote_context(mild, node), vote_context(sharp, node)]
            contexts.append(self.frame_context(frame, i))
            # The common weights are all one set, and trust chooses among the special ones.
            node = 2 * node + self.read_bit(i, node, contexts, (0, trust))
        return node - 4

    def expert_context(self, expert: MixExpert | None, node: int) -> Context:
        """Return the context of input 7 or 8."""
        if expert is None:
            return NO_EXPERT
        guess = base_at(self.bases, expert.address)
        if node != 1 and node != 2 + (guess >> 1):
            return NO_EXPERT
        return min(expert.misses(28), 15), min(expert.misses(8), 3), expert.misses(2), guess

    def after_base(self, i: int, b: int) -> None:
        """Follow the five steps of "After base i"."""
        self.take_in(i, b)
        self.experts = advance(self.experts, self.bases)
        if i >= 28:
            for table in self.seed_tables:
                for address in table.consult(i, self.recent, self.reverse):
                    consider(self.experts, self.bases, address, self.tolerance)


def mix(payload: bytes, n: int) -> bytes:
    """Decode codec 11 to pack2 codes."""
    stream = Stream(payload)
    model = Model(stream, n)
    for i in range(n):
        model.after_base(i, model.read_base(i))
    stream.finish()
    return bytes(model.bases)
