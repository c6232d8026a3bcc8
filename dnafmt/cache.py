"""Bounded caches, and the one budget that sizes them. None has a lock for a fork to catch."""

from collections.abc import Hashable
from typing import Any, TypeVar

T = TypeVar("T")

DEFAULT_CACHE_SIZE = 256 << 20
BASES_PER_BYTE = 2  # of a decoded backbone, together with the pools that it is decoded from
_FOR_A_PASS = 1 << 30  # in which each member needs every variant block again
_FOR_BACKBONES = 1 << 29
_FOR_MATES = 1 << 25  # a part of the mate table serves its block, and then at most a few mates


class Cache:
    """Keeps values that come to about `capacity` bytes, in two generations.

    When the young one is half the capacity, the old one is dropped. What is used again moves back
    to the young one. A race can at worst lose an entry, or misjudge the size by an entry a thread.
    """

    def __init__(self, capacity: int) -> None:
        self.capacity = capacity
        self.clear()

    def clear(self) -> None:
        self._young: dict[Hashable, tuple[Any, int]] = {}
        self._old: dict[Hashable, tuple[Any, int]] = {}
        self._size = 0

    def has_room_for(self, size: int) -> bool:
        """Whether so much would stay, all at once."""
        return size <= self.capacity // 2

    def get(self, key: Hashable) -> Any:
        """The value, or None."""
        if entry := self._young.get(key):
            return entry[0]
        entry = self._old.pop(key, None)
        return entry and self.put(key, *entry)

    def put(self, key: Hashable, value: T, size: int) -> T:
        if self._size + size > self.capacity // 2:
            self._old, self._young, self._size = self._young, {}, 0
        self._young[key] = value, size
        self._size += size
        return value


class CacheBudget:
    """All that an open archive may keep of what it has decoded, shared out by kind.

    `room` is the bytes that a memory cap leaves, or None. `cache_size` is the user's, and is None
    if there will be no lookups. Each kind has its own share, so that a run of chunks cannot push
    out what every chunk needs.
    """

    def __init__(self, room: int | None = None, cache_size: int | None = None) -> None:
        # Open chunks, blocks of records and buckets of names.
        self.lookups = Cache(_share(cache_size or 0, room))
        # Variant blocks, and the bundles that are read by range.
        self.variants = Cache(_share(_FOR_A_PASS if cache_size is None else cache_size, room))
        self.mates = Cache(_share(_FOR_MATES, room, 16))
        self.text = Cache(_share(DEFAULT_CACHE_SIZE, room))  # of whole chunks, for the bridges
        # The latest families keep their backbones, up to so many bases; two always do.
        self.backbone_bases = BASES_PER_BYTE * _share(_FOR_BACKBONES, room)

    def widen_for_a_pass(self, room: int | None) -> None:
        """Keep as many variant blocks as a pass needs, however few lookups were to keep."""
        self.variants.capacity = max(self.variants.capacity, _share(_FOR_A_PASS, room))

    def clear(self) -> None:
        for cache in (self.lookups, self.variants, self.mates, self.text):
            cache.clear()


def _share(wanted: int, room: int | None, one_in: int = 8) -> int:
    return wanted if room is None else max(min(wanted, room // one_in), 0)
