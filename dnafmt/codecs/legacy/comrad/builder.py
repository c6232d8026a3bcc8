"""Build COMRAD's grammar: batches work side by side, against one merged dictionary."""

from collections.abc import Iterator
from functools import partial
from itertools import pairwise

import numpy as np

from dnafmt.codecs.legacy.comrad.batch import (
    Candidates,
    Choice,
    Frequent,
    GrammarBatch,
    Ints32,
    Ints64,
    RuleDictionary,
    frequent_among,
)
from dnafmt.codecs.legacy.comrad.comrad_codec import NUMBER
from dnafmt.codecs.legacy.comrad.grammar import MOST_DEPTH, clean_up
from dnafmt.codecs.legacy.comrad.induction import KEY_BITS, index_keys
from dnafmt.codecs.stage import TaskMapper

_KEYS_PER_RANGE = 1 << 20
_BASES_PER_SLICE = 1 << 22  # of the rules that one task codes


class GrammarBuilder:
    """Builds the grammar of some batches. `length` is the paper's L, and `least` its F."""

    def __init__(
        self, batches: list[GrammarBatch], length: int, least: int, run: TaskMapper
    ) -> None:
        self._batches, self._least, self._run = batches, least, run
        self._rules = [Candidates(*np.zeros((3, 1), np.int64))]  # rule 0 is none
        if self._add_rules(length):
            while len(self._rules) <= MOST_DEPTH and self._add_rules(None):
                pass
        self._dictionary, self._kept, self._sizes = self._clean_up()
        self.rule_count = len(self._kept)

    def encode_dictionary(self) -> bytes:
        sizes = self._sizes[self._kept] + 1  # a rule has at most a token a base, and its END
        slices = (np.cumsum(sizes) - sizes) // _BASES_PER_SLICE
        bounds = [*np.flatnonzero(np.diff(slices, prepend=-1)).tolist(), len(sizes)]
        parts = self._run(
            partial(self._dictionary.encode_rules, self._kept[a:b], int(sizes[a:b].sum()))
            for a, b in pairwise(bounds)
        )
        return b"".join(NUMBER.pack(len(part)) + part for part in parts)

    def encode_texts(self) -> Iterator[bytes]:
        return self._run(partial(self._dictionary.encode_text, batch) for batch in self._batches)

    def _add_rules(self, length: int | None) -> bool:
        """One round: count, choose, merge, substitute. Return whether the dictionary grew."""
        frequent = self._count(length)
        choices = list(self._run(partial(b.choose, length, frequent) for b in self._batches))
        new = self._merge(choices)
        if not len(new.keys):
            return False
        first = sum(len(rules.keys) for rules in self._rules)
        self._rules.append(new)
        self._batches = list(
            self._run(
                partial(batch.substitute, length, choice, new, first)
                for batch, choice in zip(self._batches, choices, strict=True)
            )
        )
        return True

    def _count(self, length: int | None) -> Frequent:
        counted = list(self._run(partial(batch.sorted_keys, length) for batch in self._batches))
        ranges = sum(map(len, counted)) // _KEYS_PER_RANGE + 2
        bounds = [(number << KEY_BITS) // ranges for number in range(ranges + 1)]
        cuts = [np.searchsorted(keys, bounds) for keys in counted]
        merged = self._run(
            partial(
                frequent_among,
                [keys[cut[i] : cut[i + 1]] for keys, cut in zip(counted, cuts, strict=True)],
                self._least,
            )
            for i in range(ranges)
        )
        keys = np.concatenate(list(merged))
        bits = max(len(keys).bit_length() - 2, 0)
        directory = np.empty((1 << bits) + 1, np.uint32)
        index_keys(keys.data, KEY_BITS - bits, directory.data)
        return Frequent(keys, KEY_BITS - bits, directory)

    def _merge(self, choices: list[Choice]) -> Candidates:
        """The candidates that were chosen often enough, sorted by key."""
        keys, pairs, gaps = map(np.concatenate, zip(*(c.candidates for c in choices), strict=True))
        order = np.argsort(keys)
        firsts = np.flatnonzero(np.diff(keys[order], prepend=-1))
        is_frequent = np.diff(firsts, append=len(keys)) >= self._least
        # The earliest of each key, which unlike the order of equal keys is the same on every CPU.
        chosen = np.minimum.reduceat(order, firsts)[is_frequent] if len(keys) else order
        return Candidates(keys[chosen], pairs[chosen], gaps[chosen])

    def _clean_up(self) -> tuple[RuleDictionary, Ints32, Ints64]:
        """The dictionary, its kept rules from the most used down, and every rule's size."""
        _, pairs, gaps = map(np.concatenate, zip(*self._rules, strict=True))
        sizes, uses = np.zeros((2, len(pairs)), np.int64)
        for rules, counts in self._run(batch.count_uses for batch in self._batches):
            uses[rules] += counts
        clean_up(pairs.data, gaps.data, self._least, sizes.data, uses.data)
        kept = np.flatnonzero(uses).astype(np.uint32)
        kept = kept[np.argsort(-uses[kept], kind="stable")]
        numbers = np.zeros(len(pairs), np.uint32)
        numbers[kept] = np.arange(1, len(kept) + 1)
        return RuleDictionary(pairs, gaps, numbers), kept, sizes
