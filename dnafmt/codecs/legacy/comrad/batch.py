"""What COMRAD does to one batch of bases: pure functions, which any executor can run."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dnafmt.codecs.legacy.comrad import grammar, induction
from dnafmt.codecs.legacy.comrad.comrad_codec import TOKENS

Ints32 = NDArray[np.uint32]
Ints64 = NDArray[np.int64]


class Frequent(NamedTuple):
    """The merged counts' result: the sorted keys seen often enough, and an index to them."""

    keys: Ints64
    shift: int
    directory: Ints32


class Candidates(NamedTuple):
    """Rules, or what may become rules."""

    keys: Ints64
    pairs: Ints64
    gaps: Ints64


class Choice(NamedTuple):
    """Candidates that do not overlap, with where they are and on which strand."""

    candidates: Candidates
    places: Ints32
    strands: NDArray[np.uint8]


class RuleDictionary(NamedTuple):
    """Every rule, and each kept one's new number plus 1."""

    pairs: Ints64
    gaps: Ints64
    numbers: Ints32

    def encode_rules(self, rules: Ints32, most_tokens: int) -> bytes:
        tokens = np.empty(most_tokens, np.uint32).data
        count = grammar.tokenize_rules(*self._kernel_arguments(), rules.data, tokens)
        return TOKENS.encode(tokens[:count])

    def encode_text(self, batch: "GrammarBatch") -> bytes:
        tokens = np.empty(batch.size, np.uint32).data
        count = grammar.tokenize_text(
            *self._kernel_arguments(), batch.packed, batch.size, *batch.items, tokens
        )
        return TOKENS.encode(tokens[:count])

    def _kernel_arguments(self) -> tuple[memoryview, memoryview, memoryview, bytearray]:
        return self.pairs.data, self.gaps.data, self.numbers.data, bytearray(8 * grammar.STACK_SIZE)


_NOTHING = np.zeros(0, np.uint32)


class GrammarBatch(NamedTuple):
    """Bases, and the symbols that so far stand for stretches of them.

    In the methods, `length` is L in the first round, which counts substrings, and None in later
    ones, which count the pattern "symbol, up to 28 bases, symbol".
    """

    packed: bytes
    size: int
    starts: Ints32 = _NOTHING
    ends: Ints32 = _NOTHING
    symbols: Ints32 = _NOTHING

    @property
    def items(self) -> tuple[memoryview, memoryview, memoryview]:
        return self.starts.data, self.ends.data, self.symbols.data

    def sorted_keys(self, length: int | None) -> Ints64:
        keys = self._keys(length)
        keys.sort()
        return keys

    def choose(self, length: int | None, frequent: Frequent) -> Choice:
        keys = self._keys(length)
        states = np.empty(len(keys), np.uint8)
        known = frequent.keys.data, frequent.shift, frequent.directory.data
        induction.mark_frequent(keys.data, *known, states.data)
        induction.choose(keys.data, length - 1 if length else 1, states.data)
        at = np.flatnonzero(states).astype(np.uint32)
        if length:
            lefts = rights = np.zeros_like(at)
            starts, ends = at, at + np.uint32(length)
        else:
            lefts, rights = self.symbols[at], self.symbols[at + 1]
            starts, ends = self.ends[at], self.starts[at + 1]
        pairs, gaps = np.empty((2, len(at)), np.int64)
        strands = np.empty(len(at), np.uint8)
        spelt = pairs.data, gaps.data, strands.data
        induction.describe(self.packed, lefts.data, starts.data, ends.data, rights.data, *spelt)
        return Choice(Candidates(keys[at], pairs, gaps), at, strands)

    def substitute(
        self, length: int | None, choice: Choice, new: Candidates, first: int
    ) -> "GrammarBatch":
        """Put in the rules `new`, which are sorted by key and numbered from `first`."""
        keys, pairs, gaps = choice.candidates
        rules = np.minimum(np.searchsorted(new.keys, keys), len(new.keys) - 1)
        # The rule itself is compared, so two candidates with one key cannot be confused.
        found = (new.pairs[rules] == pairs) & (new.gaps[rules] == gaps)
        at, made = choice.places[found], (2 * (first + rules) + choice.strands)[found]
        if length:
            return self._replace(
                starts=at, ends=at + np.uint32(length), symbols=made.astype(np.uint32)
            )
        symbols = self.symbols.copy()
        symbols[at] = made
        return self._replace(
            starts=np.delete(self.starts, at + 1),
            ends=np.delete(self.ends, at),
            symbols=np.delete(symbols, at + 1),
        )

    def count_uses(self) -> tuple[Ints32, Ints64]:
        """The rules used, and how often."""
        return np.unique(self.symbols >> 1, return_counts=True)

    def _keys(self, length: int | None) -> Ints64:
        keys = np.empty(
            max(self.size - length + 1 if length else len(self.symbols) - 1, 0), np.int64
        )
        if length:
            induction.substring_keys(self.packed, length, keys.data)
        else:
            induction.pattern_keys(self.packed, *self.items, keys.data)
        return keys


def frequent_among(sorted_parts: list[Ints64], least: int) -> Ints64:
    """Merge the batches' counts of one range of keys."""
    keys = np.concatenate(sorted_parts)
    keys.sort()
    return keys[: induction.keep_frequent(keys.data, least)].copy()
