"""The file header and the layout of frames (sections 2 and 3.1)."""

from dataclasses import dataclass
from typing import NamedTuple

from .reader import Reader, checksum, divide_up, require

MAGIC = bytes.fromhex("89 44 4E 58 0D 0A 1A 0A")
MARKER = bytes.fromhex("D1 7A 46 52")
VERSIONS = 1, 2, 3
HEADER_SIZE = 20

CHUNK, NAMES, INDEX, FOOTER, SHARED, MEMBER, BUNDLE, APPEND, RETIRED_FOOTER, JOINT = range(1, 11)
VERSION, RECIPES = 11, 12


class Reference(NamedTuple):
    """Where a frame is, and what it must hold."""

    offset: int
    size: int
    seal: int


def read_reference(reader: Reader) -> Reference:
    """Take a reference to a frame."""
    return Reference(reader.u64(), reader.u32(), reader.u64())


@dataclass(frozen=True)
class Frame:
    """A frame whose envelope has been checked. Its pages are checked as they are read."""

    file: bytes
    type: int
    reference: Reference
    head: bytes
    page_size: int
    page_checksums: list[int]
    body_size: int

    def read(self, start: int, size: int) -> bytes:
        """Return a stretch of the body, touching only the pages that it lies in."""
        end = self.reference.offset + self.reference.size
        pages = []
        for number in range(start // self.page_size, divide_up(start + size, self.page_size)):
            offset = end - self.body_size + number * self.page_size
            pages.append(self.file[offset : min(offset + self.page_size, end)])
            require(
                checksum(pages[-1]) == self.page_checksums[number], "a page's checksum is wrong"
            )
        return b"".join(pages)[start % self.page_size :][:size]

    def body(self) -> bytes:
        """Return the whole body."""
        return self.read(0, self.body_size)


def read_file_header(file: Reader) -> int:
    """Check the file header, and return its version."""
    header = file.take(12)
    fields = Reader(header, "the file header")
    require(fields.take(8) == MAGIC, "not a .dnx archive")
    require(file.u64() == checksum(header), "the file header's checksum is wrong")
    version = fields.u16()
    require(version in VERSIONS, f"unknown version {version}")
    fields.flags()
    return version


def read_version(frame: Frame, before: int) -> int:
    """Check a version frame in an archive of this version, and return the new one (section 3.6)."""
    require(len(frame.head) == 2 and frame.body_size == 0, "a version frame has the wrong size")
    version = int.from_bytes(frame.head, "little")
    require(version in VERSIONS, f"unknown version {version}")
    require(version > max(before, 2), "a version frame does not raise the version to 3 or more")
    return version


def read_frame(file: Reader) -> Frame:
    """Read the next frame's envelope, and pass over its body."""
    offset = file.position
    prefix = Reader(file.take(16), "a frame's prefix")
    # A retired footer keeps the checksums that it had when it was live (section 3.4).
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
    file.skip(body_size)
    reference = Reference(offset, file.position - offset, seal)
    return Frame(file.data, frame_type, reference, head, page_size, page_checksums, body_size)


def frame_at(archive: bytes, offset: int) -> Frame:
    """Read the frame that begins at an offset."""
    file = Reader(archive, "the archive")
    file.skip(offset)
    return read_frame(file)


def follow(archive: bytes, reference: Reference, frame_type: int) -> Frame:
    """Read the frame that a reference names, which must be of this type."""
    frame = frame_at(archive, reference.offset)
    require(frame.reference == reference, "a frame is not the one that is referred to")
    require(frame.type == frame_type, "a reference leads to a frame of the wrong type")
    return frame
