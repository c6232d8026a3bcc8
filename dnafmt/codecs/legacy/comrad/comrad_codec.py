"""The `comrad` codec: read the grammar and the blocks that use it."""

from bisect import bisect_right
from struct import Struct
from types import MappingProxyType

from dnafmt.buffers import Buffer
from dnafmt.codecs.legacy.comrad.grammar import (
    FIRST_RULE,
    STACK_SIZE,
    expand,
    measure_rules,
    measure_text,
)
from dnafmt.codecs.legacy.huffman import Alphabet
from dnafmt.codecs.protocol import OpenBlock, Option, SharingCodec
from dnafmt.codecs.shared_data import SharedKind, Unit
from dnafmt.errors import DamagedError

TOKENS = Alphabet(narrow=FIRST_RULE, wide=29)
NUMBER = Struct("<I")
MOST_TOKENS = 1 << 28  # in a grammar


class Grammar:
    """A dictionary, as lists of tokens that each follow their size."""

    def __init__(self, body: Buffer, rule_count: int) -> None:
        rest, tokens = memoryview(body), bytearray()
        while rest:
            size = NUMBER.unpack_from(rest)[0] if len(rest) >= NUMBER.size else len(rest)
            if NUMBER.size + size > len(rest):
                raise DamagedError("the grammar is cut short")
            tokens += TOKENS.decode(rest[NUMBER.size :][:size], MOST_TOKENS - len(tokens) // 4)
            rest = rest[NUMBER.size + size :]
        if rule_count > len(tokens) // 8:
            raise DamagedError(f"the grammar has too few tokens for {rule_count} rules")
        self.tokens = tokens
        self.starts, self.sizes = bytearray(4 * rule_count + 4), bytearray(4 * rule_count)
        measure_rules(tokens, self.starts, bytearray(rule_count), self.sizes)


class Comrad(SharingCodec):
    name = "comrad"
    options = MappingProxyType({"L": Option(20, 4, 28), "F": Option(2, 2, 1 << 20)})

    def unit_of(self, payload: Buffer) -> Unit:
        return Unit("grammar", int.from_bytes(payload[: NUMBER.size], "little"))

    def renumbered(self, payload: Buffer, number: int) -> bytes:
        return NUMBER.pack(number) + payload[NUMBER.size :]

    def open(self, payload: Buffer, count: int) -> OpenBlock:
        shared = self.shared
        number = NUMBER.unpack_from(payload)[0] if len(payload) >= NUMBER.size else -1
        if (
            not 0 <= number < min(len(shared.entries), shared.usable)
            or shared.entries[number].kind != SharedKind.GRAMMAR
        ):
            raise DamagedError("the payload does not name a grammar that comes before it")
        grammar = shared.once(
            number, lambda: Grammar(shared.loaders[number](), shared.entries[number].length)
        )
        return _TokenBlock(grammar, TOKENS.decode(memoryview(payload)[NUMBER.size :], count), count)


class _TokenBlock(OpenBlock):
    def __init__(self, grammar: Grammar, tokens: memoryview, count: int) -> None:
        self._grammar, self._tokens, self.size = grammar, tokens, 2 * tokens.nbytes
        self._ends = memoryview(bytearray(tokens.nbytes)).cast("I")
        measure_text(tokens, grammar.sizes, count, self._ends)

    def read(self, start: int, out: memoryview) -> None:
        grammar, first = self._grammar, bisect_right(self._ends, start)
        skip, stack = start - (first and self._ends[first - 1]), bytearray(8 * STACK_SIZE)
        expand(
            grammar.tokens, grammar.starts, grammar.sizes, stack, self._tokens[first:], skip, out
        )
