"""Read an archive's frames by range: the index from the end, and others by reference."""

from bisect import bisect_left
from collections.abc import Iterable
from functools import partial
from typing import TYPE_CHECKING

from dnafmt.buffers import Buffer
from dnafmt.cache import Cache
from dnafmt.codecs.shared_data import Shared, SharedEntry, SharedSoFar
from dnafmt.container.chunk_head import parse_chunk_head
from dnafmt.container.chunk_table import ChunkTable
from dnafmt.container.field_reader import check_skippable
from dnafmt.container.frame import (
    PREFIX_SIZE,
    Envelope,
    FrameType,
    Reference,
    check_reference,
    parse_envelope,
    parse_prefix,
)
from dnafmt.container.index import Index, IndexFrame, join_index, parse_index_frame
from dnafmt.container.shared_frames import SharedRow, parse_shared_head
from dnafmt.errors import DamagedError, StorageError, located
from dnafmt.reading.archive_end import find_footer, footer_at
from dnafmt.reading.chunk_decoder import StoredChunk
from dnafmt.storage.base import Source

if TYPE_CHECKING:
    from dnafmt.container.bundle import Bundled

_BETWEEN_CHUNKS = set(FrameType) - {FrameType.CHUNK, FrameType.RECIPES}
_BEFORE_NAMES = {
    FrameType.CHUNK,
    FrameType.BUNDLE,
    FrameType.SHARED,
    FrameType.MEMBER,
    FrameType.RECIPES,
}
_MOST_RETRIES = 8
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
                place, None, *read_bundled(source, table, number, shared.caches.variants), shared
            )
        data = memoryview(read_within(source, row.frame_offset, row.frame_size))
        envelope = parse_envelope(parse_prefix(data), data)
        head = parse_chunk_head(envelope)
        table.check_chunk(number, row.frame_offset, envelope, head)
    return StoredChunk(place, envelope, head, data[envelope.prefix.envelope_size :], shared)


def shared_before(index: Index, shared: Shared, offset: int) -> Shared:
    """What a chunk at this offset may use of the index's shared frames."""
    return SharedSoFar(
        shared, bisect_left(index.shared_rows, offset, key=lambda row: row[0].offset)
    )


def follows_names(type_: int, is_after_names: bool) -> bool:
    """Whether the next frame is after a names frame. Raises if this one may not be."""
    if is_after_names and type_ in _BEFORE_NAMES:
        raise DamagedError("it follows a names frame, with no index between them")
    return type_ == FrameType.NAMES or (is_after_names and type_ != FrameType.INDEX)


def check_frames(source: Source, offset: int, end: int, index: Index) -> None:
    """Check the frames from `offset` to a chunk or the index at `end`; but not the recipes."""
    recipes, is_after_names = index.recipe_frames, False
    while offset != end:
        if offset in recipes and offset + recipes[offset].size <= end:
            with located(place_of(source.name, "the frame", offset)):
                follows_names(FrameType.RECIPES, is_after_names)
            offset += recipes[offset].size
            continue
        with located(place_of(source.name, "the frame", offset)):
            prefix = parse_prefix(read_within(source, offset, PREFIX_SIZE))
            data = memoryview(read_within(source, offset, prefix.frame_size))
            parse_envelope(prefix, data).check_pages(0, data[prefix.envelope_size :])
            if offset + prefix.frame_size > end:
                raise DamagedError("it runs into the frame that the index lists next")
            if prefix.type not in _BETWEEN_CHUNKS:
                check_skippable("frame type", prefix.type)
            is_after_names = follows_names(prefix.type, is_after_names)
        offset += prefix.frame_size
    if end != index.reference.offset:
        with located(place_of(source.name, "the frame", end)):
            follows_names(FrameType.CHUNK, is_after_names)


def read_index(source: Source, end: int | None = None) -> tuple[Index, Source]:
    """The index, and a source that remembers the end of the file.

    With `end`, it is the index of the archive as it was when it had that size.
    """
    frames, version, tail = read_index_frames(source, end)
    with located(place_of(source.name, "the index", frames[-1].reference.offset)):
        return join_index(frames, version), tail


def read_index_frames(
    source: Source, end: int | None = None
) -> tuple[list[IndexFrame], int, Source]:
    """The parts of the index, the version, and a source as from `read_index`."""
    for _ in range(_MOST_RETRIES):
        try:
            return _read_index_frames(source, end)
        except (DamagedError, StorageError):
            if not source.catch_up():  # with an append that has moved the end meanwhile
                raise
    return _read_index_frames(source, end)


def shared_data(index: Index, source: Source, shared: Shared | None = None) -> Shared:
    """The shared frames that the index lists, added to `shared`. Each is read when it is needed."""
    return shared_in(index.shared_rows, index.version, source, shared)


def shared_in(
    rows: Iterable[SharedRow], version: int, source: Source, shared: Shared | None = None
) -> Shared:
    def load(reference: Reference, entry: SharedEntry) -> Buffer:
        with located(f"the shared frame at byte {reference.offset}"):
            head, body = read_frame(source, reference, FrameType.SHARED)
            if parse_shared_head(head, version) != entry:
                raise DamagedError("its head is not the one that the index lists")
        return body

    shared = shared or Shared()
    for reference, entry in rows:
        shared.add(entry, partial(load, reference, entry))
    return shared


def _read_index_frames(source: Source, end: int | None) -> tuple[list[IndexFrame], int, Source]:
    def read(reference: Reference, holder: Source) -> IndexFrame:
        with located(place_of(source.name, "the index", reference.offset)):
            head, body = read_frame(holder, reference, FrameType.INDEX)
            return parse_index_frame(head, body, reference, version)

    stop = source.size if end is None else min(end, source.size)
    tail = source.prefetch([(max(stop - _TAIL_SIZE, 0), min(stop, _TAIL_SIZE))])
    with located(source.name):
        reference, version = find_footer(tail) if end is None else footer_at(tail, end)
    source.may_grow = version > 1
    last = read(reference, tail)
    with located(place_of(source.name, "the index", reference.offset)):
        earlier = last.earlier
    beyond = [part for part in earlier if part.offset < stop - _TAIL_SIZE]
    others = source.prefetch(part[:2] for part in beyond)
    frames = [read(part, others if part in beyond else tail) for part in earlier]
    return [*frames, last], version, tail
