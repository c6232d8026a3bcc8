"""Read an archive's frames in order, as a pipe gives them."""

from collections import deque
from collections.abc import Callable, Iterator
from typing import NamedTuple

from xxhash import xxh3_64

from dnafmt.buffers import Buffer
from dnafmt.codecs.shared_data import Shared, SharedEntry, SharedKind, SharedSoFar
from dnafmt.container.chunk_head import ChunkHead, parse_chunk_head
from dnafmt.container.chunk_table import Row, add_chunk
from dnafmt.container.field_reader import check_skippable
from dnafmt.container.file_header import HEADER_SIZE, check_header
from dnafmt.container.frame import (
    FOOTERS,
    OPENINGS,
    PREFIX_SIZE,
    TYPE_OFFSET,
    Envelope,
    FrameType,
    parse_envelope,
    parse_prefix,
    size_of_sound_frames,
)
from dnafmt.container.growth import OPENING_SIZE, goes_on, parse_version
from dnafmt.container.index import Index, IndexFrame, join_index, parse_footer, parse_index_frame
from dnafmt.container.members import MemberRow, parse_member_head
from dnafmt.container.shared_frames import SharedRow, parse_shared_head
from dnafmt.errors import DamagedError, expect, located, warn
from dnafmt.reading.chunk_decoder import StoredChunk
from dnafmt.reading.frame_reader import follows_names, place_of, shared_before
from dnafmt.storage.base import Stream
from dnafmt.storage.spool import RollingSpool, Spool
from dnafmt.tracks.model import Content

_NAMES_AT_ONCE = 1 << 17  # bytes


class PassedRecipes(NamedTuple):
    """A recipe frame of a pipe, not yet checked."""

    chunks_before: int
    offset: int
    load: Callable[[], bytes]


def read_header(stream: Stream, index: Index | None) -> int:
    """Return the version."""
    with located(stream.name):
        version = check_header(bytes(stream.read(HEADER_SIZE)))
        if index and index.version < 3:  # or else a version frame may raise it
            expect("the version in the header", version, index.version)
    return version


def warn_of_unfinished_append(name: str, end: int) -> None:
    warn(f"{name}: an append that had not finished is left out, from byte {end}")


class Walk:
    """The chunks from the stream's position on. Every other frame is checked and passed over.

    Each chunk is held to its row of `index`. A pipe's index comes last, so there the rows are
    rebuilt, and compared with it when it arrives. What earlier appends have left is passed over.
    So are recipe frames, unchecked, since the text does not depend on them.
    """

    def __init__(
        self,
        stream: Stream,
        version: int,
        index: Index | None,
        shared: Shared,
        first_chunk: int = 0,
        on_shared: Callable[[SharedEntry, Buffer], object] = lambda _entry, _body: None,
        on_member: Callable[[str], object] = lambda _name: None,
    ) -> None:
        """Without an index, shared frames are added to `shared` as they pass."""
        self._stream, self._version, self._index, self._number = stream, version, index, first_chunk
        self._is_from_start = stream.position == HEADER_SIZE and not first_chunk
        if index and not self._is_from_start:
            self._version = index.version
        self._totals, self._rows = Row(), xxh3_64()
        self._shared, self._spool = shared, Spool()
        self._shared_rows: list[SharedRow] = []
        self._member_rows: list[MemberRow] = []
        self._on_shared, self._on_member = on_shared, on_member
        self._is_first_frame, self._is_after_names = True, False
        self._first_content = Content.OPAQUE
        self._index_frames: list[IndexFrame] = []  # the parts of the latest index
        self.chunk_members: list[str] = []  # in a collection, the member of each chunk so far
        self.final_index = index  # a pipe's is known once all of it is read
        self.passed_recipes: deque[PassedRecipes] | None = None  # where to keep them, if anywhere
        self._recipe_places: list[tuple[int, int]] = []
        self._recipe_spool = RollingSpool()
        # Where to read a chunk's body, if not into new memory.
        self.room_for_chunk: Callable[[Envelope], memoryview | None] = lambda _envelope: None

    def __iter__(self) -> Iterator[StoredChunk]:
        while True:
            offset = self._stream.position
            with located(place_of(self._stream.name, "the frame", offset)):
                if self._version > 2 and self._passes_recipes(offset):
                    continue
                envelope, body = self._read_frame()
                self._is_after_names = follows_names(envelope.prefix.type, self._is_after_names)
                if envelope.prefix.type != FrameType.CHUNK:
                    envelope.check_pages(0, body)
                if envelope.prefix.type == FrameType.INDEX:
                    if self._ends_with_index(offset, envelope, body):
                        return
                else:
                    yield from self._chunks_in(offset, envelope, body)
            self._is_first_frame = False

    def _passes_recipes(self, offset: int) -> bool:
        """Pass over a recipe frame, if one is here. With an index, even its prefix may be lost."""
        if self._index:
            size = listed.size if (listed := self._index.recipe_frames.get(offset)) else 0
        else:
            start = self._stream.peek(PREFIX_SIZE)
            is_here = start[TYPE_OFFSET : TYPE_OFFSET + 1] == bytes([FrameType.RECIPES])
            size = parse_prefix(start).frame_size if is_here else 0
        if size:
            follows_names(FrameType.RECIPES, self._is_after_names)
            data = self._read(size)
            self._recipe_places.append((offset, size))
            if self.passed_recipes is not None:
                load = self._recipe_spool.keep(data)
                self.passed_recipes.append(PassedRecipes(self._number, offset, load))
        return bool(size)

    def _chunks_in(self, offset: int, envelope: Envelope, body: Buffer) -> Iterator[StoredChunk]:
        type_ = envelope.prefix.type
        if type_ == FrameType.CHUNK:
            yield self._checked(offset, envelope, parse_chunk_head(envelope), body)
        elif type_ == FrameType.BUNDLE and self._version > 1:
            yield from self._bundled(offset, envelope, body)
        elif type_ == FrameType.SHARED:
            entry = parse_shared_head(envelope.head, self._version)
            if not self._index:
                self._shared.add(entry, self._spool.keep(body))
            self._shared_rows.append((envelope.reference(offset), entry))
            self._on_shared(entry, body)
        elif type_ == FrameType.MEMBER:
            self._begin_member(offset, parse_member_head(envelope.head))
        elif type_ == FrameType.VERSION:
            self._version = parse_version(envelope, self._version if self._is_from_start else 0)
        elif type_ == FrameType.RECIPES:
            raise DamagedError("it holds recipes where the version or the index has none")
        elif type_ in FOOTERS:
            raise DamagedError("the footer comes before the index")
        elif type_ in OPENINGS and self._version > 1:
            raise DamagedError("an append begins where there is no footer")
        elif type_ == FrameType.NAMES:
            while size := size_of_sound_frames(self._stream.peek(_NAMES_AT_ONCE), FrameType.NAMES):
                self._stream.read(size)
        else:
            check_skippable("frame type", type_)

    def _bundled(self, offset: int, envelope: Envelope, body: Buffer) -> Iterator[StoredChunk]:
        from dnafmt.container.bundle import Bundle

        bundle, first = Bundle(envelope.head, body), 0
        if self._index and self._is_first_frame:  # the walk may begin within it
            first = bundle.number_at(self._index.table.text_offsets[self._number])
        members = deque(bundle.members)
        for number in range(first, bundle.chunk_count + 1):
            while members and members[0][0] <= number:
                self._begin_member(None, members.popleft()[1])
            if number < bundle.chunk_count:
                yield self._checked(offset, envelope, *bundle.chunk(number))

    def _checked(
        self, offset: int, envelope: Envelope, head: ChunkHead, body: Buffer
    ) -> StoredChunk:
        if not self._index or self._version < self._index.version:
            head.check_version(self._version)
        if self._index:
            self._index.table.check_chunk(self._number, offset, envelope, head)
            shared = shared_before(self._index, self._shared, offset)
        else:
            shared = SharedSoFar(self._shared, len(self._shared.entries))
            if not self._number:
                self._first_content = head.shape.content
            row, self._totals = add_chunk(self._totals, offset, envelope, head)
            self._rows.update(row.pack())
        place = place_of(self._stream.name, f"chunk {self._number}", offset)
        self._number += 1
        if self._member_rows:
            self.chunk_members.append(self._member_rows[-1][1])
        own = envelope if envelope.prefix.type == FrameType.CHUNK else None
        return StoredChunk(place, own, head, body, shared)

    def _begin_member(self, offset: int | None, name: str) -> None:
        if self._is_from_start and not self._member_rows and offset != HEADER_SIZE:
            raise DamagedError("the first member's frame is not the first frame")
        self._member_rows.append((self._number, name))
        self._on_member(name)

    def _ends_with_index(self, offset: int, envelope: Envelope, body: Buffer) -> bool:
        """Read on past the footer, and say whether the archive ends there."""
        reference, stream = envelope.reference(offset), self._stream
        footer, rest = self._read_frame()
        is_footer = footer.prefix.type in FOOTERS and not rest
        # From the middle, it is not known whether a version frame is still to come.
        versions = {self._version, self._version if self._is_from_start else min(self._version, 2)}
        if not is_footer or parse_footer(footer.head) not in ((reference, v) for v in versions):
            raise DamagedError("the index is not followed by its footer")
        if self._index and offset >= self._index.reference.offset:
            has_all = self._number == self._index.table.chunk_count
            self._check(self._index, has_all and reference == self._index.reference)
            return True  # whatever follows was appended after the index was read
        end, following = stream.position, bytes(stream.read(OPENING_SIZE))
        is_last = not goes_on(footer.prefix.type, end, following, self._version)
        if self._index:
            if is_last:
                warn(
                    f"{stream.name}: it was copied while it was being appended to, so a pipe "
                    f"would end it at byte {end}; copy it again"
                )
            return False
        frame = parse_index_frame(envelope.head, bytes(body), reference, self._version)
        self._index_frames = [*self._index_frames[: len(frame.earlier)], frame]
        if is_last:
            index = self.final_index = join_index(self._index_frames, self._version)
            index.table.check_first_content(self._first_content)
            self._rows.update(self._totals.pack())
            self._check(index, self._rows.digest() == xxh3_64(index.table.data).digest())
            if following:
                warn_of_unfinished_append(stream.name, end)
                while stream.read(1 << 20):  # or the program that writes the pipe would fail
                    pass
        return is_last

    def _check(self, index: Index, agrees: bool) -> None:
        if self._is_from_start:
            agrees &= self._version == index.version and self._shared_rows == index.shared_rows
            agrees &= self._recipe_places == [frame[:2] for frame in index.recipe_frames.values()]
            agrees &= self._member_rows == [(chunks.start, name) for name, chunks in index.members]
        if not agrees:
            raise DamagedError("the index does not describe the chunks before it")
        self._check_families()

    def _check_families(self) -> None:
        """A frame that is repeated or out of place must be refused even if no chunk needs it."""
        if any(entry.kind >= SharedKind.BACKBONE_POOL for _, entry in self._shared_rows):
            from dnafmt.codecs.bases.paths.family import Families

            Families.of(self._shared).frames_by_family()

    def _read_frame(self) -> tuple[Envelope, Buffer]:
        start = bytes(self._read(PREFIX_SIZE))
        prefix = parse_prefix(start)
        envelope = parse_envelope(prefix, start + self._read(prefix.envelope_size - PREFIX_SIZE))
        room = self.room_for_chunk(envelope) if prefix.type == FrameType.CHUNK else None
        return envelope, self._read(prefix.body_size, room)

    def _read(self, size: int, room: memoryview | None = None) -> memoryview:
        data = self._stream.read(size) if room is None else room[: self._stream.fill(room)]
        if len(data) < size:
            raise DamagedError(f"the archive is cut short: it ends at byte {self._stream.position}")
        return data
