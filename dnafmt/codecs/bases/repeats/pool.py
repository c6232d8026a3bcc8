"""Reading the pool of packed bases: each segment is decoded when it is first needed."""

from array import array
from functools import partial
from itertools import compress

from dnafmt.buffers import Buffer, allocate
from dnafmt.codecs import registry
from dnafmt.codecs.bases.pack2 import PackedCodec
from dnafmt.codecs.bases.repeats.edits import mark_segments
from dnafmt.codecs.shared_data import (
    ALL_FRAMES,
    Memo,
    ProcessLocks,
    Shared,
    SharedEntry,
    SharedKind,
    check_usable,
)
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
        self.memory = memoryview(b"")
        self._filled: list[slice] = []  # the parts of it that are decoded
        self._lock = ProcessLocks()

    def holding(
        self, ops: memoryview, skip: int, size: int, usable: int = ALL_FRAMES
    ) -> memoryview:
        """Decode the segments that `size` bases of these ops need, and return the pool."""
        starts = self.segment_starts()
        needed = bytearray(len(starts))
        mark_segments(ops, skip, size, starts, needed)
        # Latest first: other threads are likely to be at work on the earlier ones.
        for segment in reversed(list(compress(range(len(needed)), needed))):
            check_usable(self._numbers[segment], usable)
            self.load(segment)
        return self.memory

    def load(self, segment: int) -> None:
        self._loaded.once(segment, partial(self._decode, self._numbers[segment]))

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
        if size > len(self.memory):
            larger = allocate(max(size, 2 * len(self.memory)))
            for part in self._filled:  # the rest is only claimed, and costs nothing if untouched
                larger[part] = self.memory[part]
            self.memory = larger

    def _decode(self, number: int) -> None:
        entry = self._entries[number]
        packed = decode_segment(entry, self._loaders[number]())
        with self._lock():
            part = slice(entry.start // 4, entry.start // 4 + len(packed))
            self.memory[part] = packed
            self._filled.append(part)
