"""`order4`: each base predicted from the four before it."""

from dnafmt.codecs.toolkit.arithmetic_models import Model, PackedModel
from dnafmt.codecs.toolkit.base_contexts import BASE_COUNTERS, code_order4


class Order4(PackedModel):
    name = "order4"
    block_size = 1 << 19

    def model(self, packed: memoryview, count: int) -> Model:
        counters = bytearray(4 * BASE_COUNTERS)
        return lambda coder, stream: code_order4(coder, stream, counters, packed, count)
