"""Integers, numbers, tables, checksums, tags and flags (section 1)."""

from itertools import accumulate

import xxhash


class FormatError(ValueError):
    """The archive must be refused."""


def require(condition: bool, fault: str) -> None:
    """Refuse the archive, naming the fault, unless the condition holds."""
    if not condition:
        raise FormatError(fault)


def require_core(condition: bool, what: str) -> None:
    """Refuse an archive that may be sound, but needs more than this folder."""
    require(condition, f"{what} is beyond the core level")


def checksum(data: bytes) -> int:
    """Return the 64-bit XXH3 hash with seed 0."""
    return xxhash.xxh3_64_intdigest(data)


def divide_up(size: int, unit: int) -> int:
    """Return size / unit, rounded up."""
    return (size + unit - 1) // unit


def signed(v: int) -> int:
    """Return what v stands for: 0, -1, 1, -2 and so on."""
    return v // 2 if v % 2 == 0 else -((v + 1) // 2)


def require_skippable(tag: int, what: str) -> None:
    """Refuse an unknown tag unless its top bit is set."""
    require(tag & 0x80 != 0, f"unknown {what} {tag}")


class Reader:
    """Takes fields from the front of some bytes, and refuses to pass their end."""

    def __init__(self, data: bytes, name: str) -> None:
        self.data = data
        self.name = name
        self.position = 0

    def left(self) -> int:
        """Return the number of bytes not yet taken."""
        return len(self.data) - self.position

    def skip(self, size: int) -> None:
        """Pass over so many bytes."""
        require(0 <= size <= self.left(), f"{self.name} is cut short")
        self.position += size

    def take(self, size: int) -> bytes:
        """Take so many bytes."""
        self.skip(size)
        return self.data[self.position - size : self.position]

    def rest(self) -> bytes:
        """Take all that is left."""
        return self.take(self.left())

    def since(self, start: int) -> bytes:
        """Return the bytes taken from a position on."""
        return self.data[start : self.position]

    def finish(self) -> None:
        """Refuse bytes that are left over."""
        require(self.left() == 0, f"{self.name} has bytes left over")

    def u8(self) -> int:
        """Take one byte."""
        return self.take(1)[0]

    def u16(self) -> int:
        """Take a little-endian integer of two bytes."""
        return int.from_bytes(self.take(2), "little")

    def u32(self) -> int:
        """Take a little-endian integer of four bytes."""
        return int.from_bytes(self.take(4), "little")

    def u64(self) -> int:
        """Take a little-endian integer of eight bytes."""
        return int.from_bytes(self.take(8), "little")

    def varint(self) -> int:
        """Take one to five bytes of seven bits each, low bits first."""
        value = 0
        for place in range(5):
            byte = self.u8()
            value |= (byte & 0x7F) << (7 * place)
            if byte < 0x80:
                return value
        raise FormatError(f"{self.name} has a varint of over five bytes")

    def number(self) -> int:
        """Take a signed 64-bit number, of one to ten bytes."""
        value = 0
        for place in range(10):
            byte = self.u8()
            require(place < 9 or byte <= 1, f"{self.name} has a number of over 64 bits")
            value |= (byte & 0x7F) << (7 * place)
            if byte < 0x80:
                break
        return signed(value)

    def flags(self) -> int:
        """Take flags, of which none is defined. The high eight are ignored."""
        flags = self.u16() & 0xFF
        require(flags == 0, f"unknown flags {flags:#04x}")
        return flags


def read_numbers(data: bytes) -> list[int]:
    """Read a list of numbers."""
    reader = Reader(data, "a list of numbers")
    numbers = []
    while reader.left():
        numbers.append(reader.number())
    return numbers


def read_table(data: bytes, width: int) -> list[tuple[int, ...]]:
    """Read a table of so many columns, and return its rows."""
    numbers = read_numbers(data)
    require(len(numbers) % width == 0, "a table's columns are not of one length")
    height = len(numbers) // width
    columns = [
        [cell % 2**64 for cell in accumulate(numbers[column * height : (column + 1) * height])]
        for column in range(width)
    ]
    return list(zip(*columns, strict=True))
