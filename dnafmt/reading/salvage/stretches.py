"""A damaged archive's text, as stretches that can be read and stretches that are lost."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from functools import partial
from itertools import chain, takewhile
from operator import itemgetter
from typing import NamedTuple, NoReturn

from dnafmt.buffers import Buffer, allocate
from dnafmt.codecs.shared_data import Shared, SharedEntry, SharedKind
from dnafmt.container.bundle import Bundle
from dnafmt.container.chunk_head import parse_chunk_head
from dnafmt.container.file_header import HEADER_SIZE, VERSIONS, check_header, pack_header
from dnafmt.container.frame import FrameType
from dnafmt.container.index import FOOTER_SIZE, Index
from dnafmt.container.members import parse_member_head
from dnafmt.container.shared_frames import parse_shared_head
from dnafmt.errors import DamagedError, DnxError, UnsupportedError, located
from dnafmt.execution.workers import Workers
from dnafmt.reading.chunk_decoder import StoredChunk, WrongTextError
from dnafmt.reading.frame_reader import place_of, read_chunk, read_frame, read_index
from dnafmt.reading.salvage.frame_scan import FoundFrame, ends_the_archive, scan
from dnafmt.reading.salvage.sound_pages import read_unchecked, shared_loader
from dnafmt.storage.base import Source

_CLOSING = FrameType.NAMES, FrameType.INDEX, FrameType.FOOTER
_OF_VERSION_3 = FrameType.VERSION, FrameType.RECIPES


class Stretch(NamedTuple):
    """A chunk, a part of one, or what lies between two. `end` is None if it is unknown."""

    start: int
    end: int | None
    chunk: int | None  # its number, if the index is there
    member: str | None  # None in a single file, or if it is not known
    load: Callable[[], StoredChunk]
    records: range | None = None  # those that a lost part touches, from the chunk's first record
    loose: Mapping[str, bytes] = {}  # sequences from within a lost part, by the suffix for a file


Result = tuple[Stretch, Buffer | DnxError]


class _GapEvent(NamedTuple):
    end: int  # in the file


class _IndexEvent(NamedTuple):
    """An index frame, which ends the member before it. The last also ends the text."""

    is_last: bool


class _TextEvent(NamedTuple):
    text: range
    load: Callable[[], StoredChunk]


class Salvage:
    """`stretches` cover the text. `extents` are those of the members whose ends are both known."""

    def __init__(self, source: Source) -> None:
        self._source, self.index = source, None
        self.stretches: list[Stretch] = []
        self.frames: list[FoundFrame] = []  # if there is no index
        self._trusts_pages = True  # to vouch for a part of a chunk
        self.extents: dict[str | None, tuple[int, int]] = {}
        try:
            self.index, _ = read_index(source)
            self._follow_index(self.index)
        except (DamagedError, UnsupportedError):
            self.index, self.frames = None, scan(source)
            with suppress(DamagedError), located(source.name):  # another format, or a later one
                if not self.frames or source.peek(1) == b"\x89":
                    check_header(source.peek(HEADER_SIZE))
            self._follow_frames(self.frames)

    @property
    def has_recipes(self) -> bool:
        if self.index:
            return bool(self.index.originals)
        return any(found.type == FrameType.RECIPES for found in self.frames)

    def decode(self, workers: Workers) -> Iterator[Result]:
        """Each stretch, with its text or with the reason that there is none."""
        tasks = (partial(_decode, s, in_parts=self._trusts_pages) for s in self.stretches)
        return chain.from_iterable(workers.map(tasks))

    def _follow_index(self, index: Index) -> None:
        table, shared = index.table, Shared()
        for reference, entry in index.shared_rows:
            shared.add(entry, shared_loader(self._source, reference, entry))
        members: Sequence[tuple[str | None, range]] = index.members
        offsets = table.text_offsets
        for name, chunks in members or [(None, range(table.chunk_count))]:
            self.extents[name] = offsets[chunks.start], offsets[chunks.stop]
            for number in chunks:
                load = partial(read_chunk, self._source, table, number, shared)
                self.stretches.append(
                    Stretch(offsets[number], offsets[number + 1], number, name, load)
                )

    def _follow_frames(self, frames: list[FoundFrame]) -> None:
        done = 0
        member: str | None = None
        start: int | None = 0  # of the current member or the single file, if it is known
        events = list(self._events(frames))
        is_collection = any(isinstance(event, str) for event in events)
        is_certain, opening = True, None  # whether `done` is where the next text begins
        for event in events:
            if isinstance(event, _GapEvent):
                is_certain = False
                if is_collection:
                    self._add_gap(done, done, "frames are lost here, and may have begun members")
                if is_collection or (event.end > HEADER_SIZE and not done):
                    member = start = opening = None  # a member's frame may be among what is lost
            elif isinstance(event, _TextEvent):
                if event.text.start > done:
                    self._add_gap(done, event.text.start, "no sound frame holds it")
                if opening:
                    start, opening = event.text.start, None
                done, is_certain = event.text.stop, True
                self.stretches.append(Stretch(event.text.start, done, None, member, event.load))
            else:
                is_last = event == _IndexEvent(is_last=True)
                is_ended = member is not None if is_collection else is_last
                if is_certain and start is not None and is_ended:
                    self.extents[member] = start, done
                if is_last:
                    break
                if isinstance(event, str):
                    member = opening = event
                    start = done if is_certain else None
        else:
            is_certain = False
        if frames and frames[-1].type == FrameType.RETIRED_FOOTER and not is_certain:
            self._add_gap(done, None, f"what was appended from byte {frames[-1].end} is lost")
        elif not is_certain:
            self._add_gap(done, None, "the index and the end of the chunks are lost")
        elif frames[-1].type == FrameType.FOOTER and not ends_the_archive(self._source, frames[-1]):
            self._add_gap(done, None, f"other data follows the footer, from byte {frames[-1].end}")

    def _events(
        self, frames: list[FoundFrame]
    ) -> Iterator[_GapEvent | _TextEvent | _IndexEvent | str]:
        """What the frames hold, in order. A name begins a member."""
        shared, pooled, closing = Shared(), 0, self._closing_frame(frames)
        has_gap = False
        for found in frames:
            type_ = found.type
            if found.follows_gap:
                has_gap = True
                yield _GapEvent(found.offset)
            if type_ == FrameType.SHARED:
                pooled = self._add_shared(shared, found, pooled)
                # Chunks name a grammar by its number, which a lost frame would change unseen.
                if has_gap and shared.entries[-1].kind == SharedKind.GRAMMAR:
                    self._trusts_pages = False
            elif type_ == FrameType.BUNDLE:
                yield from self._bundled(found, shared)
            elif found.text:
                yield _TextEvent(found.text, partial(self._load, found, shared))
            elif type_ == FrameType.MEMBER:
                yield parse_member_head(found.envelope.head)
            elif type_ in _CLOSING:
                yield _IndexEvent(is_last=found is closing)

    def _closing_frame(self, frames: list[FoundFrame]) -> FoundFrame | None:
        """The first of the last index's own frames, unless an append may be lost after them."""
        closing = list(takewhile(lambda found: found.type in _CLOSING, reversed(frames)))
        if not closing:
            return None
        last, rest = closing[0], self._source.size - closing[0].end
        is_raised = any(found.type in _OF_VERSION_3 for found in frames)
        is_final = (
            last.type == FrameType.FOOTER
            or (last.type == FrameType.INDEX and rest <= FOOTER_SIZE)
            or (self._source.peek(HEADER_SIZE) == pack_header(1) and not is_raised)
        )
        return closing[-1] if is_final else None

    def _bundled(self, found: FoundFrame, shared: Shared) -> list[_GapEvent | _TextEvent | str]:
        place = place_of(self._source.name, "the bundle", found.offset)
        reference = found.envelope.reference(found.offset)
        events: list[tuple[int, _GapEvent | _TextEvent | str]] = []
        try:
            bundle = Bundle(*read_frame(self._source, reference, FrameType.BUNDLE))
            events += bundle.members
            for number in range(bundle.chunk_count):
                head, body = bundle.chunk(number)
                text = range(head.text_offset, head.text_offset + head.shape.text_size)
                load = partial(StoredChunk, place, None, head, body, shared)
                events.append((number, _TextEvent(text, load)))
        except (DamagedError, UnsupportedError) as error:
            lost = (
                [_TextEvent(found.text, partial(_lost, f"{place}: {error}"))] if found.text else []
            )
            return [_GapEvent(found.offset), *lost]
        return [event for _, event in sorted(events, key=itemgetter(0))]

    def _add_gap(self, start: int, end: int | None, reason: str) -> None:
        self.stretches.append(Stretch(start, end, None, None, partial(_lost, reason)))

    def _add_shared(self, shared: Shared, found: FoundFrame, pooled: int) -> int:
        """Return the size of the pool so far."""
        entry = parse_shared_head(found.envelope.head, max(VERSIONS))
        if entry.kind == SharedKind.POOL:
            if entry.start > pooled:
                hole = SharedEntry(entry.kind, entry.codec_id, pooled, entry.start - pooled)
                shared.add(hole, partial(_lost, "it repeats sequence that is lost"))
            pooled = entry.start + entry.length
        reference = found.envelope.reference(found.offset)
        shared.add(entry, shared_loader(self._source, reference, entry))
        return pooled

    def _load(self, found: FoundFrame, shared: Shared) -> StoredChunk:
        place = place_of(self._source.name, "the chunk", found.offset)
        with located(place):
            _, body = read_unchecked(
                self._source, found.envelope.reference(found.offset), FrameType.CHUNK
            )
        return StoredChunk(place, found.envelope, parse_chunk_head(found.envelope), body, shared)


def _lost(reason: str) -> NoReturn:
    raise DamagedError(reason)


def _decode(stretch: Stretch, *, in_parts: bool) -> list[Result]:
    chunk = None
    try:
        chunk = stretch.load()
        if chunk.envelope and len(chunk.body) < chunk.envelope.prefix.body_size:
            raise DamagedError(f"{chunk.place}: it runs past the end of the file")
        return [(stretch, _text_of(chunk))]
    except (DamagedError, UnsupportedError) as error:
        error = error.with_traceback(None)  # which would keep the chunk's buffers
        with suppress(DamagedError, UnsupportedError):
            if chunk and in_parts:
                return list(_in_parts(stretch, chunk, error))
        return [(stretch, error)]


def _text_of(chunk: StoredChunk) -> Buffer:
    try:
        return chunk.decode(allocate(chunk.head.shape.text_size))
    except WrongTextError:
        from dnafmt.reading.salvage.blank_segments import text_with_blank_segments

        if (text := text_with_blank_segments(chunk)) is None:
            raise
        return text


def _in_parts(stretch: Stretch, chunk: StoredChunk, error: DnxError) -> Iterator[Result]:
    from dnafmt.reading.salvage.partial_chunk import partial_chunk_of

    parts, loose = partial_chunk_of(chunk)
    shape = chunk.head.shape
    for extent, text, sections in parts:
        part = stretch._replace(start=stretch.start + extent.start, end=stretch.start + extent.stop)
        if text is not None:
            yield part, text
            continue
        if sections and shape.content.has_records:
            lead = shape.continued_sections
            part = part._replace(records=range(sections.start - lead, sections.stop - lead))
        yield part._replace(loose=loose), error
        loose = {}
