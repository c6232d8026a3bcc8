"""The `blend` codec: encode and decode a block."""

from array import array
from itertools import accumulate

from dnafmt.buffers import allocate
from dnafmt.codecs.bases.blend.blending import WEIGHTS, WORK_SIZE, code_blended
from dnafmt.codecs.bases.blend.candidates import LONG_BUCKET, SHORT_BUCKET
from dnafmt.codecs.bases.blend.team import TEAM_SIZE
from dnafmt.codecs.bases.mix.mix_codec import odds_tables
from dnafmt.codecs.bases.mix.mixing import ORDERS_AT
from dnafmt.codecs.toolkit.arithmetic_models import Model, PackedModel


class Blend(PackedModel):
    name = "blend"

    def working_memory(self, count: int) -> int:
        bits = min(max(count.bit_length(), 12), 26)
        tables = (4 * SHORT_BUCKET << bits - 3) + (4 * LONG_BUCKET << bits - 4)
        return (17 << 2 * min(bits // 2, 10)) + tables + count + (2 << 20)

    def model(self, packed: memoryview, count: int) -> Model:
        bits = min(max(count.bit_length(), 12), 26)
        top = min(bits // 2, 10)
        orders = array("q", [3, top - 2, top])
        *starts, end = accumulate((4 * 4**order for order in orders), initial=ORDERS_AT)
        arguments = (
            packed,
            count,
            orders,
            array("q", starts),
            allocate(4 * end),
            min(bits // 2 + 1, 12),
            allocate(4 * SHORT_BUCKET << bits - 3),
            allocate(4 * LONG_BUCKET << bits - 4),
            *odds_tables(),
            bytearray(8 * WEIGHTS),
            bytearray(8 * TEAM_SIZE),
            bytearray(8 * WORK_SIZE),
        )
        return lambda coder, stream: code_blended(coder, stream, *arguments)
