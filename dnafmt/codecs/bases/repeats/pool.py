"""The pool as a reader has it: packed bases, of which each segment is decoded when first needed."""

import os
import threading
from array import array
from functools import partial
from itertools import compress

from dnafmt.buffers import Buffer, allocate
from dnafmt.codecs import registry
from dnafmt.codecs.bases.pack2 import PackedCodec
from dnafmt.codecs.bases.repeats.edits import mark_segments
from dnafmt.codecs.shared_data import Memo, Shared, SharedEntry, SharedKind
from dnafmt.errors import DamagedError, expect

MOST_POOLED = 1 << 36  # bases


def decode_segment(entry: SharedEntry, body: Buffer) -> memoryview:
    codec = registry.by_id(entry.codec_id)
    if not isinstance(codec, PackedCodec):
        raise DamagedError(f"{codec.name} cannot code a segment of the pool")
    return codec.decode_packed(body, entry.length)


class Pool:
    def __init__(self, shared: Shared) -> None:
        self._entries, self._loaders, self._seen = shared.entries, shared.loaders, 0
        self._loaded = Memo()
        self._numbers: list[int] = []  # of the segments' shared frames
        self._starts = array("q", [0])
        self._memory = memoryview(b"")
        self._filled: list[slice] = []  # the parts of it that are decoded
        self._locks: dict[int, threading.Lock] = {}

    def holding(self, ops: memoryview, skip: int, size: int) -> memoryview:
        """The pool, with at least the bases that this part of these ops needs."""
        starts = self.segment_starts()
        needed = bytearray(len(starts))
        mark_segments(ops, skip, size, starts, needed)
        # Latest first: other threads are likely to be at work on the earlier ones.
        for segment in reversed(list(compress(range(len(needed)), needed))):
            self.load(segment)
        return self._memory

    def load(self, segment: int) -> None:
        self._loaded.once(segment, partial(self._decode, self._numbers[segment]))

    @property
    def memory(self) -> memoryview:
        return self._memory

    def segment_starts(self) -> "array[int]":
        """Where each segment starts, and where the last ends. From a pipe, more keep coming."""
        entries = self._entries
        if self._seen < len(entries):
            with self._lock():
                starts, end = array("q", self._starts), len(entries)
                numbers = [n for n in range(self._seen, end) if entries[n].kind == SharedKind.POOL]
                for entry in map(entries.__getitem__, numbers):
                    expect("the start of a segment of the pool", entry.start, starts[-1])
                    if entry.length % 4 or entry.start + entry.length > MOST_POOLED:
                        raise DamagedError("a segment of the pool is outside the format's limits")
                    starts.append(entry.start + entry.length)
                self._make_room(starts[-1] // 4)
                self._numbers += numbers
                self._starts, self._seen = starts, end
        return self._starts

    def _make_room(self, size: int) -> None:
        if size > len(self._memory):
            larger = allocate(max(size, 2 * len(self._memory)))
            for part in self._filled:  # the rest is only claimed, and costs nothing if untouched
                larger[part] = self._memory[part]
            self._memory = larger

    def _decode(self, number: int) -> None:
        entry = self._entries[number]
        packed = decode_segment(entry, self._loaders[number]())
        with self._lock():
            part = slice(entry.start // 4, entry.start // 4 + len(packed))
            self._memory[part] = packed
            self._filled.append(part)

    def _lock(self) -> threading.Lock:
        return self._locks.setdefault(os.getpid(), threading.Lock())  # a fork may inherit one held
