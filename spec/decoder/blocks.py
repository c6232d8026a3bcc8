"""Turning a block's payload into symbols (format.md, section 4; the table in codecs.md).

Each codec for bases but paths returns pack2 codes, one to a byte. They become ASCII letters here.
"""

from collections.abc import Callable, Sequence

from .codecs import simple
from .codecs.blend import blend
from .codecs.comrad import comrad
from .codecs.markov import markov
from .codecs.mix import mix
from .codecs.order4 import order4
from .codecs.paths import paths
from .codecs.repeats import rapid, repeats
from .codecs.simple import CODES_TO_LETTERS
from .codecs.tokens import bitred
from .reader import Reader, divide_up, require
from .reads.changes import WRAPPABLE, interleaved
from .reads.qmix import qmix
from .reads.roll import Roll, mated, placed
from .reads.spelling import alike
from .shared import Shared

Codec = Callable[[bytes, int], bytes]

# As they are in packed bytes, which have no guide and cannot point into any shared frame.
FOR_ANY_BYTES: dict[int, Codec] = {
    **WRAPPABLE,
    24: lambda payload, n: mated(payload, n, Roll()),
    25: interleaved,
}


def decode_block(
    codec: int,
    payload: bytes,
    n: int,
    shared: Shared,
    *,
    is_bases: bool,
    guide: Sequence[bytes] = (),
) -> bytes:
    """Return a block's n symbols. A block of qualities has its sections' letters as a guide."""
    for_any_bytes: dict[int, Codec] = {
        **FOR_ANY_BYTES,
        19: lambda payload, n: qmix(payload, n, guide),
        24: lambda payload, n: mated(payload, n, shared.roll),
    }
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
        14: markov,
        16: blend,
        22: lambda payload, n: placed(payload, n, shared.roll, shared.families),
        23: alike,
        26: lambda payload, n: rapid(payload, n, shared.pool),
    }
    shared.require_known(codec)
    if codec == 15:
        require(is_bases, "codec 15 is only for the bases track")
        return paths(payload, n, shared.families)
    if codec in for_bases:
        require(is_bases, f"codec {codec} is only for the bases track")
        return for_bases[codec](payload, n).translate(CODES_TO_LETTERS)
    if is_bases:
        packed = for_any_bytes[codec](payload, divide_up(n, 4))
        return simple.pack2(packed, n).translate(CODES_TO_LETTERS)
    return for_any_bytes[codec](payload, n)


def unpack(data: bytes, limit: int) -> bytes:
    """Return the symbols that packed bytes stand for (format.md, section 11.1)."""
    packed = Reader(data, "a field of packed bytes")
    codec = packed.u8()
    n = packed.u32()
    require(codec in FOR_ANY_BYTES, f"packed bytes cannot have codec {codec}")
    require(n <= limit, "packed bytes have too many symbols")
    return FOR_ANY_BYTES[codec](packed.rest(), n)
