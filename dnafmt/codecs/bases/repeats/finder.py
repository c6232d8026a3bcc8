"""The writer's pool, with the table of seeds that finds repeats in it."""

from array import array

from dnafmt.buffers import Buffer, allocate, scratch
from dnafmt.codecs.bases.repeats import matching
from dnafmt.codecs.bases.repeats.edits import OP_SIZE
from dnafmt.codecs.bases.repeats.pool import MOST_POOLED
from dnafmt.codecs.toolkit.packed_words import put_base

_SMALLEST_TABLE, _SPARSEST = 1 << 12, 1 << 11
_ONE_SEED_IN, _SHORTEST_SEED = 4, 12


class RepeatFinder:
    """Finds repeats in a growing pool. The pool and its table take at most `memory` bytes.

    A full table samples fewer seeds. A full pool stays as it is, and can still be matched.
    """

    def __init__(self, memory: int) -> None:
        self.size = 0
        self._most_slots = max(1 << (memory // 16).bit_length() >> 1, _SMALLEST_TABLE)
        self.capacity = min(max(memory - 8 * self._most_slots, 0) * 4, MOST_POOLED)
        self._pool = self._table = memoryview(bytearray())
        self._settings = array("q", [0, 0, self.capacity])

    def adopt(self, packed: Buffer) -> None:
        """Begin with an existing pool, as far as it fits."""
        self.size = 4 * len(packed)
        self._make_room(self.size)
        self._pool[:] = memoryview(packed)[: len(self._pool)]

    def expect(self, count: int) -> None:
        """Grow the pool and the table of seeds, for a chunk of `count` bases."""
        held = min(self.size, self.capacity)
        self._make_room(self.size + count + 4)
        wanted = min(self.size + count, self.capacity) // _ONE_SEED_IN
        settings, thinning = self._settings, 1 << (wanted // self._most_slots).bit_length()
        settings[matching.SAMPLING] = min(_ONE_SEED_IN * thinning, _SPARSEST) - 1
        if len(self._table) < max(min(wanted, self._most_slots), 1):
            slots = min(max(2 << wanted.bit_length(), _SMALLEST_TABLE), self._most_slots)
            del self._table  # before its successor is filled
            self._table = allocate(8 * slots).cast("q")
            settings[matching.SEED] = max(slots.bit_length() // 2 + 3, _SHORTEST_SEED)
            matching.index_pool(self._pool, held, settings, self._table, bytearray(1 << 14))

    def find(self, packed: Buffer, count: int) -> bytes:
        """The ops for a block of the chunk. Its new bases join the pool."""
        ops = scratch("ops", 8 * OP_SIZE * count)
        found, self.size = matching.find_edits(
            packed, count, self._pool, self.size, self._settings, self._table, ops
        )
        return bytes(ops[: 8 * OP_SIZE * found])

    @property
    def pool(self) -> memoryview:
        """The packed bases so far, as far as they are held."""
        return self._pool[: -(-self.size // 4)]

    def take_since(self, start: int) -> memoryview:
        """The packed bases from `start`, after filling the last byte up with A."""
        while self.size % 4:
            put_base(self._pool, self.size, 0)
            self.size += 1
        return self._pool[start // 4 : self.size // 4]

    def _make_room(self, bases: int) -> None:
        size = min(-(-bases // 4), self.capacity // 4)
        if size > len(self._pool):
            exact = not self._pool
            larger = allocate(
                size if exact else min(max(size, 2 * len(self._pool)), self.capacity // 4)
            )
            larger[: len(self._pool)] = self._pool
            self._pool = larger
