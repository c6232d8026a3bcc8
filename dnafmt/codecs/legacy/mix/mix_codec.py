"""The `mix` codec: encode and decode a block."""

from dnafmt.buffers import allocate
from dnafmt.codecs.bases.blend.base_contexts import order_tables
from dnafmt.codecs.bases.packed_model import PackedModel
from dnafmt.codecs.legacy.mix.context_mixing import WEIGHTS, WORK_SIZE, code_mixed
from dnafmt.codecs.legacy.mix.match_models import BUCKET_SIZE
from dnafmt.codecs.toolkit.arithmetic_models import Model
from dnafmt.codecs.toolkit.mixer import odds_tables


class Mix(PackedModel):
    name = "mix"

    def working_memory(self, count: int) -> int:
        bits = _table_bits(count)
        return (17 << 2 * min(bits // 2, 11)) + (6 << bits) + count + (2 << 20)

    decoding_memory = working_memory

    def model(self, packed: memoryview, count: int) -> Model:
        bits = _table_bits(count)
        top = min(bits // 2, 11)
        short_seed, most_misses = min(bits // 2 + 1, 12), 10 if bits <= 20 else 8
        arguments = (
            packed,
            count,
            *order_tables(1, 2, 3, 4, 6, top - 2, top),
            short_seed,
            most_misses,
            allocate(4 * BUCKET_SIZE << bits - 2),
            allocate(4 * BUCKET_SIZE << bits - 3),
            *odds_tables(),
            bytearray(8 * WEIGHTS),
            bytearray(8 * WORK_SIZE),
        )
        return lambda state, stream: code_mixed(state, stream, *arguments)


def _table_bits(count: int) -> int:
    return min(max(count.bit_length(), 12), 25)
