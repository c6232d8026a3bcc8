"""`order4`: each base predicted from the four before it."""

from dnafmt.codecs.bases.packed_model import PackedModel
from dnafmt.codecs.toolkit.arithmetic_coder import code_bases, finish, start
from dnafmt.codecs.toolkit.arithmetic_models import Model
from dnafmt.native.loader import kernel
from dnafmt.native.primitives import OutBytes, OutInts32, OutInts64

_COUNTERS = 4 * 4**4


class Order4(PackedModel):
    name = "order4"
    block_size: int = 1 << 19

    def model(self, packed: memoryview, count: int) -> Model:
        counters = bytearray(4 * _COUNTERS)
        return lambda state, stream: code_order4(state, stream, counters, packed, count)


@kernel
def code_order4(
    state: OutInts64, stream: OutBytes, counters: OutInts32, packed: OutBytes, count: int
) -> int:
    coder = start(state, stream, counters)
    code_bases(coder, 0, 4, packed, 0, count)
    return finish(coder)
