"""The file header and the layout of frames (format.md, sections 2 and 3.1)."""

import struct
from dataclasses import dataclass

from .reader import Reader, checksum, divide_up, require

MAGIC = bytes.fromhex("89 44 4E 58 0D 0A 1A 0A")
MARKER = bytes.fromhex("D1 7A 46 52")
VERSIONS = 1, 2

CHUNK, NAMES, INDEX, FOOTER, SHARED, MEMBER, BUNDLE, APPEND, RETIRED_FOOTER, JOINT = range(1, 11)


@dataclass(frozen=True)
class Frame:
    """A frame whose checksums have all been checked."""

    type: int
    offset: int
    page_size: int
    envelope_size: int
    seal: int
    head: bytes
    body: bytes

    def size(self) -> int:
        """Return the frame's whole size."""
        return self.envelope_size + len(self.body)

    def reference(self) -> bytes:
        """Return a reference to the frame, as it is stored."""
        return struct.pack("<QIQ", self.offset, self.size(), self.seal)


def read_file_header(file: Reader) -> tuple[int, int]:
    """Check the file header, and return its version and flags."""
    header = file.take(12)
    fields = Reader(header, "the file header")
    require(fields.take(8) == MAGIC, "not a .dnx archive")
    require(file.u64() == checksum(header), "the file header's checksum is wrong")
    version = fields.u16()
    require(version in VERSIONS, f"unknown version {version}")
    return version, fields.flags()


def read_frame(file: Reader) -> Frame:
    """Read the next frame, of any type."""
    offset = file.position
    prefix = Reader(file.take(16), "a frame's prefix")
    # A retired footer keeps the checksums that it had when it was live (section 12.1).
    as_written = bytearray(prefix.data)
    if as_written[4] == RETIRED_FOOTER:
        as_written[4] = FOOTER
    require(file.u64() == checksum(bytes(as_written)), "a frame's prefix checksum is wrong")
    require(prefix.take(4) == MARKER, "a frame's marker is wrong")
    frame_type = prefix.u8()
    page_bits = prefix.u8()
    prefix.flags()
    head_size = prefix.u32()
    body_size = prefix.u32()
    require(12 <= page_bits <= 24, "a frame's page bits are out of range")
    require(head_size <= 2**22, "a frame's head is too large")
    require(body_size <= 2**28, "a frame's body is too large")

    page_size = 2**page_bits
    head = file.take(head_size)
    page_checksums = [file.u64() for _ in range(divide_up(body_size, page_size))]
    seal = checksum(bytes(as_written) + file.since(offset + 16))
    require(file.u64() == seal, "a frame's seal is wrong")
    envelope_size = file.position - offset

    body = file.take(body_size)
    for number, expected in enumerate(page_checksums):
        page = body[number * page_size : (number + 1) * page_size]
        require(checksum(page) == expected, "a page's checksum is wrong")
    return Frame(frame_type, offset, page_size, envelope_size, seal, head, body)
