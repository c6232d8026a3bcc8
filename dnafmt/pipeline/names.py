"""Build the name index from the chunks' headers as they pass."""

from collections.abc import Callable
from itertools import pairwise

from dnafmt.container.frame import REFERENCE, PackedFrame, Reference
from dnafmt.container.index import Section
from dnafmt.container.names import (
    Directory,
    Geometry,
    Listing,
    pack_bucket,
    pack_directory,
    pack_listing,
)
from dnafmt.container.table import Row
from dnafmt.kernels.lines import IN_HEADER
from dnafmt.kernels.names import HEADER_LIMIT, make_keys
from dnafmt.pipeline.chunks import EncodedChunk
from dnafmt.pipeline.keys import KeySorter
from dnafmt.tracks.headers import names_of
from dnafmt.tracks.model import Shape

# A listing repeats the names, which is worth it only while it is small.
MOST_LISTED, _MOST_LISTED_BYTES = 1 << 14, 1 << 19
_LISTING_SHARE, _LISTING_ALLOWANCE = 0.01, 256

GROUP_SHIFT = 10
_BUCKET_SIZE_BITS = 12  # 2,048 to 4,096 names
_SPARE_BITS = 6  # a look-up visits a wrong group less than once in 64


class NameIndexer:
    def __init__(self) -> None:
        self._count = 0
        self._open_header: bytes | None = None  # one that the last chunk ended within
        self._keys = KeySorter()
        self._names: list[bytes] = []
        self._starts: list[int] = []
        self._listable, self._name_bytes = True, 0

    def add(self, row: Row, shape: Shape, chunk: EncodedChunk) -> None:
        if not shape.content.has_records:
            return
        self._listable &= row.first_record + shape.record_count <= MOST_LISTED
        if self._listable:
            starts = memoryview(chunk.letter_starts).cast("I")[shape.continued_sections : -1]
            self._starts += [row.letter_offset + start for start in starts]

        headers = chunk.headers
        if self._open_header is not None:
            headers = self._open_header + headers
        elif shape.continued_sections:
            headers = headers[1:]  # the lead's empty header
        self._open_header = None
        if shape.exit_state == IN_HEADER:
            last = headers.rfind(b"\n", 0, -1) + 1
            headers, self._open_header = headers[:last], headers[last:-1][:HEADER_LIMIT]
        self._add_headers(headers)

    def finish(
        self, totals: Row, archive_size: int, write: Callable[[PackedFrame], Reference]
    ) -> dict[Section, bytes]:
        """Write any frames that the name index needs, and return its section of the index."""
        if self._open_header is not None:
            self._add_headers(self._open_header + b"\n")
        if not self._count:
            return {}
        if self._listable:
            lengths = [
                end - start for start, end in pairwise([*self._starts, totals.letter_offset])
            ]
            listing = pack_listing(Listing(self._names, self._starts, lengths))
            if len(listing) <= _LISTING_SHARE * archive_size + _LISTING_ALLOWANCE:
                return {Section.LISTING: listing}
        geometry = _geometry(self._count)
        references = b"".join(
            REFERENCE.pack(*write(pack_bucket(geometry, keys)))
            for keys in self._keys.buckets(geometry.bucket_bits)
        )
        return {Section.DIRECTORY: pack_directory(Directory(geometry, references))}

    def _add_headers(self, headers: bytes) -> None:
        if not headers:
            return
        count = headers.count(b"\n")
        keys = bytearray(8 * count)
        make_keys(headers, self._count, GROUP_SHIFT, keys)
        self._keys.add(keys)
        self._count += count
        if self._listable:
            names = names_of(headers)
            self._names += names
            self._name_bytes += sum(map(len, names))
            self._listable = self._name_bytes <= _MOST_LISTED_BYTES


def _geometry(count: int) -> Geometry:
    bucket_bits = max(count.bit_length() - _BUCKET_SIZE_BITS, 0)
    return Geometry(
        bucket_bits=bucket_bits,
        mark_bits=count.bit_length() - bucket_bits + _SPARE_BITS,
        rice_bits=_SPARE_BITS,
        group_shift=GROUP_SHIFT,
        group_bits=(count - 1 >> GROUP_SHIFT).bit_length(),
    )
