"""`order4`: each base predicted from the four before it."""

from dnafmt.codecs.bases.packed_model import PackedModel
from dnafmt.codecs.toolkit.arithmetic_coder import code_symbol, finish, start
from dnafmt.codecs.toolkit.arithmetic_models import Model
from dnafmt.codecs.toolkit.packed_words import base_at, put_base
from dnafmt.native.loader import helper, kernel
from dnafmt.native.primitives import OutBytes, OutInts32, OutInts64

BASE_COUNTERS = 4 * 4**4


class Order4(PackedModel):
    name = "order4"
    block_size: int = 1 << 19

    def model(self, packed: memoryview, count: int) -> Model:
        counters = bytearray(4 * BASE_COUNTERS)
        return lambda coder, stream: code_order4(coder, stream, counters, packed, count)


@helper
def code_bases(
    coder: OutInts64,
    stream: OutBytes,
    counters: OutInts32,
    packed: OutBytes,
    first: int,
    count: int,
) -> None:
    """Code packed bases in place, each in the context of the four before it."""
    context = 0
    for position in range(first, first + count):
        base = code_symbol(coder, stream, counters, 4 * context, 2, base_at(packed, position))
        put_base(packed, position, base)
        context = (context << 2 | base) & 0xFF


@kernel
def code_order4(
    coder: OutInts64, stream: OutBytes, counters: OutInts32, packed: OutBytes, count: int
) -> int:
    start(coder, stream)
    code_bases(coder, stream, counters, packed, 0, count)
    return finish(coder, stream)
