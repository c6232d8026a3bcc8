"""`bind`: two bit planes, their block lengths in unary, then LZMA."""

from struct import Struct

from dnafmt.buffers import Buffer
from dnafmt.codecs.general.lzma import Lzma
from dnafmt.codecs.protocol import Codec
from dnafmt.codecs.published.bind_kernels import join_planes, split_planes
from dnafmt.errors import DamagedError

_HEAD = Struct("<BI")  # the first base's two bits, and the size of the first plane's stream


class Bind(Codec):
    name = "bind"

    def encode(self, symbols: Buffer) -> Buffer:
        planes, size = _empty_planes(len(symbols))
        start = split_planes(symbols, *planes)
        first, second = (Lzma().encode(plane[:size]) for plane in planes)
        return _HEAD.pack(start, len(first)) + first + second

    def decode(self, payload: Buffer, out: memoryview) -> None:
        if len(payload) < _HEAD.size or payload[0] > 3:
            raise DamagedError("the BIND payload does not begin with a base and a size")
        start, first_size = _HEAD.unpack_from(payload)
        (first, second), size = _empty_planes(len(out))
        streams = memoryview(payload)[_HEAD.size :]
        Lzma().decode(streams[:first_size], first[:size])
        Lzma().decode(streams[first_size:], second[:size])
        join_planes(first, second, start, out)


def _empty_planes(count: int) -> tuple[tuple[memoryview, memoryview], int]:
    """Room for two planes in whole words, and the bytes of each that are stored."""
    room = -(-count // 64) * 8
    return (memoryview(bytearray(room)), memoryview(bytearray(room))), -(-count // 8)
