"""The `kmers` codec: encode and decode a block."""

from array import array
from collections.abc import Iterable

from dnafmt.buffers import Buffer, allocate
from dnafmt.codecs.bases.pack2 import RATE, PackedCodec
from dnafmt.codecs.reads.kmers.kmer_model import SLOT_SIZE, SLOTS_AT, WEIGHTS, WORK, code_reads
from dnafmt.codecs.toolkit.arithmetic_models import Model, decode_with, encode_with
from dnafmt.codecs.toolkit.mixer import odds_tables
from dnafmt.errors import DamagedError

MOST_BASES = 1 << 24  # in a block

_MOST_BITS_PER_BASE = 12  # a read of one base takes six for its length


class Kmers(PackedCodec):
    name = "kmers"

    def working_memory(self, count: int) -> int:
        return count + (4 * (SLOT_SIZE + 1) << _table_bits(count))

    def decoding_memory(self, count: int) -> int:
        return self.working_memory(count)

    def encode_packed(self, packed: Buffer, count: int) -> bytes:
        """Code the bases as one read, since nothing here says where reads begin."""
        return self.encode_reads(packed, [count])

    def encode_reads(self, packed: Buffer, lengths: Iterable[int]) -> bytes:
        kept = array("q", filter(None, lengths))
        count = sum(kept)
        model = _model(kept, memoryview(bytearray(packed)), count)
        return encode_with(model, _MOST_BITS_PER_BASE * count)

    def decode_packed(self, payload: Buffer, count: int) -> memoryview:
        if count > MOST_BASES:
            raise DamagedError("a block of reads is outside the format's limits")
        packed = allocate(RATE.size_of(count))
        decode_with(_model(array("q"), packed, count), payload)
        return packed


def _table_bits(count: int) -> int:
    return min(max(count.bit_length() - 3, 10), 19)


def _model(lengths: "array[int]", packed: memoryview, count: int) -> Model:
    slots = 1 << _table_bits(count)
    tables = allocate(4 * (SLOTS_AT + SLOT_SIZE * slots)), allocate(4 * slots), *odds_tables()
    mixer = bytearray(8 * WEIGHTS), bytearray(8 * WORK)
    return lambda state, stream: code_reads(state, stream, *tables, *mixer, lengths, packed, count)
