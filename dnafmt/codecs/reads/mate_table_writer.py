"""Writing a mate table: which blocks go in it, and where the mates of the others are."""

from bisect import bisect_left, bisect_right
from collections.abc import Callable
from functools import partial

from dnafmt.buffers import Buffer
from dnafmt.codecs.bases.paths.family import FamilyFrames, StoredFrame
from dnafmt.codecs.checks import checked, expect_same
from dnafmt.codecs.general.zstd import Zstd
from dnafmt.codecs.reads.mate_table import MOST_PARTS, Form, Pointer, parse_pointer
from dnafmt.codecs.reads.mated.changes import apply_changes, encode_changes, keys_of, wrap
from dnafmt.codecs.reads.mated.mated_codec import mates_names, names_in_table
from dnafmt.codecs.registry import IDS
from dnafmt.codecs.shared_data import Frame, SharedEntry, SharedKind
from dnafmt.codecs.stage import Task
from dnafmt.storage.spool import Spool

NAMES, PLACES = SharedKind.READ_NAMES, SharedKind.READ_PLACES


class MateTableWriter:
    """Writes a family's mate table. A block's mates are found by the first name of their part."""

    def __init__(
        self, family: int, add_shared: Callable[[SharedEntry, Buffer], object], memory: int
    ) -> None:
        self._family, self._add_shared = family, add_shared
        self._frames: dict[tuple[int, int], StoredFrame] = {}
        self._spool = Spool(memory)
        self._starts = [0]  # how many reads come before each part, and in all
        self._unmated: dict[int, int] = {}  # parts, by the key of their first name
        self._next = 0  # the read after the last mate

    def adopt(self, family_frames: FamilyFrames) -> None:
        self._frames = dict(family_frames.mate_table)
        while stored := self._frames.get((NAMES, len(self._starts) - 1)):
            self._register(stored.entry)

    def add(self, names: Buffer, wrapped: bytes, *, has_lead: bool) -> tuple[Pointer, Task[bytes]]:
        """Take a block's names and their code. Return its pointer, and what makes its payload."""
        keys = keys_of(names)[has_lead:]
        if not keys:
            return Pointer(self._family), partial(bytes, Pointer(self._family).pack() + wrapped)
        first = self._first_mate(keys.tolist())
        if first is None:
            part = len(self._starts) - 1
            entry = SharedEntry(NAMES, IDS["mated"], keys[0], len(keys), self._family, part)
            self._add_shared(entry, wrapped)
            # For their mates, in a form that is several times as quick to decode.
            self._keep(entry, wrap(IDS[Zstd.name], len(names), Zstd(1).encode(names)))
            self._register(entry)
            pointer = Pointer(self._family, Form.IN_TABLE, part)
            return pointer, pointer.pack
        self._next, starts = first + len(keys), self._starts
        part = max(bisect_right(starts, first) - 1, 0)
        count = min(bisect_left(starts, self._next, hi=len(starts) - 1) - part, MOST_PARTS)
        pointer = Pointer(self._family, Form.MATED, part, count, first - starts[part] - has_lead)
        mates = self.frames(NAMES, pointer)
        return pointer, partial(_names_payload, pointer, bytes(names), wrapped, mates)

    def add_places(self, part: int, script: bytes) -> None:
        length = self._starts[part + 1] - self._starts[part]
        entry = SharedEntry(PLACES, IDS["placed"], 0, length, self._family, part)
        self._add_shared(entry, script)
        self._keep(entry, script)

    def has_places(self, pointer: Pointer) -> bool:
        return all((PLACES, part) in self._frames for part in pointer.parts)

    def frames(self, kind: SharedKind, pointer: Pointer) -> list[Frame]:
        """The frames of this kind that hold a block's mates."""
        stored = (self._frames[kind, part] for part in pointer.parts)
        return [Frame(entry, bytes(load())) for entry, load in stored]

    def _first_mate(self, keys: list[int]) -> int | None:
        """Where in the table the mates of the names with these keys begin, if they are there."""
        if known := [key for key in keys if key in self._unmated]:
            parts = [self._unmated.pop(key, 0) for key in known]
            return self._starts[parts[0]] - keys.index(known[0])
        # A short block may lie within one part, and so go on from the block before.
        part = bisect_left(self._starts, self._next)
        is_within = 0 < part < len(self._starts) and self._next + len(keys) <= self._starts[part]
        return self._next if is_within else None

    def _register(self, entry: SharedEntry) -> None:
        self._unmated[entry.start], self._next = entry.part, 0
        self._starts.append(self._starts[-1] + entry.length)

    def _keep(self, entry: SharedEntry, body: bytes) -> None:
        self._frames[entry.kind, entry.part] = StoredFrame(entry, self._spool.keep(body))


def _names_payload(pointer: Pointer, names: bytes, wrapped: bytes, mates: list[Frame]) -> bytes:
    alone = Pointer(pointer.family).pack() + wrapped
    mated = checked("the names of mates", partial(_as_changes, pointer, names, mates))
    return min(mated or alone, alone, key=len)


def _as_changes(pointer: Pointer, names: bytes, mates: list[Frame]) -> bytes:
    known = mates_names(map(names_in_table, mates), pointer.skip)
    payload, decoded = pointer.pack() + encode_changes(names, known), bytearray(len(names))
    apply_changes(parse_pointer(payload)[1], known, memoryview(decoded))
    expect_same(decoded, names)
    return payload
