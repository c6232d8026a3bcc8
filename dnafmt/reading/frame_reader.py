"""Read an archive's frames by range: the index from the end, and others by reference."""

from functools import partial
from typing import TYPE_CHECKING

from dnafmt.buffers import Buffer
from dnafmt.cache import Cache
from dnafmt.codecs.shared_data import Shared, SharedEntry
from dnafmt.container.chunk_head import parse_chunk_head
from dnafmt.container.chunk_table import ChunkTable
from dnafmt.container.field_reader import check_skippable
from dnafmt.container.file_header import HEADER_SIZE, check_header
from dnafmt.container.frame import (
    PREFIX_SIZE,
    Envelope,
    FrameType,
    Reference,
    check_reference,
    parse_envelope,
    parse_prefix,
)
from dnafmt.container.index import FOOTER_SIZE, Index, parse_footer, parse_index
from dnafmt.container.shared_frames import parse_shared_head
from dnafmt.errors import DamagedError, located
from dnafmt.reading.chunk_decoder import StoredChunk
from dnafmt.storage import Source

if TYPE_CHECKING:
    from dnafmt.container.bundle import Bundled

_BETWEEN_CHUNKS = FrameType.NAMES, FrameType.SHARED, FrameType.MEMBER, FrameType.BUNDLE
_TAIL_SIZE = 256 << 10  # enough for the whole index of a large genome, in one request


def place_of(name: str, what: str, offset: int) -> str:
    return f"{name}: {what} at byte {offset}"


def read_within(source: Source, offset: int, size: int) -> Buffer:
    """Bytes at an offset that the archive itself gave."""
    if offset + size > source.size:
        raise DamagedError("it lies past the end of the file")
    return source.read(offset, size)


def read_frame(source: Source, reference: Reference, type_: FrameType) -> tuple[bytes, Buffer]:
    """The checked head and body of a frame."""
    envelope, body = _read_checked(source, reference, type_)
    return envelope.head, body


def _read_checked(
    source: Source, reference: Reference, type_: FrameType
) -> tuple[Envelope, Buffer]:
    data = memoryview(read_within(source, reference.offset, reference.size))
    envelope = parse_envelope(parse_prefix(data), data)
    check_reference(envelope, reference, type_)
    body = data[envelope.prefix.envelope_size :]
    envelope.check_pages(0, body)
    return envelope, body


def read_bundled(source: Source, table: ChunkTable, number: int, cache: Cache) -> "Bundled":
    """A chunk that is in a bundle, which stays in `cache` for its neighbours."""
    from dnafmt.container.bundle import Bundle

    row = table.row(number)
    if (opened := cache.get(row.reference)) is None:
        envelope, body = _read_checked(source, row.reference, FrameType.BUNDLE)
        opened = envelope, Bundle(envelope.head, body)
        cache.put(row.reference, opened, opened[1].size)
    envelope, bundle = opened
    chunk: Bundled = bundle.chunk(bundle.number_at(row.text_offset))
    table.check_chunk(number, row.frame_offset, envelope, chunk.head)
    return chunk


def read_chunk(source: Source, table: ChunkTable, number: int, shared: Shared) -> StoredChunk:
    row = table.row(number)
    place = place_of(source.name, f"chunk {number}", row.frame_offset)
    with located(place):
        if row.is_bundled:
            return StoredChunk(
                place, None, *read_bundled(source, table, number, shared.cache), shared
            )
        data = memoryview(read_within(source, row.frame_offset, row.frame_size))
        envelope = parse_envelope(parse_prefix(data), data)
        head = parse_chunk_head(envelope)
        table.check_chunk(number, row.frame_offset, envelope, head)
    return StoredChunk(place, envelope, head, data[envelope.prefix.envelope_size :], shared)


def check_frames(source: Source, offset: int, end: int) -> None:
    """Check the frames from `offset` to `end`, none of which holds a chunk."""
    while offset != end:
        with located(place_of(source.name, "the frame", offset)):
            prefix = parse_prefix(read_within(source, offset, PREFIX_SIZE))
            data = memoryview(read_within(source, offset, prefix.frame_size))
            parse_envelope(prefix, data).check_pages(0, data[prefix.envelope_size :])
            if offset + prefix.frame_size > end:
                raise DamagedError("it runs into the frame that the index lists next")
            if prefix.type not in _BETWEEN_CHUNKS:
                check_skippable("frame type", prefix.type)
        offset += prefix.frame_size


def read_index(source: Source) -> tuple[Index, Source]:
    """The index, and a source that remembers the end of the file."""
    tail_size = min(source.size, _TAIL_SIZE)
    source = source.prefetch([(source.size - tail_size, tail_size)])
    with located(source.name):
        reference, version = _read_footer(source)
    with located(place_of(source.name, "the index", reference.offset)):
        head, body = read_frame(source, reference, FrameType.INDEX)
        return parse_index(head, body, reference, version), source


def shared_data(index: Index, source: Source, cache: Cache | None = None) -> Shared:
    """The shared frames that the index lists. Each is read when it is first needed."""

    def load(reference: Reference, entry: SharedEntry) -> Buffer:
        with located(f"the shared frame at byte {reference.offset}"):
            head, body = read_frame(source, reference, FrameType.SHARED)
            if parse_shared_head(head, index.version) != entry:
                raise DamagedError("its head is not the one that the index lists")
        return body

    shared = Shared(cache)
    for reference, entry in index.shared_rows:
        shared.add(entry, partial(load, reference, entry))
    return shared


def _read_footer(source: Source) -> tuple[Reference, int]:
    offset = max(source.size - FOOTER_SIZE, 0)
    data = source.read(offset, source.size - offset)
    try:
        envelope = parse_envelope(parse_prefix(data), data)
    except DamagedError:
        envelope = None
    if not envelope or envelope.prefix.type != FrameType.FOOTER:
        check_header(source.peek(HEADER_SIZE))
        raise DamagedError(
            "it does not end with a footer: it is cut short, damaged, or followed by other data"
        )
    index, version = parse_footer(envelope.head)
    if index.offset + index.size != offset:
        raise DamagedError(
            f"its footer belongs at byte {index.offset + index.size} but is at {offset}; "
            "bytes were lost or added, or archives were joined with cat"
        )
    return index, version
