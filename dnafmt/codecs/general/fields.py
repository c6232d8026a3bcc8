"""`fields`: lines in columns, each under zstd, as suits the names of reads."""

from array import array
from itertools import accumulate
from struct import Struct

from dnafmt.buffers import Buffer, scratch
from dnafmt.codecs.general.fields_kernels import MEMORY_SIZE, STREAMS, join_fields, split_fields
from dnafmt.codecs.general.stored import Stored
from dnafmt.codecs.general.zstd import Zstd
from dnafmt.codecs.protocol import Codec
from dnafmt.errors import DamagedError

_STREAM = Struct("<BII")  # its number, its size, and its stored size
_MOST_BYTES_PER_SYMBOL = 3  # "1 " may take a kind, four bytes of number and a space


class Fields(Codec):
    name = "fields"
    takes_any_bytes = True

    def __init__(self, level: int = 1) -> None:
        self._zstd = Zstd(level)

    def encode(self, symbols: Buffer) -> Buffer:
        lines, sizes = bytes(symbols) + b"\n", array("q", bytes(8 * STREAMS))
        split_fields(lines, bytearray(MEMORY_SIZE), sizes, bytearray())
        starts = array("q", accumulate(sizes, initial=0))
        streams = scratch("fields", starts[-1])
        split_fields(lines, bytearray(MEMORY_SIZE), array("q", starts), streams)
        parts: list[Buffer] = []
        for number, size in enumerate(sizes):
            if size:
                stream = streams[starts[number] : starts[number + 1]]
                stored = min(stream, self._zstd.encode(stream), key=len)
                parts += _STREAM.pack(number, size, len(stored)), stored
        return b"".join(parts)

    def decode(self, payload: Buffer, out: memoryview) -> None:
        streams = scratch("fields", _MOST_BYTES_PER_SYMBOL * (len(out) + 1))
        starts, ends = (array("q", bytes(8 * STREAMS)) for _ in range(2))
        rest, at, latest = memoryview(payload), 0, -1
        while rest:
            number, size, stored = (
                _STREAM.unpack_from(rest) if len(rest) >= _STREAM.size else (-1, 0, 0)
            )
            rest = rest[_STREAM.size :]
            if not latest < number < STREAMS or at + size > len(streams) or stored > len(rest):
                raise DamagedError("the streams of fields are malformed")
            (Stored() if stored == size else self._zstd).decode(
                rest[:stored], streams[at : at + size]
            )
            starts[number], ends[number] = at, at + size
            rest, at, latest = rest[stored:], at + size, number
        lines = scratch("field lines", len(out) + 1)
        join_fields(streams, ends, bytearray(MEMORY_SIZE), starts, lines)
        out[:] = lines[:-1]
