"""Where a group's shards lie, and the frames that hold its parity."""

from array import array
from collections.abc import Iterable, Iterator
from struct import Struct
from typing import NamedTuple

from xxhash import xxh3_64_intdigest

from dnafmt.buffers import Buffer
from dnafmt.container.field_reader import FieldReader, check_range
from dnafmt.container.frame import LARGE_PAGE_BITS, Envelope, PackedFrame, Prefix, pack_frame
from dnafmt.container.index import FOOTER_SIZE
from dnafmt.errors import DamagedError, expect
from dnafmt.storage.base import Range

PARITY_FRAME = 0x81
SECTOR = 1 << 12

_GROUP = Struct("<QQIQIIBB")
_NUMBER = Struct("<I")
_MOST_SHARDS, _MOST_SPARES = 255, 16  # in a stripe. Each spare slows the coding
_LARGEST_SHARD, _MOST_BACK = 1 << 15, 1 << 29
# With these, one bad sector takes one shard from a stripe, or two beside the parity frames.
_FEWEST_STRIPES, _ENOUGH_SPARES = 2, 7


class Group(NamedTuple):
    """The bytes from `start`: `front` of them, then the parity frames, then `back` more."""

    start: int
    front: int
    back: int  # an index and its footer, or nothing
    checksum: int  # of the front and the back
    stripes: int
    shard_size: int
    width: int  # the shards of data in a stripe
    spares: int  # its shards of parity

    @property
    def size(self) -> int:
        return self.front + self.back

    @property
    def frame_count(self) -> int:
        return self.stripes * self.spares

    @property
    def frame_size(self) -> int:
        head_size = _GROUP.size + _NUMBER.size + 4 * self.width
        return Prefix(PARITY_FRAME, LARGE_PAGE_BITS, head_size, self.shard_size).frame_size

    @property
    def end(self) -> int:
        return self.frame_offset(self.frame_count) + self.back

    def frame_offset(self, number: int) -> int:
        return self.start + self.front + number * self.frame_size

    def shards_of(self, stripe: int) -> range:
        return range(stripe, self.stripes * self.width, self.stripes)

    def frames_of(self, stripe: int) -> range:
        return range(stripe, self.frame_count, self.stripes)

    def in_file(self, shards: range) -> Iterator[Range]:
        """Where some neighbouring shards lie. Past the group's last byte they are zeros."""
        first, end = shards.start * self.shard_size, min(shards.stop * self.shard_size, self.size)
        if first < min(end, self.front):
            yield self.start + first, min(end, self.front) - first
        if (first := max(first, self.front)) < end:
            yield self.end - self.size + first, end - first


def widest_stripe(percent: int) -> tuple[int, int]:
    """Its numbers of shards of data, and of parity."""
    spares = min(_MOST_SHARDS * percent // (100 + percent), _MOST_SPARES)
    return 100 * spares // percent, spares


def plan_group(start: int, front: int, back: int, percent: int) -> Group:
    """Its checksum is still to be filled in."""
    size = front + back
    width, spares = widest_stripe(percent)
    width = min(width, _ceiling(size, _FEWEST_STRIPES * SECTOR))
    spares = min(spares, max(_ceiling(width * percent, 100), _ENOUGH_SPARES))
    stripes = max(_ceiling(size, width * _LARGEST_SHARD), _FEWEST_STRIPES)
    shard_size = max(_ceiling(size, width * stripes), SECTOR)
    return Group(start, front, back, 0, stripes, shard_size, width, spares)


def shard_checksums(shards: Iterable[Buffer]) -> "array[int]":
    return array("I", [xxh3_64_intdigest(shard) & 0xFFFFFFFF for shard in shards])


def pack_parity(group: Group, number: int, checksums: "array[int]", spare: Buffer) -> PackedFrame:
    """Each frame describes its group and stripe in full, since any other may be lost."""
    head = _GROUP.pack(*group) + _NUMBER.pack(number) + checksums.tobytes()
    return pack_frame(PARITY_FRAME, head, spare)


def parse_parity(envelope: Envelope) -> tuple[Group, int, "array[int]"]:
    """The first three arguments of `pack_parity`."""
    fields = FieldReader(envelope.head, "a parity frame's head")
    group, (number,) = Group(*fields.unpack(_GROUP)), fields.unpack(_NUMBER)
    check_range("a shard's size", group.shard_size, SECTOR, _LARGEST_SHARD)
    check_range("a stripe's spares", group.spares, 1, _MOST_SPARES)
    check_range("a stripe's width", group.width, 1, _MOST_SHARDS - group.spares)
    check_range("a group's back", group.back, FOOTER_SIZE if group.back else 0, _MOST_BACK)
    check_range("a group's front", group.front, 1, 1 << 62)
    fewest = _ceiling(group.size, group.width * group.shard_size)
    expect("a group's number of stripes", group.stripes, max(fewest, _FEWEST_STRIPES))
    if group.spares > group.width and group.stripes > _FEWEST_STRIPES:
        raise DamagedError("a group has more parity than data")
    check_range("a parity frame's number", number, 0, group.frame_count - 1)
    checksums = array("I", bytes(fields.take(4 * group.width)))
    fields.finish()
    expect("a parity frame's body size", envelope.prefix.body_size, group.shard_size)
    expect("a parity frame's page bits", envelope.prefix.page_bits, LARGE_PAGE_BITS)
    return group, number, checksums


def _ceiling(dividend: int, divisor: int) -> int:
    return -(-dividend // divisor)
