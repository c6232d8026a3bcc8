"""Plain bits, for codec 26 (codecs.md) and for token lists (legacy.md)."""

from ..core.reader import require


class Bits:
    """Takes bits from the high end of each unit: a byte, or a token of four bits."""

    def __init__(self, units: bytes, width: int) -> None:
        self.units = units
        self.width = width
        self.position = 0

    def left(self) -> int:
        """Return the number of bits not yet taken."""
        return len(self.units) * self.width - self.position

    def take(self, count: int) -> int:
        """Take so many bits as a number, the first highest."""
        require(count <= self.left(), "a string of bits is cut short")
        value = 0
        for _ in range(count):
            unit, place = divmod(self.position, self.width)
            value = 2 * value + ((self.units[unit] >> (self.width - 1 - place)) & 1)
            self.position += 1
        return value

    def finish(self) -> None:
        """Refuse a whole unit of spare bits."""
        require(self.left() < self.width, "a string of bits has too many left over")
