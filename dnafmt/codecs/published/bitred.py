"""`bitred`: bit reduction, hex digits, then Huffman coding.

The published first stage cannot be decoded: its `0` for a repeat is also how its codes for A and T
begin. Here that stage is prefix-free.
"""

from dnafmt.buffers import Buffer, scratch_ints
from dnafmt.codecs.protocol import Codec
from dnafmt.codecs.published.bitred_kernels import reduce_bases, restore_bases
from dnafmt.codecs.toolkit.huffman import Alphabet

_HEX_DIGITS = Alphabet(16)


class Bitred(Codec):
    name = "bitred"
    block_size = 1 << 18

    def encode(self, symbols: Buffer) -> Buffer:
        digits = scratch_ints("digits", len(symbols) + 1)
        return _HEX_DIGITS.encode(digits[: reduce_bases(symbols, digits)])

    def decode(self, payload: Buffer, out: memoryview) -> None:
        restore_bases(_HEX_DIGITS.decode(payload, len(out)), out)
