"""Tokens, the literals and matches of a deflate stream, and the symbols that stand for them.

A token is a distance above nine bits of length. A literal has the length 1 and no distance, and
its byte stays in the text. Kernels read text by the word, so it must be `padded`.
"""

from dnafmt.buffers import Buffer
from dnafmt.native.loader import helper
from dnafmt.native.primitives import (
    Bytes,
    OutBytes,
    bit_length,
    first_lane,
    load_word,
    reverse_bytes,
    store_word,
    whole,
)

WINDOW = 1 << 15
LITERAL, SHORTEST, LONGEST = 1, 3, 258
END_OF_BLOCK = 256

# Both alphabets share one array of counts or code lengths, with the distances second.
DISTANCES, SYMBOLS = 288, 320
USED_LENGTHS, USED_DISTANCES = 286, 30

PADDING = bytes(512)


def padded(*parts: Buffer) -> bytes:
    return b"".join((*parts, PADDING))


@helper
def match_token(length: int, distance: int) -> int:
    return distance << 9 | length


@helper
def length_of(token: int) -> int:
    return token & 511


@helper
def distance_of(token: int) -> int:
    return token >> 9


@helper
def word_at(source: Bytes, at: int) -> int:
    """Eight bytes, the first lowest."""
    return reverse_bytes(load_word(whole(source, at, 8), 0))


@helper
def put_word(target: OutBytes, at: int, word: int) -> None:
    store_word(whole(target, at, 8), 0, reverse_bytes(word))


@helper
def common_length(text: Bytes, at: int, distance: int, most: int) -> int:
    """How many bytes from `at`, up to `most`, repeat those `distance` before them."""
    length = 0
    while length < most:
        difference = word_at(text, at + length) ^ word_at(text, at + length - distance)
        if difference:
            length += first_lane(difference) >> 3
            break
        length += 8
    return min(length, most)


@helper
def length_symbol(length: int) -> tuple[int, int]:
    """A match length's symbol, and its number of extra bits."""
    if length == LONGEST:
        return USED_LENGTHS - 1, 0
    extra = max(bit_length(length - SHORTEST) - 3, 0)
    return END_OF_BLOCK + 1 + 4 * extra + (length - SHORTEST >> extra), extra


@helper
def distance_symbol(distance: int) -> tuple[int, int]:
    """A distance's symbol within its own alphabet, and its number of extra bits."""
    extra = bit_length(distance - 1 | 2) - 2
    return 2 * extra + (distance - 1 >> extra), extra
