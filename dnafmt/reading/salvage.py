"""Find what can still be read of a damaged archive."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from functools import partial
from typing import NamedTuple, NoReturn

from dnafmt.buffers import Buffer, allocate
from dnafmt.codecs.shared_data import Shared, SharedEntry, SharedKind
from dnafmt.container.file_header import HEADER_SIZE, check_header
from dnafmt.container.frame import FrameType
from dnafmt.container.index import Index
from dnafmt.container.members import parse_member_head
from dnafmt.container.shared_frames import parse_shared_head
from dnafmt.errors import DamagedError, DnxError, UnsupportedError, located
from dnafmt.execution.workers import Workers
from dnafmt.reading.chunk_decoder import StoredChunk
from dnafmt.reading.frame_reader import place_of, read_chunk, read_frame, read_index, shared_data
from dnafmt.reading.frame_scan import Found, scan
from dnafmt.storage import Source


class Stretch(NamedTuple):
    """A chunk, or what lies between two that were found. With no end, nobody knows how much."""

    start: int
    end: int | None
    chunk: int | None  # its number, if the index is there
    member: str | None  # None in a single file, or if it is not known
    load: Callable[[], StoredChunk]


class Salvage:
    """`stretches` cover the text. `extents` are those of the members whose ends are both known."""

    def __init__(self, source: Source) -> None:
        self._source, self.index = source, None
        self.stretches: list[Stretch] = []
        self.extents: dict[str | None, tuple[int, int]] = {}
        try:
            self.index, tail = read_index(source)
            self._follow_index(self.index, shared_data(self.index, tail))
        except (DamagedError, UnsupportedError):
            self.index, frames = None, scan(source)
            with suppress(DamagedError), located(source.name):  # another format, or a later one
                if not frames or source.peek(1) == b"\x89":
                    check_header(source.peek(HEADER_SIZE))
            self._follow_frames(frames)

    def decode(self, workers: Workers) -> Iterator[tuple[Stretch, Buffer | DnxError]]:
        """Each stretch, with its text or with the reason that there is none."""
        results = workers.map(partial(_try_decoding, stretch) for stretch in self.stretches)
        return zip(self.stretches, results, strict=True)

    def _follow_index(self, index: Index, shared: Shared) -> None:
        table = index.table
        members: Sequence[tuple[str | None, range]] = index.members
        offsets = table.text_offsets
        for name, chunks in members or [(None, range(table.chunk_count))]:
            self.extents[name] = offsets[chunks.start], offsets[chunks.stop]
            for number in chunks:
                load = partial(read_chunk, self._source, table, number, shared)
                self.stretches.append(
                    Stretch(offsets[number], offsets[number + 1], number, name, load)
                )

    def _follow_frames(self, frames: list[Found]) -> None:
        shared, done, pooled = Shared(), 0, 0
        member: str | None = None
        start: int | None = 0  # of the current member or the single file, if it is known
        is_collection = any(found.envelope.prefix.type == FrameType.MEMBER for found in frames)
        is_certain, opening = True, None  # whether `done` is where the next text begins
        for found in frames:
            type_ = found.envelope.prefix.type
            if found.follows_gap:
                is_certain = False
                if is_collection:
                    self._add_gap(done, done, "frames are lost here, and may have begun members")
                if is_collection or (found.offset > HEADER_SIZE and not done):
                    member = start = opening = None  # a member's frame may be among what is lost
            if type_ == FrameType.SHARED:
                pooled = self._add_shared(shared, found, pooled)
            elif found.head:
                offset, end = (
                    found.head.text_offset,
                    found.head.text_offset + found.head.shape.text_size,
                )
                if offset > done:
                    self._add_gap(done, offset, "no sound frame holds it")
                if opening:
                    start, opening = offset, None
                self.stretches.append(
                    Stretch(offset, end, None, member, partial(self._load, found, shared))
                )
                done, is_certain = end, True
            elif type_ in (FrameType.MEMBER, FrameType.NAMES, FrameType.INDEX):
                if is_certain and start is not None and (member is not None or not is_collection):
                    self.extents[member] = start, done
                if type_ != FrameType.MEMBER:
                    break
                member = opening = parse_member_head(found.envelope.head)
                start = done if is_certain else None
        else:
            is_certain = False
        if not is_certain:
            self._add_gap(done, None, "the index and the end of the chunks are lost")
        last = frames[-1] if frames else None
        if last and last.envelope.prefix.type == FrameType.FOOTER and last.end < self._source.size:
            self._add_gap(done, None, f"other data follows the footer, from byte {last.end}")

    def _add_gap(self, start: int, end: int | None, reason: str) -> None:
        self.stretches.append(Stretch(start, end, None, None, partial(_lost, reason)))

    def _add_shared(self, shared: Shared, found: Found, pooled: int) -> int:
        """Return the size of the pool so far."""
        entry = parse_shared_head(found.envelope.head)
        if entry.kind == SharedKind.POOL:
            if entry.start > pooled:
                hole = SharedEntry(entry.kind, entry.codec_id, pooled, entry.start - pooled)
                shared.add(hole, partial(_lost, "it repeats sequence that is lost"))
            pooled = entry.start + entry.length
        reference = found.envelope.reference(found.offset)
        shared.add(entry, lambda: read_frame(self._source, reference, FrameType.SHARED)[1])
        return pooled

    def _load(self, found: Found, shared: Shared) -> StoredChunk:
        assert found.head
        place = place_of(self._source.name, "the chunk", found.offset)
        with located(place):
            _, body = read_frame(
                self._source, found.envelope.reference(found.offset), FrameType.CHUNK
            )
        return StoredChunk(place, found.envelope, found.head, body, shared)


def _lost(reason: str) -> NoReturn:
    raise DamagedError(reason)


def _try_decoding(stretch: Stretch) -> Buffer | DnxError:
    try:
        chunk = stretch.load()
        return chunk.decode(allocate(chunk.head.shape.text_size))
    except (DamagedError, UnsupportedError) as error:
        return error
