"""Decode a stored track, whole or in part."""

from bisect import bisect_left, bisect_right
from collections.abc import Callable

from dnafmt.buffers import Buffer
from dnafmt.codecs import registry
from dnafmt.codecs.protocol import Guide, GuidedCodec, OpenBlock
from dnafmt.codecs.shared_data import Shared
from dnafmt.errors import DamagedError, expect
from dnafmt.tracks.model import Kind, TrackEntry

ReadBody = Callable[[int, int], Buffer]  # checked bytes of the chunk's body, by offset and size
FindGuide = Callable[[int], Guide]  # by block; asked only if the codec needs it

_MANY_BLOCKS = 3


class TrackReader:
    def __init__(self, entry: TrackEntry, shared: Shared) -> None:
        self.kind, codec_id, self.symbol_starts, self._byte_starts = entry
        self.symbol_count, self.block_count = self.symbol_starts[-1], len(self.symbol_starts) - 1
        self._codec = registry.by_id(codec_id).using(shared)
        if self.kind == Kind.BASES:
            self._codec = registry.for_bases(self._codec)
        elif not self._codec.takes_any_bytes:
            raise DamagedError(f"{self._codec.name} cannot code the {self.kind.name.lower()} track")
        # With a rate, a stretch is read directly; without one, its blocks are decoded whole.
        self.rate = self._codec.rate if self.block_count == 1 else None
        self.codec_name = self._codec.name
        self.is_packed = bool(self.rate) and self.codec_name == "pack2"
        self.is_guided = isinstance(self._codec, GuidedCodec)
        if self.rate:
            size = self._byte_starts[1] - self._byte_starts[0]
            expect("a track's size", size, self.rate.size_of(self.symbol_count))

    def blocks_of(self, start: int, end: int) -> range:
        """The blocks that hold the symbols from `start` to `end`."""
        starts = self.symbol_starts
        return range(bisect_right(starts, start) - 1, bisect_left(starts, end))

    def stored_range(self, start: int, end: int) -> tuple[int, int]:
        """The offset and size in the body of what must be read for these symbols."""
        if self.rate:
            group, size = self.rate
            first, stop = start // group * size, -(-end // group) * size
            return self._byte_starts[0] + first, stop - first
        blocks = self.blocks_of(start, end)
        offset = self._byte_starts[blocks.start]
        return offset, self._byte_starts[blocks.stop] - offset

    def decode_stretch(self, read: ReadBody, start: int, out: memoryview) -> None:
        """Fill `out` from symbol `start`, a multiple of the rate's group."""
        self._codec.decode(read(*self.stored_range(start, start + len(out))), out)

    def open_block(self, read: ReadBody, number: int) -> OpenBlock:
        start, end = self._byte_starts[number : number + 2]
        count = self.symbol_starts[number + 1] - self.symbol_starts[number]
        return self._codec.open(read(start, end - start), count)

    def decode_block(
        self,
        read: ReadBody,
        number: int,
        out: memoryview | None = None,
        find_guide: FindGuide | None = None,
    ) -> memoryview:
        if out is None:
            out = memoryview(bytearray(self.symbol_starts[number + 1] - self.symbol_starts[number]))
        start, end = self._byte_starts[number : number + 2]
        codec = self._codec
        if find_guide and isinstance(codec, GuidedCodec):
            codec = codec.guided_by(find_guide(number))
        codec.decode(read(start, end - start), out)
        return out

    def decode(
        self, read: ReadBody, out: memoryview | None = None, find_guide: FindGuide | None = None
    ) -> memoryview:
        """The whole track, in `out` if given."""
        if out is None:
            out = memoryview(bytearray(self.symbol_count))
        if self.block_count >= _MANY_BLOCKS:
            edges = self._byte_starts
            payloads = read(edges[0], edges[-1] - edges[0])
            if self._codec.decode_together(payloads, edges, self.symbol_starts, out):
                return out
        for number in range(self.block_count):
            start, end = self.symbol_starts[number : number + 2]
            self.decode_block(read, number, out[start:end], find_guide)
        return out
