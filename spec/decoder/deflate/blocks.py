"""The bits of a block of tokens."""

from collections import Counter
from typing import NamedTuple

from ..core.reader import require
from .bits import BitWriter
from .headers import FIXED_HEADER, build_header, read_header
from .huffman import code_of
from .steps import Block
from .text import LITERAL, Token

FIXED, GIVEN = 0, 1
LITERALS, DISTANCES = 0, 1
END_OF_BLOCK = 256


class Symbol(NamedTuple):
    """A symbol of one of the two codes, and the extra bits that follow it."""

    code: int
    number: int
    extra: int = 0
    extra_count: int = 0


def ranged_symbol(code: int, first: int, value: int, group: int) -> Symbol:
    """Return the symbol of a value from 0, where each 2^group symbols add an extra bit."""
    count = max(value.bit_length() - 1 - group, 0)
    return Symbol(code, first + (count << group) + (value >> count), value % (1 << count), count)


def symbols_of(tokens: list[Token], text: bytes, p: int) -> list[Symbol]:
    """Return the symbols of the tokens from p on."""
    symbols = []
    for token in tokens:
        if token == LITERAL:
            symbols.append(Symbol(LITERALS, text[p]))
        else:
            length = ranged_symbol(LITERALS, 257, token.length - 3, 2)
            symbols.append(Symbol(LITERALS, 285) if token.length == 258 else length)
            symbols.append(ranged_symbol(DISTANCES, 0, token.distance - 1, 1))
        p += token.length
    return symbols


def write_block(out: BitWriter, step: Block, symbols: list[Symbol]) -> None:
    """Write a block's symbols, and its start and its end if the step has them."""
    require(step.codes == GIVEN or not step.given, "a block is given bytes that it cannot use")
    ended = [*symbols, Symbol(LITERALS, END_OF_BLOCK)]
    counts = [Counter(s.number for s in ended if s.code == code) for code in (LITERALS, DISTANCES)]
    if step.codes == FIXED:
        header = FIXED_HEADER
    elif step.codes == GIVEN:
        header = read_header(step.given)
    else:
        header = build_header(counts[LITERALS], counts[DISTANCES], step.codes)
    codes = code_of(header.literal_lengths), code_of(header.distance_lengths)
    for counted, code in zip(counts, codes, strict=True):
        require(counted.keys() <= code.keys(), "a block needs a symbol that has no code")

    if step.start:
        out.write(step.final, 1)
        out.write(1 if step.codes == FIXED else 2, 2)
        for field in header.fields:
            out.write(*field)
    for symbol in ended if step.end else symbols:
        out.write(*codes[symbol.code][symbol.number])
        if symbol.extra_count:
            out.write(symbol.extra, symbol.extra_count)
