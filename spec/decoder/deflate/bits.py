"""Bits that fill each byte from its lowest, as RFC 1951 has them."""

from ..core.reader import require


class BitWriter:
    """Gathers bits into bytes."""

    def __init__(self) -> None:
        self.data = bytearray()
        self.begun = 0  # the bits of a byte that is only begun
        self.begun_count = 0

    def write(self, value: int, count: int) -> None:
        """Write so many of a number's lowest bits, the lowest first."""
        bits = self.begun | (value % (1 << count)) << self.begun_count
        whole, self.begun_count = divmod(self.begun_count + count, 8)
        *complete, self.begun = bits.to_bytes(whole + 1, "little")
        self.data.extend(complete)

    def pad(self, padding: int) -> None:
        """Complete the byte, if one is begun."""
        self.write(padding, -self.begun_count % 8)


class BitReader:
    """Takes bits from the front of a given header."""

    def __init__(self, data: bytes) -> None:
        self.bits = int.from_bytes(data, "little")
        self.size = 8 * len(data)
        self.position = 0

    def take(self, count: int) -> int:
        """Take so many bits as a number, the first lowest."""
        self.position += count
        require(self.position <= self.size, "a given header is cut short")
        return (self.bits >> (self.position - count)) % (1 << count)
