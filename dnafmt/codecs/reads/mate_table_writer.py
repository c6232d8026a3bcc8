"""Writing a mate table: which blocks go in it, and where the mates of the others are."""

from array import array
from bisect import bisect_left, bisect_right
from collections.abc import Callable, Iterable
from functools import partial
from typing import NamedTuple

from dnafmt.buffers import Buffer, allocate
from dnafmt.codecs.bases.paths.family import FamilyFrames, StoredFrame
from dnafmt.codecs.checks import checked, expect_same
from dnafmt.codecs.general.zstd import Zstd
from dnafmt.codecs.reads.mate_table import MOST_PARTS, Form, Pointer, parse_pointer
from dnafmt.codecs.reads.mated.changes import apply_changes, encode_changes, unwrap, wrap
from dnafmt.codecs.reads.mated.mated_codec import mates_names, offered_names
from dnafmt.codecs.reads.mated.name_lines import sift
from dnafmt.codecs.reads.placed.script import offered_places, places_in_table
from dnafmt.codecs.registry import IDS
from dnafmt.codecs.shared_data import Frame, SharedEntry, SharedKind
from dnafmt.codecs.stage import Task
from dnafmt.storage.spool import Spool

NAMES, PLACES = SharedKind.READ_NAMES, SharedKind.READ_PLACES
_NO_KEY, _SIEVE_SIZE = -1, 1 << 19
_MANY_NAMES, _NEXT_TO_NOTHING = 1 << 16, 256  # bytes; and one part in so many
_FIRST_WITHOUT_NAMES = 1 << 31  # far from the parts that an earlier release would add


class BlockPointers(NamedTuple):
    names: Pointer
    bases: Pointer


class _Parts:
    """Consecutive parts of a mate table, which are found by the keys of their first names."""

    def __init__(self, family: int, first: int) -> None:
        self._family, self._first = family, first
        self._starts = [0]  # how many reads come before each part, and in all
        self._by_key: dict[int, int] = {}
        self._sieve = allocate(_SIEVE_SIZE)  # which spares most keys a look in that
        self._next = 0  # the read after the last mate

    @property
    def next_part(self) -> int:
        return self._first + len(self._starts) - 1

    def add(self, key: int, count: int) -> Pointer:
        self._by_key[key], self._next = len(self._starts) - 1, 0
        self._sieve[key % _SIEVE_SIZE] = 1
        self._starts.append(self._starts[-1] + count)
        return Pointer(self._family, Form.IN_TABLE, self.next_part - 1)

    def length_of(self, part: int) -> int:
        return self._starts[part - self._first + 1] - self._starts[part - self._first]

    def known_among(self, keys: "array[int]") -> list[int]:
        likely = keys[:]
        return [key for key in likely[: sift(keys, self._sieve, likely)] if key in self._by_key]

    def forget(self, keys: Iterable[int]) -> None:
        for key in keys:
            self._by_key.pop(key, None)

    def find(self, keys: "array[int]", known: list[int], lead: int) -> Pointer | None:
        """The pointer to the mates of the names with these keys, of which some are `known`."""
        starts = self._starts
        if known:
            first = starts[self._by_key[known[0]]] - keys.index(known[0])
        else:  # a short block may lie within one part, and so go on from the block before
            first, after = self._next, bisect_left(starts, self._next)
            if not (0 < after < len(starts) and first + len(keys) <= starts[after]):
                return None
        self._next, part = first + len(keys), max(bisect_right(starts, first) - 1, 0)
        count = min(bisect_left(starts, self._next, hi=len(starts) - 1) - part, MOST_PARTS)
        skip = first - starts[part] - lead
        return Pointer(self._family, Form.MATED, self._first + part, count, skip)


class MateTableWriter:
    """Writes a family's mate table.

    A run's names go in once, however many files repeat them. Its places serve one other file, whose
    reads are like its own. So after I1, say, R1 adds parts that have only places, for R2.
    """

    def __init__(
        self, family: int, add_shared: Callable[[SharedEntry, Buffer], object], memory: int
    ) -> None:
        self._family, self._add_shared, self._spool = family, add_shared, Spool(memory)
        self._frames: dict[tuple[int, int], StoredFrame] = {}
        self._places: dict[int, Task[bytes]] = {}  # by part, but for an old archive's
        self._named, self._only_placed = _Parts(family, 0), _Parts(family, _FIRST_WITHOUT_NAMES)
        self._unmated: dict[int, bool] = {}  # named parts, by key: whether their reads are long
        self._takes_named_places = False  # as the block before did

    def adopt(self, family_frames: FamilyFrames) -> None:
        self._frames = dict(family_frames.mate_table)
        while stored := self._frames.get((NAMES, self._named.next_part)):
            self._named.add(stored.entry.start, stored.entry.length)
            self._unmated[stored.entry.start] = True
        while stored := self._frames.get((PLACES, self._only_placed.next_part)):
            self._only_placed.add(_NO_KEY, stored.entry.length)

    def add(
        self, names: Buffer, keys: "array[int]", wrapped: Task[bytes], *, lead: int, are_long: bool
    ) -> tuple[BlockPointers, Task[bytes]]:
        """Return a block's pointers, and what makes its payload. `wrapped` codes it alone."""
        keys, alone = keys[lead:], Pointer(self._family)
        if not keys:
            return BlockPointers(alone, alone), partial(bytes, alone.pack() + wrapped())
        known = self._named.known_among(keys)
        if mates := self._named.find(keys, known, lead):
            frames = [self._frame(NAMES, part) for part in mates.parts]
            task = partial(_names_payload, mates, bytes(names), wrapped, frames)
            return BlockPointers(mates, self._for_bases(mates, keys, known, lead, are_long)), task
        pointer, self._unmated[keys[0]] = self._named.add(keys[0], len(keys)), are_long
        entry = SharedEntry(NAMES, IDS["mated"], keys[0], len(keys), self._family, pointer.part)
        self._add_shared(entry, body := wrapped())
        if body[0] != IDS["fields"]:  # their mates need a form that is quick to decode
            body = wrap(IDS[Zstd.name], len(names), Zstd(1).encode(names))
        self._frames[NAMES, pointer.part] = StoredFrame(entry, self._spool.keep(body))
        return BlockPointers(pointer, pointer), pointer.pack

    def _for_bases(
        self, mates: Pointer, keys: "array[int]", known: list[int], lead: int, are_long: bool
    ) -> Pointer:
        """The pointer for the bases of a block whose names have these `mates`."""
        if known:
            self._takes_named_places = self._unmated.get(known[0]) == are_long
        if self._takes_named_places:
            for key in known:
                self._unmated.pop(key, None)
            return mates
        if not are_long:
            return Pointer(self._family)
        known = self._only_placed.known_among(keys)
        found = self._only_placed.find(keys, known, lead)
        self._only_placed.forget(known)
        return found or self._only_placed.add(keys[0], len(keys))

    def add_places(self, part: int, script: bytes, places: bytes) -> None:
        """Add a block's script. Its reads' `places` are kept, so that it need not be decoded."""
        parts = self._named if part < _FIRST_WITHOUT_NAMES else self._only_placed
        entry = SharedEntry(PLACES, IDS["placed"], 0, parts.length_of(part), self._family, part)
        self._add_shared(entry, script)
        offered = offered_places(memoryview(places).cast("q"), entry.length)
        self._places[part] = self._spool.keep(offered)

    def has_places(self, pointer: Pointer) -> bool:
        return all(part in self._places or (PLACES, part) in self._frames for part in pointer.parts)

    def places(self, pointer: Pointer) -> list[Task[bytes]]:
        """For each part that holds a block's mates, a task that gives their places."""
        return [
            partial(bytes, self._places[part]())
            if part in self._places
            else partial(places_in_table, self._frame(PLACES, part))
            for part in (pointer.parts if pointer.form == Form.MATED else ())
        ]

    def _frame(self, kind: SharedKind, part: int) -> Frame:
        entry, load = self._frames[kind, part]
        return Frame(entry, bytes(load()))


def are_like_mates(payload: Buffer, size: int) -> bool:
    """Whether so many bytes of names have come to so little that no other code is worth trying."""
    return size >= _MANY_NAMES and _NEXT_TO_NOTHING * len(payload) <= size


def _names_payload(
    pointer: Pointer, names: bytes, wrapped: Task[bytes], mates: list[Frame]
) -> bytes:
    mated = checked("the names of mates", partial(_as_changes, pointer, names, mates))
    if mated and are_like_mates(mated, len(names)):
        return mated
    alone = Pointer(pointer.family).pack() + wrapped()
    return min(mated or alone, alone, key=len)


def _as_changes(pointer: Pointer, names: bytes, mates: list[Frame]) -> bytes:
    parts = (offered_names(bytes(unwrap(body)), entry.length) for entry, body in mates)
    known = mates_names(parts, pointer.skip)
    payload, decoded = pointer.pack() + encode_changes(names, known), bytearray(len(names))
    apply_changes(parse_pointer(payload)[1], known, memoryview(decoded))
    expect_same(decoded, names)
    return payload
