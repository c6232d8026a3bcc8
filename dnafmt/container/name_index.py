"""The two forms of name index (spec sections 7.3 and 7.4)."""

from array import array
from collections.abc import Sequence
from struct import Struct
from typing import NamedTuple

from dnafmt.buffers import Buffer
from dnafmt.codecs import registry
from dnafmt.container.field_reader import FieldReader, check_range
from dnafmt.container.frame import REFERENCE, FrameType, PackedFrame, Reference, pack_frame
from dnafmt.container.name_hashes import GROUP_FIELD_BITS, HASH_BITS, encode_bucket, search_bucket
from dnafmt.container.packed_lists import pack_bytes, parse_bytes
from dnafmt.errors import expect

MAX_LISTING_SIZE = 1 << 24
MOST_LISTED = 1 << 14  # records; a listing repeats their names, so writers keep it small

_GEOMETRY = Struct("<5B")
_ENTRIES = Struct("<I")


class Listing(NamedTuple):
    """Every record's name, and the start and count of its letters."""

    names: list[bytes]
    starts: Sequence[int]
    lengths: Sequence[int]


def pack_listing(listing: Listing) -> bytes:
    numbers = array("Q", [*listing.starts, *listing.lengths]).tobytes()
    plain = numbers + b"".join(name + b"\n" for name in listing.names)
    return pack_bytes(plain, registry.by_name("zstd"))


def parse_listing(data: Buffer, record_count: int) -> Listing:
    plain = parse_bytes(data, "the listing", MAX_LISTING_SIZE)
    check_range("the listing's size", len(plain), 17 * record_count, MAX_LISTING_SIZE)
    numbers = plain[: 16 * record_count].cast("Q").tolist()
    *names, rest = bytes(plain[16 * record_count :]).split(b"\n", record_count)
    expect("the number of listed names", len(names) + bool(rest), record_count)
    expect("the number of ended names", len(names), record_count)
    return Listing(names, numbers[:record_count], numbers[record_count:])


class Geometry(NamedTuple):
    """A hash's top bits pick a bucket. There the next bits, its mark, lead to groups of records."""

    bucket_bits: int
    mark_bits: int
    rice_bits: int
    group_shift: int
    group_bits: int

    def bucket_of(self, name_hash: int) -> int:
        return name_hash >> HASH_BITS - self.bucket_bits

    def mark_of(self, name_hash: int) -> int:
        return (
            name_hash >> HASH_BITS - self.bucket_bits - self.mark_bits & (1 << self.mark_bits) - 1
        )


class Directory(NamedTuple):
    geometry: Geometry
    references: Buffer  # to each bucket's frame

    def reference(self, bucket: int) -> Reference:
        return Reference(*REFERENCE.unpack_from(self.references, bucket * REFERENCE.size))


def pack_directory(directory: Directory) -> bytes:
    return _GEOMETRY.pack(*directory.geometry) + directory.references


def parse_directory(data: Buffer) -> Directory:
    fields = FieldReader(data, "the name directory")
    geometry = Geometry(*fields.unpack(_GEOMETRY))
    check_range("the hash bits used", geometry.bucket_bits + geometry.mark_bits, 0, HASH_BITS)
    check_range("the Rice parameter", geometry.rice_bits, 0, 24)
    check_range("the group shift", geometry.group_shift, 0, HASH_BITS)
    check_range("the group bits", geometry.group_bits, 0, GROUP_FIELD_BITS)
    references = fields.take(REFERENCE.size << geometry.bucket_bits)
    fields.finish()
    return Directory(geometry, references)


def pack_bucket(geometry: Geometry, keys: memoryview) -> PackedFrame:
    """The frame for one bucket's sorted keys."""
    bucket_bits, mark_bits, rice_bits, _, group_bits = geometry
    most_bits = len(keys) * (1 + rice_bits + group_bits) + (1 << mark_bits >> rice_bits)
    body = bytearray(most_bits // 8 + 1)
    entries, size = encode_bucket(keys, bucket_bits, mark_bits, rice_bits, group_bits, body)
    return pack_frame(FrameType.NAMES, _ENTRIES.pack(entries), body[:size])


def groups_in_bucket(geometry: Geometry, head: bytes, body: Buffer, name_hash: int) -> list[int]:
    """The groups, in order, in which a name with this hash may be."""
    expect("the size of a bucket's head", len(head), _ENTRIES.size)
    (entries,) = _ENTRIES.unpack(head)
    check_range("a bucket's entries", entries, 0, min(8 * len(body), 1 << 24))
    groups = memoryview(bytearray(4 * entries)).cast("I")
    mark = geometry.mark_of(name_hash)
    count = search_bucket(body, entries, geometry.rice_bits, geometry.group_bits, mark, groups)
    return sorted(set(groups[:count]))
