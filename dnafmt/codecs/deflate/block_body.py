"""Count the symbols of a block's tokens, and write their codes."""

from dnafmt.codecs.deflate.huffman import assign_codes
from dnafmt.codecs.deflate.tokens import (
    DISTANCES,
    END_OF_BLOCK,
    LITERAL,
    LONGEST,
    SHORTEST,
    SYMBOLS,
    distance_of,
    distance_symbol,
    length_of,
    length_symbol,
    put_word,
)
from dnafmt.native.loader import helper, kernel
from dnafmt.native.primitives import Bytes, Ints32, OutBytes, OutInts32, require

# Whether a token is a literal is hard to guess, so these loops do not branch on it. They look a
# token up twice in one table: by its byte or length, and by its distance's symbol, or that of none.
_BY_LENGTH, _BY_DISTANCE, _NO_DISTANCE = 256, 768, 63
TABLE_SIZE = _BY_DISTANCE + 64 + SYMBOLS


@helper
def _places(token: int, byte: int) -> tuple[int, int, int]:
    """A token's two places in the table, and the extra bits of its distance."""
    is_literal = -int(token == LITERAL)
    distance = distance_of(token) - is_literal
    symbol, extra = distance_symbol(distance)
    first = byte & is_literal | _BY_LENGTH + length_of(token) & ~is_literal
    second = _BY_DISTANCE + ((symbol | is_literal) & _NO_DISTANCE)
    return first, second, distance - 1 & (1 << extra) - 1


@kernel
def count_symbols(text: Bytes, at: int, tokens: Ints32, counts: OutInts32, tally: OutInts32) -> int:
    """Fill `counts` for the block whose text is at `at`, and return the end of that text."""
    require(len(tally) == TABLE_SIZE)
    for place in range(TABLE_SIZE):
        tally[place] = 0
    for index in range(len(tokens)):
        token = tokens[index]
        first, second, _ = _places(token, text[at])
        tally[first] += 1
        tally[second] += 1
        at += length_of(token)
    for symbol in range(DISTANCES):
        counts[symbol] = tally[symbol] if symbol < END_OF_BLOCK else int(symbol == END_OF_BLOCK)
    for length in range(SHORTEST, LONGEST + 1):
        counts[length_symbol(length)[0]] += tally[_BY_LENGTH + length]
    for symbol in range(SYMBOLS - DISTANCES):
        counts[DISTANCES + symbol] = tally[_BY_DISTANCE + symbol]
    return at


@kernel
def tabulate_codes(lengths: Bytes, counts: Ints32, entries: OutInts32) -> int:
    """Fill the table for `write_tokens`, and return the code that ends the block.

    An entry holds bits, above a byte with their number. That of a distance has its code alone, and
    a byte between with the code's length.
    """
    codes = entries[TABLE_SIZE - SYMBOLS :]
    assign_codes(lengths[:DISTANCES], codes)
    assign_codes(lengths[DISTANCES:], codes[DISTANCES:])
    for symbol in range(SYMBOLS):
        require(lengths[symbol] > 0 or counts[symbol] == 0)
    for byte in range(END_OF_BLOCK):
        entries[byte] = codes[byte] << 8 | lengths[byte]
    for length in range(SHORTEST, LONGEST + 1):
        symbol, extra = length_symbol(length)
        bits = codes[symbol] | (length - SHORTEST & (1 << extra) - 1) << lengths[symbol]
        entries[_BY_LENGTH + length] = bits << 8 | lengths[symbol] + extra
    for symbol in range(SYMBOLS - DISTANCES):
        code, size = codes[DISTANCES + symbol], lengths[DISTANCES + symbol]
        entries[_BY_DISTANCE + symbol] = code << 16 | size << 8 | size + max(symbol // 2 - 1, 0)
    entries[_BY_DISTANCE + _NO_DISTANCE] = 0
    return codes[END_OF_BLOCK]


@kernel
def write_tokens(
    text: Bytes, at: int, tokens: Ints32, entries: Ints32, out: OutBytes, bit: int
) -> int:
    """Write from `bit`, which only zeros follow in its byte. Return the bit after the last."""
    require(len(entries) == TABLE_SIZE)
    done, held = bit >> 3, bit & 7
    bits = out[done]
    for index in range(len(tokens)):
        token = tokens[index]
        first, second, extra = _places(token, text[at])
        head, tail = entries[first], entries[second]
        at += length_of(token)
        code = head >> 8 | (tail >> 16 | extra << (tail >> 8 & 63)) << (head & 63)
        bits |= code << held
        held += head + tail & 63
        require(done <= len(out) - 8)
        put_word(out, done, bits)
        done, bits, held = done + (held >> 3), bits >> (held & 56), held & 7
    return 8 * done + held
