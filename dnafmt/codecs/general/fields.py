"""`fields`: lines in columns, each under zstd, as suits the names of reads.

A field is a run of letters and digits, perhaps empty, and the byte after it. It is compared with
the same field of the line before. Each column has seven streams, which lie end to end in one
buffer; `cursors` holds each one's next position.
"""

from array import array
from itertools import accumulate, pairwise
from struct import Struct

from dnafmt.buffers import Buffer, scratch
from dnafmt.codecs.general.zstd import Zstd
from dnafmt.codecs.protocol import Codec
from dnafmt.errors import DamagedError
from dnafmt.native.bytewise import LF, put_decimal
from dnafmt.native.loader import helper, kernel
from dnafmt.native.primitives import (
    Bytes,
    Ints64,
    OutBytes,
    OutInts64,
    load_word,
    require,
    store_word,
)

COLUMNS, STREAMS_PER_COLUMN = 32, 7
STREAMS = COLUMNS * STREAMS_PER_COLUMN
MEMORY_SIZE = 8 * 3 * COLUMNS  # each column's last field (a start and a size) and last number

_KINDS, _TEXT, _STEPS, _NUMBERS = range(4)  # a column's streams; numbers have one for each byte
_SAME, _OTHER, _STEP, _NUMBER = range(4)  # kinds of field
_ZERO, _LOWER_A = b"0a"
_MOST_DIGITS = 9
_STREAM = Struct("<BII")  # its number, its size, and its stored size
_MOST_BYTES_PER_SYMBOL = 3  # "1 " may take a kind, four bytes of number and a space


class FieldsCodec(Codec):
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
        found = _streams_in(memoryview(payload), len(streams))
        found.sort(key=lambda stream: len(stream[2]) == stream[1])  # zstd's come first
        edges, frames = [0], []
        for number, size, stored in found:
            starts[number], ends[number] = edges[-1], edges[-1] + size
            edges.append(ends[number])
            if len(stored) == size:
                streams[starts[number] : ends[number]] = stored
            else:
                frames.append(stored)
        self._decode_frames(frames, edges[: len(frames) + 1], streams)
        lines = scratch("field lines", len(out) + 1)
        join_fields(streams, ends, bytearray(MEMORY_SIZE), starts, lines)
        out[:] = lines[:-1]

    def _decode_frames(self, frames: list[memoryview], edges: list[int], out: memoryview) -> None:
        frame_edges = list(accumulate(map(len, frames), initial=0))
        if not self._zstd.decode_together(b"".join(frames), frame_edges, edges, out[: edges[-1]]):
            for frame, (start, end) in zip(frames, pairwise(edges), strict=True):
                self._zstd.decode(frame, out[start:end])


def _streams_in(rest: memoryview, room: int) -> list[tuple[int, int, memoryview]]:
    """Each stream's number, its size, and its bytes as they are stored."""
    found, latest = [], -1
    while rest:
        number, size, stored = (
            _STREAM.unpack_from(rest) if len(rest) >= _STREAM.size else (-1, 0, 0)
        )
        rest, room = rest[_STREAM.size :], room - size
        if not latest < number < STREAMS or room < 0 or stored > len(rest):
            raise DamagedError("the streams of fields are malformed")
        found.append((number, size, rest[:stored]))
        rest, latest = rest[stored:], number
    return found


@helper
def is_digit(byte: int) -> bool:
    return byte - _ZERO & 0xFF < 10


@helper
def is_word(byte: int) -> bool:
    return is_digit(byte) | ((byte | 0x20) - _LOWER_A & 0xFF < 26)


@helper
def _put(streams: OutBytes, cursors: OutInts64, stream: int, byte: int) -> None:
    if len(streams):
        streams[cursors[stream]] = byte
    cursors[stream] += 1


@kernel
def split_fields(lines: Bytes, memory: OutInts64, cursors: OutInts64, streams: OutBytes) -> None:
    """Split LF-terminated lines into `streams`. If that is empty, only count their sizes."""
    at = column = 0
    while at < len(lines):
        first = STREAMS_PER_COLUMN * column
        last_start, last_size = memory[3 * column], memory[3 * column + 1]
        size = 0
        while size < last_size and lines[at + size] == lines[last_start + size]:
            size += 1
        if size and size == last_size:
            _put(streams, cursors, first + _KINDS, _SAME)
        else:
            size = number = 0
            while is_word(lines[at + size]):
                digit = lines[at + size] - _ZERO
                is_plain = digit < 10 and size < _MOST_DIGITS and (number > 0 or size == 0)
                number = 10 * number + digit if is_plain else -1
                size += 1
            step, text_from = number - memory[3 * column + 2], at + size
            if number < 0 or size == 0:
                _put(streams, cursors, first + _KINDS, _OTHER)
                number, text_from = memory[3 * column + 2], at
            elif 0 <= step < 256:
                _put(streams, cursors, first + _KINDS, _STEP)
                _put(streams, cursors, first + _STEPS, step)
            else:
                _put(streams, cursors, first + _KINDS, _NUMBER)
                for i in range(4):
                    _put(streams, cursors, first + _NUMBERS + i, number >> 8 * i)
            size += 1
            for position in range(text_from, at + size):
                _put(streams, cursors, first + _TEXT, lines[position])
            memory[3 * column], memory[3 * column + 1], memory[3 * column + 2] = at, size, number
        at += size
        column = 0 if lines[at - 1] == LF else min(column + 1, COLUMNS - 1)


@helper
def _get(streams: Bytes, cursors: OutInts64, ends: Ints64, stream: int) -> int:
    at = cursors[stream]
    require(at < ends[stream])
    cursors[stream] = at + 1
    return streams[at]


@helper
def _repeat(lines: OutBytes, start: int, at: int, size: int) -> int:
    """Copy an earlier field to `at`, and return its end. Up to 7 bytes after it are clobbered."""
    done = 0
    while done < size:
        store_word(lines, at + done, load_word(lines, start + done))
        done += 8
    return at + size


@kernel
def join_fields(
    streams: Bytes, ends: Ints64, memory: OutInts64, cursors: OutInts64, lines: OutBytes
) -> None:
    """Rebuild `lines` from their streams, all of which must be used up."""
    at = column = 0
    while at < len(lines):
        first, start = STREAMS_PER_COLUMN * column, at
        kind = _get(streams, cursors, ends, first + _KINDS)
        if kind == _SAME:
            last_start, size = memory[3 * column], memory[3 * column + 1]
            require(0 < size <= len(lines) - at)
            at, byte = _repeat(lines, last_start, at, size), lines[last_start + size - 1]
        else:
            require(kind <= _NUMBER)
            if kind == _STEP:
                memory[3 * column + 2] += _get(streams, cursors, ends, first + _STEPS)
            elif kind == _NUMBER:
                memory[3 * column + 2] = 0
                for i in range(4):
                    byte = _get(streams, cursors, ends, first + _NUMBERS + i)
                    memory[3 * column + 2] |= byte << 8 * i
            if kind != _OTHER:
                at = put_decimal(lines, at, memory[3 * column + 2])
            byte = _ZERO
            while is_word(byte):
                require(at < len(lines))
                byte = lines[at] = _get(streams, cursors, ends, first + _TEXT)
                at += 1
            memory[3 * column], memory[3 * column + 1] = start, at - start
        column = 0 if byte == LF else min(column + 1, COLUMNS - 1)
    require(lines[at - 1] == LF)
    for stream in range(STREAMS):
        require(cursors[stream] == ends[stream])
