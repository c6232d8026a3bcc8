"""Data that the chunks of an archive share (spec section 3.3)."""

import os
import threading
from collections.abc import Callable, Hashable
from enum import IntEnum
from typing import Any, NamedTuple, TypeVar

from dnafmt.buffers import Buffer

T = TypeVar("T")


class SharedKind(IntEnum):
    GRAMMAR = 0
    POOL = 1


class SharedEntry(NamedTuple):
    kind: int
    codec_id: int
    start: int  # of a pool's segment, among its bases
    length: int  # in bases, or in rules


class Shared:
    """The shared frames, numbered in file order. What is decoded from them is kept."""

    def __init__(self) -> None:
        self.entries: list[SharedEntry] = []
        self.loaders: list[Callable[[], Buffer]] = []
        self._made: dict[Hashable, Any] = {}
        self._locks: dict[Hashable, threading.Lock] = {}

    def add(self, entry: SharedEntry, load: Callable[[], Buffer]) -> None:
        self.loaders.append(load)
        self.entries.append(entry)

    def once(self, key: Hashable, make: Callable[[], T]) -> T:
        """`make()`, which only the first thread to ask for `key` has to run."""
        if key not in self._made:
            # By process, because a fork may inherit a lock that is held.
            with self._locks.setdefault((os.getpid(), key), threading.Lock()):
                if key not in self._made:
                    self._made[key] = make()
        made: T = self._made[key]
        return made
