"""The bytes of a `.gz` file that the next piece may take, read by the bit."""

from collections.abc import Callable

from dnafmt.codecs.deflate.tokens import PADDING
from dnafmt.errors import DamagedError

_READ_SIZE = 1 << 20
_SLACK = 2 * PADDING  # a block's whole header can be read before its end is checked


class BitReader:
    """`data` is what has been read and not yet taken, and then zeros. `bit` is a place in it."""

    def __init__(self, read: Callable[[int], bytes], reach: int) -> None:
        """`data` always holds `reach` bytes, unless the file ends sooner."""
        self._read, self._reach, self._has_ended = read, reach, False
        self.data, self.size, self.bit = bytearray(_SLACK), 0, 0
        self._taken = 0
        self._fill()

    def take(self) -> bytes:
        """Remove the whole bytes before `bit`, and return them."""
        count, self.bit = divmod(self.bit, 8)
        taken = bytes(memoryview(self.data)[:count])
        del self.data[:count]
        self.size -= count
        self._taken += count
        self._fill()
        return taken

    def bits(self, count: int) -> int:
        start = self.bit
        self.go_to(start + count)
        return self.bits_from(start)

    def bits_from(self, start: int) -> int:
        """Those from `start` up to `bit`, the first lowest."""
        value = int.from_bytes(self.data[start >> 3 : self.bit + 7 >> 3], "little")
        return value >> (start & 7) & (1 << self.bit - start) - 1

    def padding(self) -> int:
        return self.bits(-self.bit % 8)

    def whole_bytes(self, count: int) -> bytearray:
        start = self.bit >> 3
        self.go_to(self.bit + 8 * count)
        return self.data[start : start + count]

    def go_to(self, bit: int) -> None:
        if bit > 8 * self.size:
            raise DamagedError("the gzip data is cut short")
        self.bit = bit

    def damage(self, problem: str) -> DamagedError:
        place = self._taken + (self.bit >> 3)
        return DamagedError(f"the gzip data is damaged ({problem}, near byte {place:,})")

    def _fill(self) -> None:
        while self.size < self._reach and not self._has_ended:
            more = self._read(_READ_SIZE)
            self.data[self.size : self.size] = more
            self.size += len(more)
            self._has_ended = not more
