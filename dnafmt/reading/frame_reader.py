"""Read an archive's frames by range: the index from the end, and others by reference."""

from functools import partial

from dnafmt.buffers import Buffer
from dnafmt.codecs.shared_data import Shared, SharedEntry
from dnafmt.container.chunk_head import parse_chunk_head
from dnafmt.container.chunk_table import ChunkTable
from dnafmt.container.field_reader import check_skippable
from dnafmt.container.file_header import HEADER_SIZE, check_header
from dnafmt.container.frame import (
    PREFIX_SIZE,
    FrameType,
    Reference,
    check_reference,
    parse_envelope,
    parse_prefix,
)
from dnafmt.container.index import FOOTER_SIZE, Index, Section, parse_footer, parse_index
from dnafmt.container.shared_frames import parse_shared_head, parse_shared_rows
from dnafmt.errors import DamagedError, located
from dnafmt.reading.chunk_decoder import StoredChunk
from dnafmt.storage import Source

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
    data = memoryview(read_within(source, reference.offset, reference.size))
    envelope = parse_envelope(parse_prefix(data), data)
    check_reference(envelope, reference, type_)
    body = data[envelope.prefix.envelope_size :]
    envelope.check_pages(0, body)
    return envelope.head, body


def read_chunk(source: Source, table: ChunkTable, number: int, shared: Shared) -> StoredChunk:
    row = table.row(number)
    place = place_of(source.name, f"chunk {number}", row.frame_offset)
    with located(place):
        data = memoryview(read_within(source, row.frame_offset, row.frame_size))
        envelope = parse_envelope(parse_prefix(data), data)
        head = parse_chunk_head(envelope)
        table.check_chunk(number, row.frame_offset, envelope, head)
    return StoredChunk(place, envelope, head, data[envelope.prefix.envelope_size :], shared)


def check_frames(source: Source, offset: int, end: int) -> None:
    """Check the frames from `offset` to `end`, none of which is a chunk."""
    while offset != end:
        with located(place_of(source.name, "the frame", offset)):
            prefix = parse_prefix(read_within(source, offset, PREFIX_SIZE))
            data = memoryview(read_within(source, offset, prefix.frame_size))
            parse_envelope(prefix, data).check_pages(0, data[prefix.envelope_size :])
            if offset + prefix.frame_size > end:
                raise DamagedError("it runs into the frame that the index lists next")
            if prefix.type not in (FrameType.NAMES, FrameType.SHARED, FrameType.MEMBER):
                check_skippable("frame type", prefix.type)
        offset += prefix.frame_size


def read_index(source: Source) -> tuple[Index, Source]:
    """The index, and a source that remembers the end of the file."""
    tail_size = min(source.size, _TAIL_SIZE)
    source = source.prefetch([(source.size - tail_size, tail_size)])
    with located(source.name):
        reference = _read_footer(source)
    with located(place_of(source.name, "the index", reference.offset)):
        return parse_index(*read_frame(source, reference, FrameType.INDEX), reference), source


def shared_data(index: Index, source: Source) -> Shared:
    """The shared frames that the index lists. Each is read when it is first needed."""

    def load(reference: Reference, entry: SharedEntry) -> Buffer:
        with located(f"the shared frame at byte {reference.offset}"):
            head, body = read_frame(source, reference, FrameType.SHARED)
            if parse_shared_head(head) != entry:
                raise DamagedError("its head is not the one that the index lists")
        return body

    shared = Shared()
    with located(place_of(source.name, "the index", index.reference.offset)):
        for reference, entry in parse_shared_rows(index.sections.get(Section.SHARED, b"")):
            shared.add(entry, partial(load, reference, entry))
    return shared


def _read_footer(source: Source) -> Reference:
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
    index = parse_footer(envelope.head)
    if index.offset + index.size != offset:
        raise DamagedError(
            f"its footer belongs at byte {index.offset + index.size} but is at {offset}; "
            "bytes were lost or added, or archives were joined with cat"
        )
    return index
