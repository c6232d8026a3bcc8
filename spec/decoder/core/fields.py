"""Codec 12 (section 4)."""

from .reader import Reader, require
from .simple_codecs import zstd

COLUMNS = 32
SAME, TEXT, STEP, NUMBER = range(4)


def read_streams(payload: bytes, n: int) -> list[Reader]:
    """Return all 224 streams; one that is absent is empty."""
    reader = Reader(payload, "a fields payload")
    streams = [b""] * (7 * COLUMNS)
    previous = -1
    total = 0
    while reader.left():
        number = reader.u8()
        size = reader.u32()
        stored = reader.take(reader.u32())
        require(previous < number < len(streams), "a stream's number is out of order or range")
        total += size
        require(total <= 3 * (n + 1), "the streams of fields are too large")
        streams[number] = stored if len(stored) == size else zstd(stored, size)
        previous = number
    return [Reader(data, f"stream {number} of fields") for number, data in enumerate(streams)]


class Column:
    """Seven streams, a last field and a last number."""

    def __init__(self, streams: list[Reader]) -> None:
        self.kinds, self.text, self.steps, *self.number_bytes = streams
        self.last_field = b""  # none, since a field is never empty
        self.last_number = 0

    def read_text(self) -> bytes:
        """Take text up to and including the first byte that is no ASCII letter or digit."""
        start = self.text.position
        while self.text.take(1).isalnum():
            pass
        return self.text.since(start)

    def read_field(self) -> bytes:
        """Take a kind, and return its field."""
        kind = self.kinds.u8()
        require(kind <= NUMBER, f"unknown kind of field {kind}")
        if kind == SAME:
            require(self.last_field != b"", "a column has no last field")
        elif kind == TEXT:
            self.last_field = self.read_text()
        else:
            if kind == STEP:
                self.last_number += self.steps.u8()
            else:
                number = bytes(stream.u8() for stream in self.number_bytes)
                self.last_number = int.from_bytes(number, "little")
            self.last_field = b"%d" % self.last_number + self.read_text()
        return self.last_field


def fields(payload: bytes, n: int) -> bytes:
    """Decode codec 12."""
    streams = read_streams(payload, n)
    columns = [Column(streams[7 * c : 7 * c + 7]) for c in range(COLUMNS)]
    symbols = bytearray()
    c = 0
    while len(symbols) < n + 1:
        field = columns[c].read_field()
        symbols += field
        c = 0 if field.endswith(b"\n") else min(c + 1, COLUMNS - 1)
    require(len(symbols) == n + 1, "a fields payload gives too many symbols")
    require(symbols.endswith(b"\n"), "the fields do not end with LF")
    for stream in streams:
        stream.finish()
    return bytes(symbols[:-1])
