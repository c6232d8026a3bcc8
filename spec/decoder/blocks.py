"""Turning a block's payload into symbols (format.md, section 4; the table in codecs.md).

Each codec for bases returns pack2 codes, one to a byte. They become ASCII letters here.
"""

from collections.abc import Callable

from .codecs import simple
from .codecs.comrad import comrad
from .codecs.fields import fields
from .codecs.mix import mix
from .codecs.order4 import order4
from .codecs.quality import quality
from .codecs.repeats import repeats
from .codecs.tokens import bitred
from .reader import divide_up, require
from .shared import Shared

Codec = Callable[[bytes, int], bytes]

CODES_TO_LETTERS = bytes.maketrans(bytes(range(4)), b"ACGT")

FOR_ANY_BYTES: dict[int, Codec] = {
    0: simple.stored,
    1: simple.zstd,
    2: simple.lzma2,
    12: fields,
    13: quality,
}


def decode_block(codec: int, payload: bytes, n: int, shared: Shared, *, is_bases: bool) -> bytes:
    """Return the n symbols of a block, of the bases track or of another."""
    for_bases: dict[int, Codec] = {
        3: simple.pack2,
        4: simple.gencodex,
        5: simple.hash5,
        6: bitred,
        7: simple.bind,
        8: lambda payload, n: comrad(payload, n, shared.grammars),
        9: lambda payload, n: repeats(payload, n, shared.pool),
        10: order4,
        11: mix,
    }
    if codec in for_bases:
        require(is_bases, f"codec {codec} is only for the bases track")
        return for_bases[codec](payload, n).translate(CODES_TO_LETTERS)
    require(codec in FOR_ANY_BYTES, f"unknown codec {codec}")
    if is_bases:
        packed = FOR_ANY_BYTES[codec](payload, divide_up(n, 4))
        return simple.pack2(packed, n).translate(CODES_TO_LETTERS)
    return FOR_ANY_BYTES[codec](payload, n)
