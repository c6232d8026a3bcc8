"""Frames (spec section 3).

    | prefix | head | page checksums | seal | body ...
    |<--------------- envelope ------------>|

The seal covers the envelope, and through the page checksums the body. So whoever knows a frame's
seal can check any one page without reading the others.
"""

from array import array
from enum import IntEnum
from struct import Struct
from typing import NamedTuple

from xxhash import xxh3_64_intdigest as checksum

from dnafmt.buffers import Buffer
from dnafmt.container.checksums import page_checksums_of
from dnafmt.container.field_reader import check_range
from dnafmt.container.file_header import check_flags
from dnafmt.errors import DamagedError, expect

MARKER = b"\xd1\x7aFR"
SMALL_PAGE_BITS, LARGE_PAGE_BITS, MAX_PAGE_BITS = 12, 16, 24
MAX_HEAD_SIZE, MAX_BODY_SIZE = 1 << 22, 1 << 28

_FIELDS = Struct("<4sBBHII")  # marker, type, page bits, flags, head size, body size
_CHECKSUM, _TWO_CHECKSUMS = Struct("<Q"), Struct("<QQ")
PREFIX_SIZE = _FIELDS.size + _CHECKSUM.size


class FrameType(IntEnum):
    CHUNK = 1
    NAMES = 2
    INDEX = 3
    FOOTER = 4
    SHARED = 5
    MEMBER = 6
    # From version 2:
    BUNDLE = 7
    APPEND = 8
    RETIRED_FOOTER = 9
    JOINT = 10
    # From version 3:
    VERSION = 11
    RECIPES = 12


FOOTERS = FrameType.FOOTER, FrameType.RETIRED_FOOTER
OPENINGS = FrameType.APPEND, FrameType.JOINT
TYPE_OFFSET = len(MARKER)


class Prefix(NamedTuple):
    type: int
    page_bits: int
    head_size: int
    body_size: int

    @property
    def envelope_size(self) -> int:
        pages = -(-self.body_size >> self.page_bits)
        return PREFIX_SIZE + self.head_size + _CHECKSUM.size * (pages + 1)

    @property
    def frame_size(self) -> int:
        return self.envelope_size + self.body_size


class Envelope(NamedTuple):
    prefix: Prefix
    head: bytes
    page_checksums: "array[int]"
    seal: int

    def reference(self, offset: int) -> "Reference":
        return Reference(offset, self.prefix.frame_size, self.seal)

    def check_pages(self, offset: int, pages: Buffer) -> None:
        """Check the whole pages that begin at `offset` in the body."""
        bits = self.prefix.page_bits
        first = offset >> bits
        if 0 < len(pages) <= 1 << bits and checksum(pages) == self.page_checksums[first]:
            return  # the short way, for small lookups
        actual = page_checksums_of(pages, bits)
        if actual != self.page_checksums[first : first + len(actual)]:
            page = next(i for i, sum_ in enumerate(actual, first) if sum_ != self.page_checksums[i])
            at = self.prefix.envelope_size + (page << bits)
            raise _wrong_checksum(f"the page {at} bytes into it")


class Reference(NamedTuple):
    """Where a frame is, and what it must be."""

    offset: int
    size: int
    seal: int


REFERENCE = Struct("<QIQ")


class PackedFrame(NamedTuple):
    envelope: bytes
    body: Buffer

    def reference(self, offset: int) -> Reference:
        (seal,) = _CHECKSUM.unpack(self.envelope[-_CHECKSUM.size :])
        return Reference(offset, len(self.envelope) + len(self.body), seal)


def pack_frame(
    type_: int, head: bytes, body: Buffer = b"", page_bits: int = LARGE_PAGE_BITS
) -> PackedFrame:
    check_range("a frame's body size", len(body), 0, MAX_BODY_SIZE)
    prefix = _sealed(_FIELDS.pack(MARKER, type_, page_bits, 0, len(head), len(body)))
    return PackedFrame(_sealed(prefix + head + page_checksums_of(body, page_bits).tobytes()), body)


def with_head_start(frame: PackedFrame, start: bytes) -> PackedFrame:
    """The frame with other bytes at the start of its head."""
    old = frame.envelope
    new = old[:PREFIX_SIZE] + start + old[PREFIX_SIZE + len(start) : -_CHECKSUM.size]
    return PackedFrame(_sealed(new), frame.body)


def parse_prefix(data: Buffer) -> Prefix:
    """The prefix at the start of `data`."""
    if len(data) < PREFIX_SIZE or data[: len(MARKER)] != MARKER:
        raise DamagedError("no frame begins there")
    _unseal(data[:PREFIX_SIZE], "prefix")
    _, type_, page_bits, flags, head_size, body_size = _FIELDS.unpack_from(data)
    check_flags(flags)
    check_range("the page size's exponent", page_bits, SMALL_PAGE_BITS, MAX_PAGE_BITS)
    check_range("the head's size", head_size, 0, MAX_HEAD_SIZE)
    check_range("the body's size", body_size, 0, MAX_BODY_SIZE)
    return Prefix(type_, page_bits, head_size, body_size)


def parse_envelope(prefix: Prefix, data: Buffer) -> Envelope:
    """The envelope at the start of `data`, prefix included."""
    view, head_end = memoryview(data)[: prefix.envelope_size], PREFIX_SIZE + prefix.head_size
    expect("the envelope's size", len(view), prefix.envelope_size)
    seal = _unseal(view, "head")
    page_checksums = array("Q")
    page_checksums.frombytes(view[head_end : -_CHECKSUM.size])
    return Envelope(prefix, bytes(view[PREFIX_SIZE:head_end]), page_checksums, seal)


def size_of_sound_frames(data: bytes, type_: FrameType) -> int:
    """How much of the start of `data` is whole, checked frames of this type and of one page.

    A reader that has no use for thousands of them need not parse each.
    """
    at, start = 0, MARKER + bytes([type_, LARGE_PAGE_BITS, 0, 0])
    while data.startswith(start, at) and at + PREFIX_SIZE <= len(data):
        head_size, body_size = _FIELDS.unpack_from(data, at)[-2:]
        sums = at + PREFIX_SIZE + head_size
        body, end = sums + _TWO_CHECKSUMS.size, sums + _TWO_CHECKSUMS.size + body_size
        if end > len(data) or not 0 < body_size <= 1 << LARGE_PAGE_BITS:
            break
        actual = checksum(data[body:end]), checksum(data[at : body - _CHECKSUM.size])
        stated = _CHECKSUM.unpack_from(data, at + _FIELDS.size)[0]
        if actual != _TWO_CHECKSUMS.unpack_from(data, sums):
            break
        if checksum(data[at : at + _FIELDS.size]) != stated:
            break
        at = end
    return at


def check_reference(envelope: Envelope, reference: Reference, type_: FrameType) -> None:
    prefix = envelope.prefix
    if (prefix.type, prefix.frame_size, envelope.seal) != (type_, reference.size, reference.seal):
        raise DamagedError("it is not the frame that the index lists; was the file replaced?")


def _wrong_checksum(what: str) -> DamagedError:
    error = DamagedError(f"the checksum of {what} is wrong")
    error.has_sound_checksums = False
    return error


def _sealed(data: bytes) -> bytes:
    return data + _CHECKSUM.pack(checksum(data))


def _unseal(data: Buffer, what: str) -> int:
    if data[TYPE_OFFSET] == FrameType.RETIRED_FOOTER:  # one byte is all that can change atomically
        data = MARKER + bytes([FrameType.FOOTER]) + data[TYPE_OFFSET + 1 :]
    actual = checksum(data[: -_CHECKSUM.size])
    if _CHECKSUM.pack(actual) != data[-_CHECKSUM.size :]:
        raise _wrong_checksum(f"its {what}")
    return actual
