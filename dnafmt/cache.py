"""A bounded cache that needs no lock, and so cannot be caught locked by a fork."""

from collections.abc import Hashable
from typing import Any, TypeVar

T = TypeVar("T")


class Cache:
    """Two generations. When the young one is half the capacity, the old one is dropped.

    What is used again moves back to the young one. A race can at worst lose an entry, or misjudge
    the size by one entry for each thread.
    """

    def __init__(self, capacity: int) -> None:
        self.capacity = capacity
        self.clear()

    def grow_to(self, capacity: int) -> None:
        self.capacity = max(self.capacity, capacity)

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
