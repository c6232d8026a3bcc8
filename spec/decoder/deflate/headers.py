"""A block's header: fixed, given or built."""

from collections import Counter
from itertools import groupby
from typing import NamedTuple

from ..core.reader import divide_up, require
from .bits import BitReader
from .huffman import LIBDEFLATE, ZLIB, build_lengths, code_of, is_complete

ORDER = [16, 17, 18, 0, 8, 7, 9, 6, 10, 5, 11, 4, 12, 3, 13, 2, 14, 1, 15]
REPEATS = {16: (3, 2), 17: (3, 3), 18: (11, 7)}  # the fewest lengths, and the extra bits


class Header(NamedTuple):
    """The lengths of a block's two codes, and the fields that state them."""

    literal_lengths: list[int]
    distance_lengths: list[int]
    fields: list[tuple[int, int]]  # each a number, and how many bits it takes


FIXED_HEADER = Header([8] * 144 + [9] * 112 + [7] * 24 + [8] * 8, [5] * 30, [])


def read_header(given: bytes) -> Header:
    """Read a header from HLIT on."""
    bits = BitReader(given)
    literals, distances, listed = bits.take(5) + 257, bits.take(5) + 1, bits.take(4) + 4
    require(literals <= 286 and distances <= 30, "a header lists too many lengths")
    own_lengths = [0] * 19
    for symbol in ORDER[:listed]:
        own_lengths[symbol] = bits.take(3)
    require(is_complete(own_lengths), "the code of a header's lengths is not complete")
    symbols = {its_bits: symbol for symbol, its_bits in code_of(own_lengths).items()}

    lengths: list[int] = []
    while len(lengths) < literals + distances:
        value = count = 0
        while (value, count) not in symbols:
            value, count = value | bits.take(1) << count, count + 1
        symbol = symbols[value, count]
        if symbol in REPEATS:
            require(symbol != 16 or bool(lengths), "a header begins with a repeat")
            fewest, extra = REPEATS[symbol]
            lengths += [lengths[-1] if symbol == 16 else 0] * (fewest + bits.take(extra))
        else:
            lengths.append(symbol)
    require(len(lengths) == literals + distances, "a repeat passes a header's last length")
    require(len(given) == divide_up(bits.position, 8), "a given header has bytes left over")
    for code in (lengths[:literals], lengths[literals:]):
        require(is_complete(code) or sum(code) <= 1, "a header's code is not complete")
    return Header(lengths[:literals], lengths[literals:], [(bits.bits, bits.position)])


def spell(lengths: list[int]) -> list[tuple[int, int]]:
    """Return the symbols that list some lengths, each with how many it stands for."""
    symbols = []
    for length, stretch in groupby(lengths):
        r = size = len(list(stretch))
        while r > 0:
            if length == 0 and r >= 11:
                symbol, many = 18, min(r, 138)
            elif length == 0 and r >= 3:
                symbol, many = 17, r
            elif 3 <= r < size:
                symbol, many = 16, min(r, 6)
            else:
                symbol, many = length, 1
            symbols.append((symbol, many))
            r -= many
    return symbols


def build_header(literal_counts: Counter[int], distance_counts: Counter[int], codes: int) -> Header:
    """Build a header as one of three writers would."""
    literals = build_lengths(literal_counts, 14 if codes == LIBDEFLATE else 15, codes)
    distances = build_lengths(distance_counts, 15, codes)
    symbols = spell(literals) + spell(distances) if codes == ZLIB else spell(literals + distances)
    code = code_of(build_lengths(Counter(symbol for symbol, _ in symbols), 7, codes))
    listed = max(4, *(ORDER.index(symbol) + 1 for symbol in code))

    fields = [(len(literals) - 257, 5), (len(distances) - 1, 5), (listed - 4, 4)]
    fields += [(code[symbol][1] if symbol in code else 0, 3) for symbol in ORDER[:listed]]
    for symbol, many in symbols:
        fields.append(code[symbol])
        if symbol in REPEATS:
            fewest, extra = REPEATS[symbol]
            fields.append((many - fewest, extra))
    return Header(literals, distances, fields)
