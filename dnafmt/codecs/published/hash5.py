"""`hash5`: thirteen bases to a word in radix 5, so that any base is `word // 5**k % 5`."""

from array import array
from itertools import product

from dnafmt.buffers import Buffer
from dnafmt.codecs.bases.pack2 import packed_in_scratch
from dnafmt.codecs.protocol import Codec, Rate
from dnafmt.codecs.published.hash5_kernels import BASES_PER_WORD, hash_bases, unhash_bases
from dnafmt.errors import expect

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
