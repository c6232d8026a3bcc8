"""`hash5`: thirteen bases to a word in radix 5, so that any base is `word // 5**k % 5`.

The first base is least significant. Both directions go five bases at a time, through a table.
"""

from array import array
from itertools import product

from dnafmt.buffers import Buffer
from dnafmt.codecs.bases.pack2 import packed_in_scratch
from dnafmt.codecs.protocol import Codec, Rate
from dnafmt.codecs.toolkit.packed_words import bases_at
from dnafmt.errors import expect
from dnafmt.native.loader import kernel
from dnafmt.native.primitives import Bytes, Ints32, Ints64, OutBytes, OutInts32, require, store_word

BASES_PER_WORD = 13
STEP = 5**5
WORD_LIMIT = 5**BASES_PER_WORD
DIGITS = b"\0ATGC"
RATE = Rate(BASES_PER_WORD, 4)

_VALUES = array(
    "I",
    (
        a + 5 * b + 25 * c + 125 * d + 625 * e
        for a, b, c, d, e in product(map(DIGITS.index, b"ACGT"), repeat=5)
    ),
)
_LETTERS = array("q", (int.from_bytes(five, "little") << 24 for five in product(DIGITS, repeat=5)))


class Hash5(Codec):
    name = "hash5"
    rate = RATE

    def encode(self, symbols: Buffer) -> Buffer:
        words = bytearray(RATE.size_of(len(symbols)))
        hash_bases(packed_in_scratch(symbols), len(symbols), _VALUES, words)
        return words

    def decode(self, payload: Buffer, out: memoryview) -> None:
        expect("the size of the words", len(payload), RATE.size_of(len(out)))
        unhash_bases(payload, _LETTERS, out)


@kernel
def hash_bases(packed: Bytes, count: int, values: Ints32, words: OutInts32) -> None:
    """Fill `words` from `count` packed bases. `values` is the number for each five of them."""
    for i in range(len(words)):
        bases = bases_at(packed, BASES_PER_WORD * i, 15)
        last_three = values[bases & 1023] % 5**3
        words[i] = values[bases >> 20] + STEP * (values[bases >> 10 & 1023] + STEP * last_three)
    if count % BASES_PER_WORD:
        words[len(words) - 1] %= 5 ** (count % BASES_PER_WORD)


@kernel
def unhash_bases(words: Ints32, letters: Ints64, bases: OutBytes) -> None:
    """Fill `bases`. `letters` has each number's five bases in its high bytes, 0 for a digit 0."""
    zeros = 0
    for i in range(len(words)):
        word, at = words[i], BASES_PER_WORD * i
        require(word < WORD_LIMIT)
        first, second = letters[word % STEP], letters[word // STEP % STEP]
        first |= second >> 40
        second = second << 24 | letters[word // STEP**2] >> 16
        store_word(bases, at, first)
        store_word(bases, min(at + 8, len(bases)), second)
        if at + BASES_PER_WORD <= len(bases):  # every base has bit 6 set
            zeros |= ~first & 0x4040404040404040 | ~second & 0x4040404040000000
    require(zeros == 0)
    for at in range(len(bases) - len(bases) % BASES_PER_WORD, len(bases)):
        require(bases[at] != 0)
