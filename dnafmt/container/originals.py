"""The index section that lists the originals and the recipe frames (spec: originals.md)."""

import posixpath
from collections import deque
from collections.abc import Iterable, Sequence
from itertools import chain, pairwise
from struct import Struct
from typing import NamedTuple

from dnafmt.buffers import Buffer
from dnafmt.codecs.protocol import Codec
from dnafmt.container.field_reader import FieldReader, check_range
from dnafmt.container.file_sizes import ONLY_FILE
from dnafmt.container.frame import MAX_BODY_SIZE, PREFIX_SIZE, Reference
from dnafmt.container.members import LONGEST_NAME, Member, Tree, pack_names, parse_file_name
from dnafmt.container.packed_lists import pack_bytes, pack_table, parse_bytes, parse_table
from dnafmt.container.recipe_frames import Entry, FileEnd, FileStart
from dnafmt.errors import DamagedError, expect

USUAL_SUFFIX = ".gz"

_SIZE = Struct("<I")
_MD5_SIZE, _NUMBERS = 16, 6
_LARGEST_FRAME = 1 << 26


class Original(NamedTuple):
    """A file that can be written again, byte for byte, from the text of a member."""

    member: int  # 0 in an archive of one file
    method: int
    size: int
    recipes_size: int
    # Where its first entry after its start is: the frame, and the entries before it there.
    frame_offset: int
    entries_before: int
    md5: bytes
    name: str  # as in `FileStart`

    def path(self, member: str) -> str:
        return file_name(member, self.name)


class OriginalRows(NamedTuple):
    frames: list[Reference]
    originals: list[Original]


def file_name(member: str, name: str) -> str:
    """The path of a member's original, whose entries give it this name."""
    return posixpath.join(posixpath.dirname(member), name) if name else member + USUAL_SUFFIX


class OriginalLister:
    """Lists what the recipe frames hold, as the index must. Frames do not name members."""

    def __init__(self) -> None:
        self.frames: list[Reference] = []
        self.found: list[tuple[Original, range]] = []  # with the offsets of its text
        self._starts: deque[FileStart] = deque()
        self._place: tuple[int, int] | None = None
        self._text_size = self._recipes_size = 0

    def add(self, frame: Reference, entries: Iterable[Entry]) -> None:
        self.frames.append(frame)
        for number, entry in enumerate(entries):
            if isinstance(entry, FileStart):
                self._starts.append(entry)
                continue
            if not self._starts:
                raise DamagedError("a recipe belongs to no file")
            self._place = place = self._place or (frame.offset, number)
            if isinstance(entry, FileEnd):
                name, method, offset = self._starts.popleft()
                row = Original(0, method, entry.size, self._recipes_size, *place, entry.md5, name)
                self.found.append((row, range(offset, offset + self._text_size)))
                self._place, self._text_size, self._recipes_size = None, 0, 0
            else:
                self._text_size += entry.text_size
                self._recipes_size += len(entry.payload)


def pack_originals(rows: OriginalRows, *coders: Codec) -> bytes:
    if not rows.frames:
        return b""
    tables = (
        pack_table([*chain.from_iterable(rows.frames)], len(Reference._fields)),
        pack_table([cell for row in rows.originals for cell in row[:_NUMBERS]], _NUMBERS),  # type: ignore[misc]
    )
    parts = [_SIZE.pack(len(table)) + table for table in tables]
    parts += [row.md5 for row in rows.originals]
    return pack_bytes(b"".join(parts) + pack_names([row.name for row in rows.originals]), *coders)


def parse_originals(sections: Iterable[Buffer]) -> OriginalRows:
    """Parse the section of each part of the index, in order."""
    what, rows = "the list of originals", OriginalRows([], [])
    for data in filter(None, sections):
        fields = FieldReader(parse_bytes(data, what, MAX_BODY_SIZE), what)
        rows.frames.extend(map(Reference, *_columns(fields, len(Reference._fields))))
        columns = _columns(fields, _NUMBERS)
        md5s = [bytes(fields.take(_MD5_SIZE)) for _ in columns[0]]
        *names, rest = bytes(fields.rest).split(b"\0")
        expect("the size of an unended name", len(rest), 0)
        expect("the number of originals' names", len(names), len(md5s))
        check_range("a name's size", max(map(len, names), default=0), 0, LONGEST_NAME)
        rows.originals.extend(map(Original, *columns, md5s, map(parse_file_name, names)))
    return rows


def originals_by_member(
    rows: OriginalRows, members: Sequence[Member], end: int
) -> dict[str, Original]:
    """Check the rows of an archive whose index begins at `end`, and give them members' names."""
    for frame, following in pairwise([*rows.frames, Reference(end, 0, 0)]):
        check_range("a recipe frame's size", frame.size, PREFIX_SIZE, _LARGEST_FRAME)
        if frame.offset + frame.size > following.offset:
            raise DamagedError("the recipe frames are out of order")
    names = [member.name for member in members] or [ONLY_FILE]
    numbers = [-1, *(row.member for row in rows.originals), len(names)]
    if any(a >= b for a, b in pairwise(numbers)):
        raise DamagedError("the originals are not those of members, in order")
    if not {row.frame_offset for row in rows.originals} <= {f.offset for f in rows.frames}:
        raise DamagedError("an original begins in no recipe frame")
    found = {names[row.member]: row for row in rows.originals}
    files = (found[name].path(name) if name in found else name for name, _ in members)
    if problem := next(filter(None, map(Tree().add, files)), None):
        raise DamagedError(f"its files cannot all be restored: {problem}")
    return found


def _columns(fields: FieldReader, width: int) -> list[Sequence[int]]:
    cells = parse_table(fields.take(*fields.unpack(_SIZE)), width)
    return [cells[number::width] for number in range(width)]
