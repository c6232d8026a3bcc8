"""`pack2`: two bits a base."""

from abc import abstractmethod
from collections.abc import Iterator

from dnafmt.buffers import Buffer, scratch
from dnafmt.codecs.protocol import Codec, Rate
from dnafmt.codecs.toolkit.packing import pack, unpack
from dnafmt.errors import expect

RATE = Rate(4, 1)


def packed_in_scratch(bases: Buffer) -> memoryview:
    packed = scratch("packed", RATE.size_of(len(bases)))
    pack(bases, packed)
    return packed


def first_bases(packed: Buffer, count: int) -> bytes:
    """Copy the first `count` packed bases, with the rest of the last byte as A."""
    kept = bytearray(memoryview(packed)[: RATE.size_of(count)])
    if count % 4:
        kept[-1] &= 0xFF00 >> 2 * (count % 4)
    return bytes(kept)


def packed_blocks(packed: Buffer, count: int, size: int) -> Iterator[tuple[int, bytes, int]]:
    """Cut packed bases into blocks of `size`: each one's position, bytes and number of bases."""
    for at in range(0, count, size):
        yield at, bytes(memoryview(packed)[at // 4 :][: size // 4]), min(size, count - at)


class Pack2(Codec):
    name = "pack2"
    rate = RATE

    def encode(self, symbols: Buffer) -> Buffer:
        packed = bytearray(RATE.size_of(len(symbols)))
        pack(symbols, packed)
        return packed

    def decode(self, payload: Buffer, out: memoryview) -> None:
        expect("the packed size", len(payload), RATE.size_of(len(out)))
        unpack(payload, out)


class PackedCodec(Codec):
    """A codec for bases that works on them packed, and so can take and give them that way."""

    @abstractmethod
    def encode_packed(self, packed: Buffer, count: int) -> bytes: ...

    @abstractmethod
    def decode_packed(self, payload: Buffer, count: int) -> memoryview: ...

    def encode(self, symbols: Buffer) -> Buffer:
        return self.encode_packed(packed_in_scratch(symbols), len(symbols))

    def decode(self, payload: Buffer, out: memoryview) -> None:
        unpack(self.decode_packed(payload, len(out)), out)


class Packed(Codec):
    """A codec for any bytes, run on packed bases: a quarter of the work, and a smaller result."""

    def __init__(self, inner: Codec) -> None:
        self.name, self._inner = inner.name, inner

    def encode(self, symbols: Buffer) -> Buffer:
        return self._inner.encode(packed_in_scratch(symbols))

    def decode(self, payload: Buffer, out: memoryview) -> None:
        packed = scratch("packed", RATE.size_of(len(out)))
        self._inner.decode(payload, packed)
        unpack(packed, out)
