"""Data that the chunks of an archive share (spec section 3.3)."""

import os
import threading
from collections.abc import Callable, Hashable
from enum import IntEnum
from typing import Any, NamedTuple, TypeVar

from dnafmt.buffers import Buffer
from dnafmt.cache import Cache

T = TypeVar("T")
_CACHE_SIZE = 1 << 30


class SharedKind(IntEnum):
    GRAMMAR = 0
    POOL = 1
    # From version 2:
    VOLUME_POOL = 2
    BACKBONE = 3
    PANELS = 4
    READ_NAMES = 5
    READ_PLACES = 6


class SharedEntry(NamedTuple):
    kind: int
    codec_id: int
    start: int  # the first base, or the first window
    length: int  # in bases, windows or rules
    family: int = 0
    part: int = 0  # the volume or the batch, within the family


class Frame(NamedTuple):
    entry: SharedEntry
    body: bytes


class Memo:
    """Results that are kept for good. None should refer back to it, or its memory would linger."""

    def __init__(self) -> None:
        self._made: dict[Hashable, Any] = {}
        self._locks: dict[Hashable, threading.Lock] = {}

    def once(self, key: Hashable, make: Callable[[], T]) -> T:
        """`make()`, which only the first thread to ask for `key` has to run."""
        if key not in self._made:
            # By process, because a fork may inherit a lock that is held.
            with self._locks.setdefault((os.getpid(), key), threading.Lock()):
                if key not in self._made:
                    self._made[key] = make()
        made: T = self._made[key]
        return made


class Shared(Memo):
    """The shared frames, numbered in file order.

    What is decoded from them is kept for good by `once`, or while there is room by `cache`.
    """

    def __init__(self, cache: Cache | None = None) -> None:
        super().__init__()
        self.cache = cache or Cache(_CACHE_SIZE)
        self.entries: list[SharedEntry] = []
        self.loaders: list[Callable[[], Buffer]] = []

    def add(self, entry: SharedEntry, load: Callable[[], Buffer]) -> None:
        self.loaders.append(load)
        self.entries.append(entry)
