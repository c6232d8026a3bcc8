"""The two name indexes: the listing and the directory (sections 7.3 and 7.4)."""

from .frames import NAMES, Frame, follow, read_reference
from .index import DIRECTORY, LISTING, IndexPart
from .reader import Reader, require

LARGEST_LISTING = 2**24


def listed_names(part: IndexPart, count: int) -> list[bytes]:
    """Return the names in the listing of a part that has so many records."""
    listing = Reader(part.codecs.unpack(part.sections[LISTING], LARGEST_LISTING), "the listing")
    listing.skip(16 * count)  # the starts and the lengths, which the chunks give too
    *names, after_last = listing.rest().split(b"\n")
    require(len(names) == count and not after_last, "the listing has the wrong number of names")
    return names


def name_hash(name: bytes) -> int:
    """Return a name's hash of 40 bits."""
    h = 0xCBF29CE484222325
    for byte in name:
        h = (h ^ byte) * 0x100000001B3 % 2**64
    return (h ^ (h >> 32)) * 0x9E3779B97F4A7C15 % 2**64 >> 24


def read_entries(frame: Frame, r: int, g: int) -> list[tuple[int, int]]:
    """Return each mark and group of a names frame."""
    head = Reader(frame.head, "a names frame's head")
    count = head.u32()
    head.finish()
    require(count <= 2**24, "a names frame has too many entries")
    body = bytes(byte >> place & 1 for byte in frame.body() for place in range(8))
    bits = Reader(body, "a names frame")

    def low_bit_first(size: int) -> int:
        return sum(bit << place for place, bit in enumerate(bits.take(size)))

    entries = []
    mark = 0
    for _ in range(count):
        while bits.u8() == 0:
            mark += 1 << r
        mark += low_bit_first(r)
        entries.append((mark, low_bit_first(g)))
    return entries


def grouped_with(part: IndexPart, name: bytes, count: int) -> list[int]:
    """Return the records of the groups that the directory lists under a name's mark."""
    directory = Reader(part.sections[DIRECTORY], "the directory")
    b, m, r, s, g = directory.take(5)
    require(b + m <= 40 and s <= 40 and r <= 24 and g <= 23, "the directory is out of range")
    require(directory.left() == 20 << b, "the directory has the wrong size")
    frame_number, mark = divmod(name_hash(name) >> (40 - b - m), 1 << m)
    directory.skip(20 * frame_number)
    frame = follow(part.frame.file, read_reference(directory), NAMES)
    groups = sorted({group for its_mark, group in read_entries(frame, r, g) if its_mark == mark})
    return [n for group in groups for n in range(group << s, min((group + 1) << s, count))]


def candidates(part: IndexPart, name: bytes, count: int) -> list[int]:
    """Return those of a part's records, counted from its first, that may have a name."""
    if part.sections.get(LISTING):
        return [n for n, listed in enumerate(listed_names(part, count)) if listed == name]
    if part.sections.get(DIRECTORY):
        return grouped_with(part, name, count)
    return list(range(count))
