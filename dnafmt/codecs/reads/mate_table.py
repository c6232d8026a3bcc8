"""A family's mate table: blocks of reads in shared frames, where their mates can find them.

Each **part** of the table is one block, as a frame of names and a frame of places.
"""

import re
from collections.abc import Callable
from enum import IntEnum
from typing import NamedTuple, cast

from dnafmt.buffers import Buffer
from dnafmt.codecs.bases.paths.family import Families, StoredFrame
from dnafmt.codecs.shared_data import ProcessLocks, Shared, SharedKind, T, check_usable
from dnafmt.codecs.toolkit.numbers import pack_numbers, parse_numbers
from dnafmt.errors import DamagedError

MOST_PARTS = 8  # that hold the mates of one block
MOST_READS = 1 << 20  # in a block

_LOCKS = 251
_POINTER = rb"(?:[\x80-\xff]{0,9}[\x00-\x7f]){5}"


class Form(IntEnum):
    INLINE = 0  # the block follows
    IN_TABLE = 1  # the block is a part of the mate table
    MATED = 2  # the block follows, coded from its mates in the mate table


class Pointer(NamedTuple):
    """The head of a payload: its family, and where in the mate table it or its mates are."""

    family: int
    form: int = Form.INLINE
    part: int = 0
    part_count: int = 0
    skip: int = 0  # if negative, so many of the block's first reads have no mate

    @property
    def parts(self) -> range:
        return range(self.part, self.part + self.part_count)

    def pack(self) -> bytes:
        return pack_numbers(self)


def parse_pointer(payload: Buffer) -> tuple[Pointer, Buffer]:
    """Split a payload into its pointer and the rest, or raise DamagedError."""
    found = re.match(_POINTER, payload)
    if not found:
        raise DamagedError("a block of reads is cut short")
    pointer, rest = Pointer(*parse_numbers(found[0])), memoryview(payload)[found.end() :]
    if pointer.form == Form.MATED:
        is_sound = 0 < pointer.part_count <= MOST_PARTS and abs(pointer.skip) <= MOST_READS
    elif pointer.form == Form.IN_TABLE:
        is_sound = not (pointer.part_count or pointer.skip or rest)
    else:
        is_sound = not any(pointer[1:])
    if not is_sound:
        raise DamagedError("a block of reads is outside the format's limits")
    return pointer, rest


class MateTable:
    """Reads the mate tables of an archive's families."""

    def __init__(self, shared: Shared) -> None:
        self._families = Families.of(shared)
        self._cache, self._lock = shared.caches.mates, shared.once(MateTable, ProcessLocks)
        self._usable = shared.usable

    def decoded(
        self, kind: SharedKind, family: int, part: int, decode: Callable[[Buffer], tuple[T, int]]
    ) -> tuple[T, int]:
        """What `decode` makes of a part's frame, and the number of reads that it offers to mates.

        `decode` also gives its result's size. When both files of a pair are read side by side, the
        first to need a part decodes it for both.
        """
        key = kind, family, part
        entry, load = self._frame(*key)
        with self._lock(hash(key) % _LOCKS):
            if (found := self._cache.get(key)) is None:
                value, size = decode(load())
                found = self._cache.put(key, (value, entry.length), size)
        return cast(tuple[T, int], found)

    def _frame(self, kind: SharedKind, family: int, part: int) -> StoredFrame:
        family_frames = self._families.frames_by_family().get(family)
        stored = family_frames.mate_table.get((kind, part)) if family_frames else None
        if family_frames is None or stored is None:
            raise DamagedError(f"it needs block {part} of the shared reads, which is missing")
        check_usable(family_frames.numbers[stored.entry], self._usable)
        return stored
