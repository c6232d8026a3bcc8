"""`bitred`: bit reduction, hex digits, then Huffman coding.

Bases are numbered as in the paper, A T G C, and the one before the first counts as A. A base is `0`
if it repeats the last, and `10`, `110` or `111` if it is so many steps on. The paper's own codes
cannot be decoded, since its `0` for a repeat is also how its codes for A and T begin.
"""

from dnafmt.buffers import Buffer, scratch_ints
from dnafmt.codecs.legacy.huffman import Alphabet
from dnafmt.codecs.protocol import Codec
from dnafmt.native.loader import kernel
from dnafmt.native.primitives import Bytes, Ints32, OutBytes, OutInts32, require

_LETTERS = int.from_bytes(b"ATGC", "little")
_NUMBERS = 0b10_01_11_00  # by bits 1 and 2 of the ASCII letter, which count A C T G
_HEX_DIGITS = Alphabet(16)


class Bitred(Codec):
    name = "bitred"
    block_size = 1 << 18

    def encode(self, symbols: Buffer) -> Buffer:
        digits = scratch_ints("digits", len(symbols) + 1)
        return _HEX_DIGITS.encode(digits[: reduce_bases(symbols, digits)])

    def decode(self, payload: Buffer, out: memoryview) -> None:
        restore_bases(_HEX_DIGITS.decode(payload, len(out)), out)


@kernel
def reduce_bases(bases: Bytes, digits: OutInts32) -> int:
    """Code bases as hex digits, and return how many: at most one a base, and one more."""
    previous = bits = bit_count = count = 0
    for i in range(len(bases)):
        base = _NUMBERS >> (bases[i] & 6) & 3
        rank = base - previous & 3
        length = min(rank + 1, 3)
        bits = (bits << length | 0x7620 >> 4 * rank & 7) & 0xFF
        bit_count += length
        digits[count] = bits >> (bit_count & 3) & 15  # kept only once it is whole
        count += bit_count >> 2
        bit_count &= 3
        previous = base
    digits[count] = bits << 4 - bit_count & 15
    return count + (bit_count > 0)


@kernel
def restore_bases(digits: Ints32, bases: OutBytes) -> None:
    """Decode `bases` from hex digits, all of which must be used."""
    base = bits = bit_count = at = used = 0
    for i in range(len(bases)):
        if bit_count < 3:
            for _ in range(8):
                bits = (bits << 4 | (digits[at] if at < len(digits) else 0)) & (1 << 40) - 1
                at += 1
            bit_count += 32
        rank = 0x32110000 >> 4 * (bits >> bit_count - 3 & 7) & 3
        length = min(rank + 1, 3)
        bit_count -= length
        used += length
        base = base + rank & 3
        bases[i] = _LETTERS >> 8 * base
    require(used + 3 >> 2 == len(digits))
