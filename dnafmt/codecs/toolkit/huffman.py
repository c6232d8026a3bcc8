"""A list of tokens under its own Huffman code, for the codecs that end in one."""

import heapq
from collections.abc import Sequence
from struct import Struct
from typing import NamedTuple

from dnafmt.buffers import Buffer, scratch, scratch_ints
from dnafmt.codecs.toolkit.huffman_kernels import (
    LONGEST_CODE,
    assign_codes,
    count_symbols,
    read_tokens,
    write_tokens,
)
from dnafmt.errors import DamagedError

_COUNT = Struct("<I")


class Alphabet(NamedTuple):
    """`narrow` tokens that are their own symbols, and `wide` classes of others; even in all."""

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
