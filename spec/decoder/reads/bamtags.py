"""Codec 31 (bam.md)."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

from ..codecs.arithmetic import Stream, Tree
from ..core.reader import Reader, require
from ..core.simple_codecs import stored, zstd
from .names import names
from .qlong import qlong
from .qtree import qtree

WIDTHS = dict(zip(b"AcCsSiIfd", (1, 1, 1, 2, 2, 4, 4, 4, 8), strict=True))
STRINGS, ARRAY = b"ZH", ord("B")
INNER_CODECS = {0: stored, 1: zstd, 17: names, 18: qtree}
PLANES, LINES, RECURRING, BESIDE_A_COLUMN, BESIDE_THE_LETTERS, ALONG, AGAINST = range(7)

Values = dict[int, bytes]  # by row


def take_value(reader: Reader, width: int) -> bytes:
    """Take a value of this width, or with 0 a string."""
    if width:
        return reader.take(width)
    end = reader.data.find(0, reader.position)
    require(end >= 0, "a string has no end")
    return reader.take(end + 1 - reader.position)


class ValueModel:
    """Spelled and recurring values."""

    def __init__(self, payload: bytes, width: int, size: int) -> None:
        self.stream, self.width, self.left = Stream(payload), width, size
        self.trees: defaultdict[tuple[object, ...], Tree] = defaultdict(Tree)
        self.listed = [b""]  # place 0 stands for no bytes
        self.guesses: dict[int, tuple[int, int]] = {}

    def read(self, bits: int, *tree: object) -> int:
        """Read so many bits from the tree of this name."""
        return self.trees[tree].read(self.stream, bits)

    def count(self, size: int) -> None:
        """Refuse values that are larger than their stream."""
        self.left -= size
        require(self.left >= 0, "a stream of tags gives too many bytes")

    def spell(self, beside: bytes) -> bytes:
        """Read a value byte by byte."""
        value, agreed = bytearray(), 3
        while len(value) < self.width if self.width else not value.endswith(b"\0"):
            self.count(1)
            j = len(value)
            if j >= len(beside):
                value.append(self.read(8, "byte", 256 + (value[-1] if value else 0)))
                continue
            bit = self.read(1, "agrees", min(j, 63), beside[j] == 0, agreed)
            agreed = (2 * agreed + bit) % 4
            value.append(beside[j] if bit else self.read(8, "byte", beside[j]))
        return bytes(value)

    def recurring(self, source: bytes) -> bytes:
        """Read a value that may be in the list."""
        h = 0
        for b in source:
            h = (h ^ (b + 1)) * 0x2545F4914F6CDD1D % 2**64
        g, trust = self.guesses.get(h >> 48, (0, 0))
        p = 0
        if g and self.read(1, "guessed", trust):
            p = g
        elif self.read(1, "listed", g == 0):
            e = self.read(4, "length")
            p = 2**e + self.read(e, "place", e)
            require(p < len(self.listed), "a value's place is beyond the list")
        if p:
            value = self.listed[p]
            self.count(len(value))
        else:
            value = self.spell(self.listed[g])
            if len(self.listed) <= 65535:
                p = len(self.listed)
                self.listed.append(value)
        if p == g:
            self.guesses[h >> 48] = g, min(trust + 1, 3)
        else:
            self.guesses[h >> 48] = (g, trust - 1) if trust else (p, 0)
        return value


@dataclass
class Streams:
    """Reads a payload's streams in turn."""

    reader: Reader
    room: int
    letters: Sequence[bytes]  # of the rows, as far as the guide goes
    columns: list[Values] = field(default_factory=list)

    def next_stream(self) -> tuple[int, int, int, int, bytes]:
        """Return a stream's method, m, shift, size and payload."""
        method, m, shift = self.reader.take(3)
        size, payload = self.reader.u32(), self.reader.take(self.reader.u32())
        self.room -= size
        require(self.room >= 0, "the streams of tags are larger than their block")
        return method, m, shift, size, payload

    def values(self, rows: Sequence[int], width: int) -> Values:
        """Read a stream that has a value for each of these rows."""
        method, m, shift, size, payload = self.next_stream()
        if method not in (RECURRING, BESIDE_A_COLUMN, BESIDE_THE_LETTERS):
            data = Reader(by_a_codec(method, m, payload, size, width), "a stream of tags")
            found = {row: take_value(data, width) for row in rows}
            data.finish()
            return found
        if method == BESIDE_THE_LETTERS:
            require(all(0 not in letters for letters in self.letters), "a letter is 0")
            source = {row: letters + b"\0" for row, letters in enumerate(self.letters)}
        else:
            require(m <= len(self.columns), "a stream's source is not an earlier column")
            source = self.columns[m - 1] if m else {}
        model, found = ValueModel(payload, width, size), {}
        for row in rows:
            beside = source.get(row, b"")
            is_spelled = method != RECURRING
            found[row] = model.spell(beside[shift:]) if is_spelled else model.recurring(beside)
        model.stream.finish()
        require(model.left == 0, "a stream of tags gives too few bytes")
        return found

    def elements(self, lengths: dict[int, int], width: int) -> Values:
        """Read the elements of arrays that have these lengths, by row."""
        method, m, _, size, payload = self.next_stream()
        require(size == width * sum(lengths.values()), "arrays do not have their lengths")
        if method not in (ALONG, AGAINST):
            data = Reader(by_a_codec(method, m, payload, size, width), "a stream of tags")
            return {row: data.take(width * length) for row, length in lengths.items()}
        rows = [row for row, length in lengths.items() if length]
        guide = [self.letters[row] if row < len(self.letters) else b"" for row in rows]
        fits = [*map(len, guide)] == [lengths[row] for row in rows]
        require(width == 1 and fits, "arrays do not lie along their letters")
        data = Reader(qlong(payload, size + len(rows), guide), "a stream of tags")
        step = 1 if method == ALONG else -1
        found = {row: data.take(lengths[row] + 1)[:-1][::step] for row in rows}
        return dict.fromkeys(lengths, b"") | found


def by_a_codec(method: int, m: int, payload: bytes, size: int, width: int) -> bytes:
    """Return the bytes of a stream of method 0 or 1."""
    require(method in (PLANES, LINES), "a stream of tags cannot have its method")
    require(m in INNER_CODECS, f"a stream of tags cannot have codec {m}")
    symbols = INNER_CODECS[m](payload, size)
    if method == LINES:
        return symbols.translate(bytes.maketrans(b"\0\n", b"\n\0"))
    if not width:
        return symbols
    require(size % width == 0, "a stream of tags has part of a value")
    return b"".join(symbols[i :: size // width] for i in range(size // width))


def read_columns(streams: Streams, keys: list[bytes], order: Values) -> Iterator[Values]:
    """Yield each column's whole tags, by row."""
    for column, key in enumerate(keys, 1):
        rows = [row for row, listed in order.items() if column in listed]
        is_array = key[2] == ARRAY
        is_known = key[3] in WIDTHS if is_array else key[2] in (*WIDTHS, *STRINGS) and not key[3]
        require(key[0] != 0 and is_known, "a column's key is not that of a tag")
        values = streams.values(rows, 4 if is_array else WIDTHS.get(key[2], 0))
        streams.columns.append(values)
        if not is_array:
            yield {row: key[:3] + value for row, value in values.items()}
            continue
        lengths = {row: int.from_bytes(value, "little") for row, value in values.items()}
        elements = streams.elements(lengths, WIDTHS[key[3]])
        yield {row: key + values[row] + elements[row] for row in rows}


def bamtags(payload: bytes, n: int, guide: Sequence[bytes]) -> bytes:
    """Decode codec 31."""
    reader = Reader(payload, "a bamtags payload")
    k = reader.u8()
    if k == 0:
        return zstd(reader.rest(), n)
    r = reader.u32()
    require(1 <= r <= n and (k + 1) * r <= 2**24, "a block of tags has too many rows, or none")
    keys = [reader.take(4) for _ in range(k)]
    streams = Streams(reader, n, guide[:r])
    order = streams.values(range(r), 0)
    for listed in order.values():
        require(len(set(listed)) == len(listed) and max(listed) <= k, "a row's order is wrong")
    columns = list(read_columns(streams, keys, order))
    reader.finish()
    symbols = b"".join(
        columns[column - 1][row] if column else b"\0" for row in order for column in order[row]
    )
    require(len(symbols) == n, "a bamtags payload gives the wrong number of symbols")
    return symbols
