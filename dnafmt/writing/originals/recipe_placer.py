"""Keep recipes until their text has been laid down, and then write them as frames.

They are made before their text is encoded, which in `small` may be a whole run earlier. A reader of
a pipe would have to hold them all that time.
"""

import pickle
from collections import deque
from collections.abc import Callable
from typing import NamedTuple

from dnafmt.container.frame import PackedFrame, Reference
from dnafmt.container.originals import OriginalLister, OriginalRows
from dnafmt.container.recipe_frames import (
    MOST_ENTRIES,
    Entry,
    FileStart,
    Recipe,
    pack_entry,
    pack_recipes,
    parse_recipes,
)
from dnafmt.errors import DamagedError
from dnafmt.storage.spool import RollingSpool

_FRAME_SIZE = 1 << 20  # as a rule


class _WaitingEntry(NamedTuple):
    reach: int  # the offset up to which it needs the text
    load: Callable[[], bytes]


class RecipePlacer:
    """Where the frames go depends on the chunks alone, and not on when an entry was added."""

    def __init__(self, memory: int | None) -> None:
        self._spool, self._lister = RollingSpool(memory), OriginalLister()
        self._starts: deque[FileStart] = deque()
        self._waiting: deque[_WaitingEntry] = deque()
        self._members: list[int] = []
        self._offset = self._reach = 0

    def add(self, entry: Entry, member: int, text_offset: int) -> None:
        """Add an entry of the member that begins at this offset, before its text is laid down."""
        if isinstance(entry, FileStart):
            self._starts.append(entry._replace(text_offset=text_offset))
            self._members.append(member)
            self._offset = self._reach = text_offset
            return
        if isinstance(entry, Recipe):
            self._offset += entry.text_size
            self._reach = max(self._reach, self._offset + entry.after)
        self._waiting.append(_WaitingEntry(self._reach, self._spool.keep(pickle.dumps(entry))))

    def _starts_before(self, offset: int) -> bool:
        return bool(self._starts) and self._starts[0].text_offset < offset

    def has_recipes_for(self, offset: int) -> bool:
        """Whether any wait that need no text beyond this offset."""
        return bool(self._waiting) and self._waiting[0].reach <= offset

    def place(self, text: range, write: Callable[[PackedFrame], Reference]) -> None:
        """Write all that must come before the frame of this text."""
        while entries := self._next_entries(text):
            frame = pack_recipes([*map(pack_entry, entries)])
            if parse_recipes(b"", frame.body) != entries:
                raise DamagedError("a frame of recipes failed its check")
            self._lister.add(write(frame), entries)

    def rows(self, earlier: OriginalRows) -> OriginalRows:
        """The rows for the index, after the `earlier` ones."""
        found = zip(self._lister.found, self._members, strict=True)
        originals = [row._replace(member=member) for (row, _), member in found]
        frames, before = earlier
        return OriginalRows(frames + self._lister.frames, before + originals)

    def _next_entries(self, text: range) -> list[Entry]:
        entries, size = list[Entry](), 0
        while size < _FRAME_SIZE and len(entries) < MOST_ENTRIES:
            if self._starts_before(text.stop):
                entries.append(self._starts.popleft())
            elif self.has_recipes_for(text.start):
                entries.append(pickle.loads(self._waiting.popleft().load()))
            else:
                break
            size += len(pack_entry(entries[-1]))
        return entries
