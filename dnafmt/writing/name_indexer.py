"""Build the name index from the chunks' headers as they pass."""

from collections.abc import Callable

from dnafmt.buffers import scratch
from dnafmt.codecs.shared_data import Shared
from dnafmt.container.chunk_head import ChunkHead
from dnafmt.container.chunk_table import Row
from dnafmt.container.frame import REFERENCE, PackedFrame, Reference
from dnafmt.container.index import IndexSection
from dnafmt.container.name_hashes import make_keys, regroup_keys
from dnafmt.container.name_index import (
    MOST_LISTED,
    Directory,
    Geometry,
    Listing,
    pack_bucket,
    pack_directory,
    pack_listing,
)
from dnafmt.tracks.headers import names_of
from dnafmt.tracks.kernels.header_names import HEADER_LIMIT
from dnafmt.tracks.kernels.line_splitting import IN_HEADER
from dnafmt.tracks.model import Kind, Shape
from dnafmt.tracks.profiles import Profile
from dnafmt.tracks.split import split_as_stated
from dnafmt.tracks.track_reader import ReadBody
from dnafmt.tracks.tracks_to_text import ChunkTracks
from dnafmt.writing.key_sorter import KeySorter

# A listing repeats the names, which is worth it only while it is small.
_MOST_LISTED_BYTES = 1 << 19
_LISTING_SHARE, _LISTING_ALLOWANCE = 0.01, 256

_MOST_EARLY = 1 << 21
_BUCKET_SIZE_BITS = 12  # 2,048 to 4,096 names


class NameIndexer:
    """FASTQ's names are indexed only on request. A part has all its names indexed, or none."""

    def __init__(self, profile: Profile, *, index_reads: bool) -> None:
        self._group_shift = profile.sections_per_block.bit_length() - 1
        self._spare_bits, self._index_reads = profile.spare_hash_bits, index_reads
        self._count = self._first_record = 0
        self._is_abandoned = False
        self._open_header: bytes | None = None  # one that the last chunk ended within
        self._keys, self._chunk_count = KeySorter(), 0
        self._early_keys: bytearray | None = bytearray()  # until the size of a group is settled
        self._names: list[bytes] = []
        self._starts: list[int] = []
        self._ends: list[int] = []
        self._listable, self._name_bytes = True, 0

    def begin_at(self, first_record: int) -> None:
        """Index only the part of an archive that begins with this record."""
        self._first_record = first_record

    def abandon(self) -> None:
        self._is_abandoned = True

    def add(self, row: Row, shape: Shape, headers: bytes, letter_starts: bytes) -> None:
        if shape.content.has_reads:
            self._is_abandoned |= not self._index_reads
        if self._is_abandoned or not shape.content.has_records:
            return
        self._chunk_count += 1
        self._listable &= row.first_record - self._first_record + shape.record_count <= MOST_LISTED
        if self._listable:
            starts = memoryview(letter_starts).cast("I")[shape.continued_sections : -1]
            self._starts += [row.letter_offset + start for start in starts]

        if self._open_header is not None:
            headers = self._open_header + headers
        elif shape.continued_sections:
            headers = headers[1:]  # the lead's empty header
        self._open_header = None
        if shape.exit_state == IN_HEADER:
            last = headers.rfind(b"\n", 0, -1) + 1
            headers, self._open_header = headers[:last], headers[last:-1][:HEADER_LIMIT]
        self._add_headers(headers, shape.section_count)

    def end_member(self, totals: Row) -> None:
        if self._open_header is not None:
            self._add_headers(self._open_header + b"\n", 1)
            self._open_header = None
        if len(self._starts) > len(self._ends):
            self._ends += [*self._starts[len(self._ends) + 1 :], totals.letter_offset]

    def finish(
        self, totals: Row, archive_size: int, write: Callable[[PackedFrame], Reference]
    ) -> dict[IndexSection, bytes]:
        """Write any frames that the name index needs, and return its section of the index."""
        self.end_member(totals)
        if self._is_abandoned or not self._count:
            return {}
        if self._listable:
            lengths = [end - start for start, end in zip(self._starts, self._ends, strict=True)]
            listing = pack_listing(Listing(self._names, self._starts, lengths))
            if len(listing) <= _LISTING_SHARE * archive_size + _LISTING_ALLOWANCE:
                return {IndexSection.LISTING: listing}
        if self._early_keys is not None:
            # A group is searched whole, so where chunks have few records it must have few too.
            per_chunk = max(self._count // self._chunk_count, 1)
            self._group_shift = min(self._group_shift, per_chunk.bit_length() - 1)
            self._settle_groups(self._early_keys)
        geometry = _geometry(self._count, self._group_shift, self._spare_bits)
        references = b"".join(
            REFERENCE.pack(*write(pack_bucket(geometry, keys)))
            for keys in self._keys.buckets(geometry.bucket_bits)
        )
        return {IndexSection.DIRECTORY: pack_directory(Directory(geometry, references))}

    def _settle_groups(self, keys: bytearray) -> None:
        regroup_keys(keys, self._group_shift)
        self._keys.add(keys)
        self._early_keys = None

    def _add_headers(self, headers: bytes, most: int) -> None:
        if not headers:
            return
        if self._early_keys is not None and self._count + most > _MOST_EARLY:
            self._settle_groups(self._early_keys)
        room = scratch("name keys", 8 * most)
        shift = self._group_shift if self._early_keys is None else 0
        count = make_keys(headers, self._count, shift, room)
        self._count += count
        if self._early_keys is None:
            self._keys.add(room[: 8 * count])
        else:
            self._early_keys += room[: 8 * count]
        if self._listable:
            names = names_of(headers)
            self._names += names
            self._name_bytes += sum(map(len, names))
            self._listable = self._name_bytes <= _MOST_LISTED_BYTES


def records_in(head: ChunkHead, shared: Shared, read: ReadBody) -> tuple[bytes, bytes]:
    """A stored chunk's headers and letter starts, for `NameIndexer.add`."""
    if not head.shape.content.has_records:
        return b"", b""
    tracks = ChunkTracks(head.shape, head.tracks, shared)
    if tracks.bulk.kind == Kind.TEXT:
        return split_as_stated(tracks.bulk.decode(read), head.shape).records()
    return tracks.records(read)


def _geometry(count: int, group_shift: int, spare_bits: int) -> Geometry:
    bucket_bits = max(count.bit_length() - _BUCKET_SIZE_BITS, 0)
    return Geometry(
        bucket_bits=bucket_bits,
        mark_bits=count.bit_length() - bucket_bits + spare_bits,
        rice_bits=spare_bits,
        group_shift=group_shift,
        group_bits=(count - 1 >> group_shift).bit_length(),
    )
