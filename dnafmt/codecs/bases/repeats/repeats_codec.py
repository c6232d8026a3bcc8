"""The `repeats` codec: encode and decode a block."""

from bisect import bisect_right
from collections.abc import Callable
from functools import partial
from struct import Struct

from dnafmt.buffers import Buffer
from dnafmt.codecs.bases.pack2 import RATE
from dnafmt.codecs.bases.repeats.edits import (
    COUNTERS,
    OP_SIZE,
    apply_ops,
    apply_ops_packed,
    code_ops,
    op_ends,
)
from dnafmt.codecs.bases.repeats.pool import Pool
from dnafmt.codecs.protocol import OpenBlock, SharingCodec
from dnafmt.codecs.shared_data import POOL, Unit
from dnafmt.codecs.toolkit.arithmetic_models import Model, decode_with, encode_with
from dnafmt.errors import DamagedError

PoolHolding = Callable[[memoryview, int, int], memoryview]  # as `Pool.holding`

MOST_BASES = 1 << 22  # in a block, which bounds the memory for its ops
_COUNT = Struct("<I")
_MOST_DECISIONS = 128  # for an op, beside its bases


class Repeats(SharingCodec):
    name = "repeats"
    block_size = 1 << 19

    def unit_of(self, payload: Buffer) -> Unit:
        return POOL

    def renumbered(self, payload: Buffer, number: int) -> bytes:
        return bytes(payload)  # an archive has one pool at most

    def open(self, payload: Buffer, count: int) -> "Edits":
        pool = self.shared.once(Pool, lambda: Pool(self.shared))
        return self.edits_of(partial(pool.holding, usable=self.shared.usable), payload, count)

    def edits_of(self, pool_holding: PoolHolding, payload: Buffer, count: int) -> "Edits":
        op_count = _COUNT.unpack_from(payload)[0] if len(payload) >= _COUNT.size else count + 1
        if not op_count <= count <= MOST_BASES:
            raise DamagedError(f"a block of {count} bases cannot have {op_count} edits")
        ops, literals = bytearray(8 * OP_SIZE * op_count), bytearray(RATE.size_of(count))
        self.decode_ops(memoryview(payload), ops, literals, count)
        return Edits(pool_holding, ops, literals)

    def decode_ops(
        self, payload: memoryview, ops: bytearray, literals: bytearray, count: int
    ) -> None:
        decode_with(_model(ops, 0, literals, count), payload[_COUNT.size :])


def encode_edits(ops: bytes, cursor: int, packed: bytes, count: int) -> bytes:
    """The payload for a block of packed bases, given its ops and the pool's size before them."""
    op_count = len(ops) // (8 * OP_SIZE)
    model = _model(bytearray(ops), cursor, bytearray(packed), count)
    return _COUNT.pack(op_count) + encode_with(model, _MOST_DECISIONS * (op_count + 1) + 2 * count)


def _model(ops: bytearray, cursor: int, literals: bytearray, count: int) -> Model:
    counters = bytearray(4 * COUNTERS)
    return lambda state, stream: code_ops(state, stream, counters, ops, cursor, literals, count)


class Edits(OpenBlock):
    def __init__(self, pool_holding: PoolHolding, ops: bytearray, literals: bytearray) -> None:
        self._pool_holding = pool_holding
        self._ops, self._literals = memoryview(ops).cast("q"), literals
        self._ends = memoryview(bytearray(4 * len(self._ops) // OP_SIZE)).cast("I")
        op_ends(ops, self._ends)
        self.size = len(ops) + len(literals) + self._ends.nbytes

    def read(self, start: int, out: memoryview) -> None:
        if out:
            apply_ops(*self._sources(start, len(out)), out)

    def read_packed(self, start: int, size: int, out: memoryview) -> None:
        apply_ops_packed(*self._sources(start, size), size, out)

    def _sources(self, start: int, size: int) -> tuple[memoryview, int, memoryview, bytearray]:
        first = bisect_right(self._ends, start)
        ops, skip = self._ops[OP_SIZE * first :], start - (first and self._ends[first - 1])
        return ops, skip, self._pool_holding(ops, skip, size), self._literals
