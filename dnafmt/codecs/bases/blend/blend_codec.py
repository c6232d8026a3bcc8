"""The `blend` codec: encode and decode a block."""

from dnafmt.buffers import allocate
from dnafmt.codecs.bases.blend.base_contexts import order_tables
from dnafmt.codecs.bases.blend.context_mixing import WEIGHTS, WORK_SIZE, code_blended
from dnafmt.codecs.bases.blend.match_models import MODELS_SIZE
from dnafmt.codecs.bases.blend.match_search import LONG_BUCKET, SHORT_BUCKET
from dnafmt.codecs.bases.packed_model import PackedModel
from dnafmt.codecs.toolkit.arithmetic_models import Model
from dnafmt.codecs.toolkit.mixer import odds_tables


class Blend(PackedModel):
    name = "blend"

    def working_memory(self, count: int) -> int:
        bits = _table_bits(count)
        tables = (4 * SHORT_BUCKET << bits - 3) + (4 * LONG_BUCKET << bits - 4)
        return (17 << 2 * min(bits // 2, 10)) + tables + count + (2 << 20)

    decoding_memory = working_memory

    def model(self, packed: memoryview, count: int) -> Model:
        bits = _table_bits(count)
        top = min(bits // 2, 10)
        arguments = (
            packed,
            count,
            *order_tables(3, top - 2, top),
            min(bits // 2 + 1, 12),
            allocate(4 * SHORT_BUCKET << bits - 3),
            allocate(4 * LONG_BUCKET << bits - 4),
            *odds_tables(),
            bytearray(8 * WEIGHTS),
            bytearray(8 * MODELS_SIZE),
            bytearray(8 * WORK_SIZE),
        )
        return lambda state, stream: code_blended(state, stream, *arguments)


def _table_bits(count: int) -> int:
    return min(max(count.bit_length(), 12), 26)
