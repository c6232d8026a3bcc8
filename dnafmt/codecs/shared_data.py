"""Data that the chunks of an archive share (spec: sharing.md)."""

import os
import threading
from collections.abc import Callable, Hashable
from enum import IntEnum
from typing import Any, NamedTuple, TypeVar

from dnafmt.buffers import Buffer
from dnafmt.cache import CacheBudget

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
