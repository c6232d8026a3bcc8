"""Codec 8 and its grammars (legacy.md)."""

from ..core.reader import Reader, require
from .tokens import token_list

NARROW, WIDE = 341, 29
END_OF_RULE = 340
FIRST_RULE = 341
MAX_DEPTH = 64

# The bases of tokens 0 to 339, as pack2 codes.
LITERALS = [
    bytes((codes >> (2 * place)) & 3 for place in reversed(range(length)))
    for length in (1, 2, 3, 4)
    for codes in range(4**length)
]


def read_rules(body: bytes, rule_count: int) -> list[list[int]]:
    """Return each rule's tokens, without the one that ends it."""
    reader = Reader(body, "a grammar")
    tokens: list[int] = []
    while reader.left():
        tokens += token_list(reader.take(reader.u32()), NARROW, WIDE, most=2**28 - len(tokens))
    require(tokens.count(END_OF_RULE) == rule_count, "a grammar has the wrong number of rules")
    rules = []
    rule: list[int] = []
    for token in tokens:
        if token == END_OF_RULE:
            require(len(rule) >= 1, "a rule is empty")
            rules.append(rule)
            rule = []
        else:
            rule.append(token)
    require(not rule, "a grammar's last rule has no end")
    return rules


class Grammar:
    """Rules that have all been measured, so that expanding them is safe."""

    def __init__(self, body: bytes, rule_count: int) -> None:
        self.rules = read_rules(body, rule_count)
        self.measures: dict[int, tuple[int, int]] = {}
        for number in range(rule_count):
            self.measure(FIRST_RULE + 2 * number)

    def measure(self, token: int, rules_above: int = 0) -> tuple[int, int]:
        """Return a token's depth, which is 0 if it is no rule, and its number of bases."""
        require(token != END_OF_RULE, "a block holds the end of a rule")
        if token < END_OF_RULE:
            return 0, len(LITERALS[token])
        number = (token - FIRST_RULE) // 2
        require(number < len(self.rules), "a token stands for a rule that does not exist")
        if number not in self.measures:
            require(rules_above < MAX_DEPTH, "a rule is too deep, or uses itself")
            parts = [self.measure(part, rules_above + 1) for part in self.rules[number]]
            depth = 1 + max(depth for depth, _ in parts)
            length = sum(length for _, length in parts)
            require(depth <= MAX_DEPTH, "a rule is too deep")
            require(length <= 2**26, "a rule stands for too many bases")
            self.measures[number] = depth, length
        return self.measures[number]

    def expand(self, tokens: list[int]) -> bytes:
        """Return the bases that the tokens stand for."""
        bases = bytearray()
        for token in tokens:
            if token < END_OF_RULE:
                bases += LITERALS[token]
            else:
                number, is_reverse = divmod(token - FIRST_RULE, 2)
                forward = self.expand(self.rules[number])
                bases += bytes(3 - base for base in reversed(forward)) if is_reverse else forward
        return bytes(bases)


def comrad(payload: bytes, n: int, grammars: dict[int, Grammar]) -> bytes:
    """Decode codec 8 to pack2 codes."""
    reader = Reader(payload, "a comrad payload")
    number = reader.u32()
    require(number in grammars, f"shared frame {number} is not an earlier grammar")
    grammar = grammars[number]
    tokens = token_list(reader.rest(), NARROW, WIDE, most=n)
    length = sum(grammar.measure(token)[1] for token in tokens)
    require(length == n, "a comrad payload gives the wrong number of bases")
    return grammar.expand(tokens)
