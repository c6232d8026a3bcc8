"""Read what chunks say of themselves, and little or nothing of their bodies."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from dnafmt.buffers import Buffer
from dnafmt.cache import Cache
from dnafmt.container.chunk_head import ChunkHead, parse_chunk_head
from dnafmt.container.chunk_table import ChunkTable, Row
from dnafmt.container.frame import PREFIX_SIZE, Envelope, parse_envelope, parse_prefix
from dnafmt.errors import located
from dnafmt.reading.frame_reader import place_of, read_bundled, read_within
from dnafmt.storage.base import Range, Source

_AT_ONCE = 64  # requests
_USUAL_HEAD, _BYTES_PER_CHECKSUM_BYTE = 1 << 12, 512
_FOR_BUNDLES = 1 << 24


class Skimmed(NamedTuple):
    """A chunk's checked head. If it has no `envelope` it was in a bundle, and has its `body`."""

    number: int
    row: Row
    head: ChunkHead
    envelope: Envelope | None = None
    body: Buffer = b""

    def pages_of(self, part: range) -> Range:
        """Where in the file the pages are that hold this part of the body, if it is not bundled."""
        assert self.envelope
        prefix = self.envelope.prefix
        page = 1 << prefix.page_bits
        start, end = part.start // page * page, min(-(-part.stop // page) * page, prefix.body_size)
        return self.row.frame_offset + prefix.envelope_size + start, end - start

    def read(self, source: Source, part: range) -> Buffer:
        """This part of the body, checked."""
        if not self.envelope:
            return self.body[part.start : part.stop]
        pages = read_within(source, *self.pages_of(part))
        before = part.start % (1 << self.envelope.prefix.page_bits)
        self.envelope.check_pages(part.start - before, pages)
        return pages[before : before + len(part)]


def skim_chunks(
    source: Source, table: ChunkTable, numbers: Sequence[int]
) -> Iterator[list[Skimmed]]:
    """These chunks in order, in batches whose requests to a bucket are made side by side."""
    bundles = Cache(_FOR_BUNDLES)
    for first in range(0, len(numbers), _AT_ONCE):
        batch = numbers[first : first + _AT_ONCE]
        rows = (row for row in map(table.row, batch) if not bundles.get(row.reference))
        held = source.prefetch({(row.frame_offset, _size_to_ask_for(row)) for row in rows})
        yield [_skim(held, table, number, bundles) for number in batch]


def _size_to_ask_for(row: Row) -> int:
    """An envelope's size is not in the index. Where this falls short, it costs a request more."""
    if row.is_bundled:
        return row.frame_size
    return min(row.front_size, _USUAL_HEAD + row.frame_size // _BYTES_PER_CHECKSUM_BYTE)


def _skim(source: Source, table: ChunkTable, number: int, bundles: Cache) -> Skimmed:
    row = table.row(number)
    with located(place_of(source.name, f"chunk {number}", row.frame_offset)):
        if row.is_bundled:
            head, body = read_bundled(source, table, number, bundles)
            return Skimmed(number, row, head, body=body)
        prefix = parse_prefix(read_within(source, row.frame_offset, PREFIX_SIZE))
        data = read_within(source, row.frame_offset, prefix.envelope_size)
        envelope = parse_envelope(prefix, data)
        head = parse_chunk_head(envelope)
        table.check_chunk(number, row.frame_offset, envelope, head)
    return Skimmed(number, row, head, envelope)
