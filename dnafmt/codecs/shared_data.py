"""Data that the chunks of an archive share (spec: sharing.md)."""

import os
import threading
from collections.abc import Callable, Hashable
from enum import IntEnum
from typing import Any, NamedTuple, TypeVar

from dnafmt.buffers import Buffer
from dnafmt.cache import CacheBudget
from dnafmt.errors import DamagedError

T = TypeVar("T")


class SharedKind(IntEnum):
    GRAMMAR = 0
    POOL = 1
    # From version 2:
    BACKBONE_POOL = 2
    BACKBONE = 3
    VARIANT_BLOCKS = 4
    READ_NAMES = 5
    READ_PLACES = 6


class SharedEntry(NamedTuple):
    kind: int
    codec_id: int
    start: int  # the first base, or the first window
    length: int  # in bases, windows or rules
    family: int = 0
    part: int = 0  # the backbone block or the batch, within the family


class Frame(NamedTuple):
    entry: SharedEntry
    body: bytes


class Unit(NamedTuple):
    """Shared data that stands alone: a family, a grammar, or the one pool of version 1."""

    kind: str
    number: int = 0


POOL = Unit("pool")
ALL_FRAMES = 1 << 62


class ProcessLocks:
    """Locks by key, new in each process, since a fork may inherit a lock that is held."""

    def __init__(self) -> None:
        self._locks: dict[Hashable, threading.Lock] = {}

    def __call__(self, key: Hashable = None) -> threading.Lock:
        return self._locks.setdefault((os.getpid(), key), threading.Lock())


class Memo:
    """Results that are made only once. None should refer back to it, or its memory would linger."""

    def __init__(self) -> None:
        self._made: dict[Hashable, Any] = {}
        self._lock = ProcessLocks()

    def once(self, key: Hashable, make: Callable[[], T]) -> T:
        """Return the result for `key`, which only the first thread to ask has to `make`."""
        results = self._made
        if key not in results:
            with self._lock(key):
                if key not in results:
                    results[key] = make()
        made: T = results[key]
        return made

    def forget(self) -> None:
        """Free the results, but for any that are in use."""
        self._made = {}


class Shared(Memo):
    """The shared frames, numbered in file order.

    What is decoded from them is kept by `once`, or while there is room by `caches`.
    """

    usable = ALL_FRAMES  # how many of them a payload may point into

    def __init__(self, caches: CacheBudget | None = None) -> None:
        super().__init__()
        self.caches = caches or CacheBudget()
        self.entries: list[SharedEntry] = []
        self.loaders: list[Callable[[], Buffer]] = []

    def forget(self) -> None:
        super().forget()
        self.caches.clear()

    def add(self, entry: SharedEntry, load: Callable[[], Buffer]) -> None:
        self.loaders.append(load)
        self.entries.append(entry)


class SharedSoFar(Shared):
    """What a chunk may use: the frames that come before it. What is decoded is kept for all."""

    def __init__(self, whole: Shared, usable: int) -> None:
        self.caches, self.entries, self.loaders = whole.caches, whole.entries, whole.loaders
        self._whole, self.usable = whole, usable

    def once(self, key: Hashable, make: Callable[[], T]) -> T:
        return self._whole.once(key, make)


def check_usable(number: int, usable: int) -> None:
    """Raise DamagedError unless the shared frame with this number is among the usable ones."""
    if number >= usable:
        raise DamagedError("it needs a shared frame that comes after it")
