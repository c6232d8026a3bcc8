"""Read recipe frames: by range, as the index lists them, or as a pipe has passed them."""

from bisect import bisect_left
from collections import deque
from collections.abc import Iterator, Mapping, Sequence
from itertools import accumulate, takewhile

from dnafmt.container.frame import FrameType, Reference, parse_envelope, parse_prefix
from dnafmt.container.index import Index
from dnafmt.container.originals import Original
from dnafmt.container.recipe_frames import Entry, FileEnd, FileStart, Recipe, parse_recipes
from dnafmt.errors import DamagedError, located
from dnafmt.reading.frame_reader import read_frame
from dnafmt.reading.walk import PassedRecipes
from dnafmt.storage.base import Source

_FRAMES_AT_ONCE, _BYTES_AT_ONCE = 64, 1 << 21

Frames = Iterator[tuple[Reference, list[Entry]]]


class RecipeReader:
    """It reads a little ahead, and keeps the latest frame, which many small files may share."""

    def __init__(
        self, source: Source, frames: Sequence[Reference], originals: Mapping[str, Original]
    ) -> None:
        self._source, self._frames, self._originals = source, frames, originals
        self._given = 0
        self._near, self._near_numbers = source, range(0)
        self._latest: tuple[int, list[Entry]] = -1, []

    @classmethod
    def of(cls, source: Source, index: Index) -> "RecipeReader":
        return cls(source, [*index.recipe_frames.values()], index.originals)

    def frames_before(self, index: Index, chunk: int) -> Frames:
        """Those not yet given, up to a chunk or, after the last, to the end."""
        table = index.table
        offset = table.row(chunk).frame_offset if chunk < table.chunk_count else index.end
        while self._given < len(self._frames) and self._frames[self._given].offset < offset:
            yield self._frames[self._given], self._entries_in(self._given)
            self._given += 1

    def entries_of(self, member: str) -> Iterator[Entry]:
        """The start, the recipes and the end of a member's original, if it has one."""
        if original := self._originals.get(member):
            with located(self._source.name):
                yield from self._entries_from(original)

    def entries_to_copy(self, index: Index, member: str) -> Iterator[Entry]:
        """As `entries_of`. Nothing is restored from these, so here they are held to the text."""
        if member not in self._originals:
            return
        table, offsets = index.table, index.table.text_offsets
        chunks = index.members_by_name[member].chunks if member else range(table.chunk_count)
        done, size = 0, offsets[chunks.stop] - offsets[chunks.start]
        for entry in self.entries_of(member):
            fits = not isinstance(entry, FileEnd) or done == size
            if isinstance(entry, Recipe):
                fits = entry.before <= done <= size - entry.text_size - entry.after
                done += entry.text_size
            if not fits:
                with located(self._source.name):
                    raise DamagedError("a file's recipes do not fit its text")
            yield entry

    def _entries_from(self, original: Original) -> Iterator[Entry]:
        yield FileStart(original.name, original.method)
        first = bisect_left(self._frames, original.frame_offset, key=lambda frame: frame.offset)
        for number in range(first, len(self._frames)):
            for entry in self._entries_in(number)[original.entries_before * (number == first) :]:
                if isinstance(entry, FileEnd):
                    if entry != (original.size, original.md5):
                        raise DamagedError("the index lists another file than its recipes give")
                    yield entry
                    return
                if not isinstance(entry, FileStart):  # which would be a later file's
                    yield entry
        raise DamagedError("a file's recipes have no end")

    def _entries_in(self, number: int) -> list[Entry]:
        if number not in self._near_numbers:
            frames = self._frames[number : number + _FRAMES_AT_ONCE]
            sizes = accumulate(frame.size for frame in frames)
            count = len([*takewhile(lambda size: size <= _BYTES_AT_ONCE, sizes)])
            self._near = self._source.prefetch(frame[:2] for frame in frames[:count])
            self._near_numbers = range(number, number + count)
        if number != self._latest[0]:
            frame = self._frames[number]
            with located(_place_of(frame.offset)):
                entries = parse_recipes(*read_frame(self._near, frame, FrameType.RECIPES))
            self._latest = number, entries
        return self._latest[1]


def passed_before(passed: deque[PassedRecipes], chunk: int) -> Frames:
    """Take from the frames that a pipe has passed, up to a chunk."""
    while passed and passed[0].chunks_before <= chunk:
        _, offset, load = passed.popleft()
        with located(_place_of(offset)):
            data = memoryview(load())
            envelope = parse_envelope(parse_prefix(data), data)
            envelope.check_pages(0, body := data[envelope.prefix.envelope_size :])
            entries = parse_recipes(envelope.head, body)
        yield envelope.reference(offset), entries


def _place_of(offset: int) -> str:
    return f"the recipe frame at byte {offset}"
