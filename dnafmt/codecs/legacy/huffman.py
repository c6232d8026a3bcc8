"""A list of tokens under its own canonical Huffman code, with bits from each byte's high end.

A token below `narrow` is its own symbol. Any other, less `narrow` and plus 1, is a number of n + 1
bits: it is the symbol `narrow` + n, and then its low n bits as they are.
"""

import heapq
from collections.abc import Sequence
from struct import Struct
from typing import NamedTuple

from dnafmt.buffers import Buffer, scratch, scratch_ints
from dnafmt.errors import DamagedError
from dnafmt.native.loader import helper, kernel
from dnafmt.native.primitives import (
    Bytes,
    Ints32,
    OutBytes,
    OutInts32,
    bit_length,
    load_word,
    require,
    store_word,
    top_bits,
)

LONGEST_CODE = 15
_COUNT = Struct("<I")


class Alphabet(NamedTuple):
    """Codes tokens: `narrow` that are their own symbols, and `wide` classes. The sum is even."""

    narrow: int
    wide: int = 0

    def encode(self, tokens: memoryview) -> bytes:
        counts = memoryview(bytearray(4 * sum(self))).cast("I")
        count_symbols(tokens, self.narrow, counts)
        lengths = code_lengths(counts)
        out = scratch("huffman", 6 * len(tokens))
        size = write_tokens(tokens, self.narrow, lengths, _tables(lengths)[0], out)
        nibbles = bytes(
            high << 4 | low for high, low in zip(lengths[::2], lengths[1::2], strict=True)
        )
        return b"".join((_COUNT.pack(len(tokens)), nibbles, out[:size]))

    def decode(self, payload: Buffer, most_tokens: int) -> memoryview:
        payload, start = memoryview(payload), _COUNT.size + sum(self) // 2
        if len(payload) < start:
            raise DamagedError("the Huffman table is cut short")
        (count,) = _COUNT.unpack_from(payload)
        if count > min(most_tokens, 8 * len(payload)):
            raise DamagedError(f"{count} tokens are more than there can be")
        lengths = bytes(n for byte in payload[_COUNT.size : start] for n in (byte >> 4, byte & 15))
        tokens = memoryview(bytearray(4 * count)).cast("I")
        read_tokens(payload[start:], self.narrow, _tables(lengths)[1], tokens)
        return tokens


def code_lengths(counts: Sequence[int]) -> bytes:
    """Huffman's lengths. While one is too long, the counts are halved to even them out."""
    while True:
        lengths = [0] * len(counts)
        trees = [(count, [symbol]) for symbol, count in enumerate(counts) if count]
        heapq.heapify(trees)
        while len(trees) > 1:
            (first, left), (second, right) = heapq.heappop(trees), heapq.heappop(trees)
            for symbol in left + right:
                lengths[symbol] += 1
            heapq.heappush(trees, (first + second, left + right))
        if max(lengths) <= LONGEST_CODE:
            return bytes(max(length, bool(n)) for length, n in zip(lengths, counts, strict=True))
        counts = [(count + 1) // 2 for count in counts]


def _tables(lengths: bytes) -> tuple[memoryview, memoryview]:
    codes = scratch_ints("codes", len(lengths))
    table = memoryview(bytearray(4 << LONGEST_CODE)).cast("I")
    assign_codes(lengths, codes, table)
    return codes, table


@helper
def _split(token: int, narrow: int) -> tuple[int, int, int]:
    """A token's symbol, and the count and value of its further bits."""
    if token < narrow:
        return token, 0, 0
    number = token - narrow + 1
    extra = bit_length(number) - 1
    return narrow + extra, extra, number - (1 << extra)


@kernel
def count_symbols(tokens: Ints32, narrow: int, counts: OutInts32) -> None:
    for i in range(len(tokens)):
        counts[_split(tokens[i], narrow)[0]] += 1


@kernel
def assign_codes(lengths: Bytes, codes: OutInts32, table: OutInts32) -> None:
    """Fill `codes`, and for decoding zeroed `table`: by the next 15 bits, symbol << 4 | length."""
    start = 0
    for length in range(1, LONGEST_CODE + 1):
        span = 1 << LONGEST_CODE - length
        for symbol in range(len(lengths)):
            if lengths[symbol] == length:
                require(start + span <= len(table))
                codes[symbol] = start // span
                for i in range(start, start + span):
                    table[i] = symbol << 4 | length
                start += span


@kernel
def write_tokens(tokens: Ints32, narrow: int, lengths: Bytes, codes: Ints32, out: OutBytes) -> int:
    """Code tokens into `out`, which needs six bytes for each, and return the size used."""
    pending = pending_bits = size = 0
    for i in range(len(tokens)):
        symbol, extra, bits = _split(tokens[i], narrow)
        pending = (pending << lengths[symbol] | codes[symbol]) << extra | bits
        pending_bits += lengths[symbol] + extra
        store_word(out, size, pending << 64 - pending_bits)
        size += pending_bits >> 3
        pending_bits &= 7
        pending &= (1 << pending_bits) - 1
    return size + (pending_bits > 0)


@kernel
def read_tokens(data: Bytes, narrow: int, table: Ints32, tokens: OutInts32) -> None:
    """Fill `tokens` from all of `data`."""
    bit = 0
    for i in range(len(tokens)):
        word = load_word(data, bit >> 3) << (bit & 7)
        entry = table[top_bits(word, LONGEST_CODE)]
        symbol, length = entry >> 4, entry & 15
        if symbol > narrow:
            extra = symbol - narrow
            symbol = narrow - 1 + (1 << extra | top_bits(word << length, extra))
            length += extra
        bit += length
        require(entry != 0 and bit <= 8 * len(data))
        tokens[i] = symbol
    require(bit + 7 >> 3 == len(data))
