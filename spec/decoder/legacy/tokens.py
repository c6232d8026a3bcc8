"""Token lists, and codec 6 (legacy.md)."""

from ..codecs.bits import Bits
from ..core.reader import FormatError, Reader, divide_up, require
from .packings import ATGC


def canonical_code(lengths: list[int]) -> dict[tuple[int, int], int]:
    """Return the symbol of each (length, code)."""
    symbols = {}
    code = 0
    for length in range(1, 16):
        code *= 2
        for symbol, its_length in enumerate(lengths):
            if its_length == length:
                require(code < 2**length, "a token list's codes run out")
                symbols[length, code] = symbol
                code += 1
    return symbols


def read_symbol(bits: Bits, symbols: dict[tuple[int, int], int]) -> int:
    """Take bits until they are a symbol's code."""
    code = 0
    for length in range(1, 16):
        code = 2 * code + bits.take(1)
        if (length, code) in symbols:
            return symbols[length, code]
    raise FormatError("a token list has bits that are no symbol's code")


def token_list(data: bytes, narrow: int, wide: int, most: int) -> list[int]:
    """Read a token list over an alphabet of so many narrow and wide symbols."""
    reader = Reader(data, "a token list")
    count = reader.u32()
    require(count <= most, "a token list has too many tokens")
    lengths = Bits(reader.take(divide_up(narrow + wide, 2)), 8)
    symbols = canonical_code([lengths.take(4) for _ in range(narrow + wide)])
    bits = Bits(reader.rest(), 8)
    tokens = []
    for _ in range(count):
        symbol = read_symbol(bits, symbols)
        if symbol < narrow:
            tokens.append(symbol)
        else:
            e = symbol - narrow
            tokens.append(narrow - 1 + 2**e + bits.take(e))
    bits.finish()
    return tokens


def bitred(payload: bytes, n: int) -> bytes:
    """Decode codec 6 to pack2 codes."""
    bits = Bits(bytes(token_list(payload, narrow=16, wide=0, most=n)), 4)
    bases = bytearray()
    place = 0  # in the cycle A, T, G, C
    for _ in range(n):
        steps = 0
        while steps < 3 and bits.take(1):
            steps += 1
        place = (place + steps) % 4
        bases.append(ATGC[place])
    bits.finish()
    return bytes(bases)
