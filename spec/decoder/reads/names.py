"""Codecs 17 and 28 (reads.md)."""

import re
from collections import defaultdict
from dataclasses import dataclass
from dataclasses import field as attribute

from ..codecs.arithmetic import Counter, Stream, Tree, hash_slot
from ..core.reader import FormatError, require

COLUMNS = 32
LF = 10
SAME, FORMER, UP, DOWN, NUMBER, HEX, TEXT, KNOWN, BASES = range(9)


def split_at_number(field: bytes) -> tuple[bytes, bytes, bytes]:
    """Return what is before a field's number, its digits, and what is after. It may have none."""
    runs = list(re.finditer(rb"[0-9]+", field))
    if not runs:
        return field, b"", b""
    start, end = runs[-1].span()
    start = max(start, end - 14)
    return field[:start], field[start:end], field[end:]


def in_contexts(kind: int) -> int:
    """Return what a kind counts as among the latest kinds, and in change."""
    return HEX if kind == BASES else kind


@dataclass
class Column:
    """What a column remembers. A field is never empty, so an empty one here is none."""

    number: int
    last: bytes = b""
    former: bytes = b""
    width: int = 0
    kinds: tuple[int, int] = (SAME, SAME)
    listed: list[bytes] = attribute(default_factory=list)

    def remember(self, kind: int, field: bytes) -> None:
        """Take in the field that was just read."""
        self.kinds = in_contexts(kind), self.kinds[0]
        if kind in (TEXT, BASES) and len(self.listed) < 65536:
            self.listed.append(field)
        if kind != SAME:
            self.former, self.last = self.last, field
            _, digits, _ = split_at_number(field)
            self.width = len(digits) if digits.startswith(b"0") else min(self.width, len(digits))


class Model:
    """The trees and counters of one payload, and its symbols so far."""

    def __init__(self, stream: Stream, size: int, last_kind: int) -> None:
        self.last_kind = last_kind
        self.stream = stream
        self.size = size
        self.symbols = bytearray()
        self.trees: defaultdict[tuple[str | int, ...], Tree] = defaultdict(Tree)
        self.shared_counters: defaultdict[int, Counter] = defaultdict(Counter)

    def read(self, bits: int, *tree: str | int) -> int:
        """Read so many bits from the tree with this name and context."""
        return self.trees[tree].read(self.stream, bits)

    def read_kind(self, column: Column, change: int) -> int:
        """Read a field's kind."""
        context = column.number, *column.kinds, change
        kind = 1 + self.read(3, "kinds", *context) if self.read(1, "changes", *context) else SAME
        require(kind <= self.last_kind, f"unknown kind of field {kind}")
        return kind

    def read_field(self, column: Column, kind: int) -> bytes:
        """Read a field of this kind."""
        if kind == TEXT:
            return self.read_text(column)
        if kind == KNOWN:
            index = self.read_value(column, HEX)
            require(index < len(column.listed), "a field is not in its column's list")
            return column.listed[index]
        field = column.former if kind == FORMER else column.last
        require(field != b"", "a field refers to one that does not exist")
        if kind == BASES:
            bases = [
                self.read(2, "bases", column.number, min(i, 31)) for i in range(len(field) - 1)
            ]
            return bytes(b"ACGT"[base] for base in bases) + field[-1:]
        if kind == HEX:
            nibbles = [
                self.read(4, "nibbles", column.number, i == 0) for i in range(len(field) - 1)
            ]
            return bytes(b"0123456789abcdef"[nibble] for nibble in nibbles) + field[-1:]
        return field if kind in (SAME, FORMER) else self.read_renumbered(column, kind)

    def read_renumbered(self, column: Column, kind: int) -> bytes:
        """Read a value, and return the last field with its new number."""
        before, digits, after = split_at_number(column.last)
        require(digits != b"", "a field refers to a number that does not exist")
        value = self.read_value(column, kind)
        number = {UP: int(digits) + 1 + value, DOWN: int(digits) - 1 - value, NUMBER: value}[kind]
        require(0 <= number < 10**14, "a field's number is out of range")
        return before + (b"%d" % number).zfill(column.width) + after

    def read_text(self, column: Column) -> bytes:
        """Read up to and including the first byte that is no ASCII letter or digit."""
        text = bytearray()
        before = self.symbols[-1] if self.symbols else LF
        agreed = 1
        for i in range(self.size - len(self.symbols)):
            if i < len(column.last):
                agreed = self.read(1, "agreements", column.number, min(i, 15), agreed)
            else:
                agreed = 0
            text.append(column.last[i] if agreed else self.read(8, "letters", before))
            if not text[-1:].isalnum():
                return bytes(text)
            before = text[-1]
        raise FormatError("a names payload gives too many symbols")

    def read_value(self, column: Column, kind: int) -> int:
        """Read a value."""
        e = self.read(6, "lengths", column.number, kind)
        require(e <= 47, "a value has too many bits")
        x = 1
        for _ in range(e):
            if x >= 2**16:
                x = 2 * x + self.stream.read_bit(32768)
                continue
            key = (64 * x + e) * 128 + 4 * column.number + kind - 2
            counter = self.shared_counters[hash_slot(key, 18)]
            if counter.k >= 255:
                bit = self.stream.read_bit(counter.held_chance())
            else:
                trust = (counter.k + 1).bit_length(), counter.chance() >> 11
                bit = self.read(1, "trust", column.number, kind, *trust)
            counter.teach(bit)
            x = 2 * x + bit
        return x - 1


def tags(payload: bytes, n: int) -> bytes:
    """Decode codec 28."""
    return names(payload, n, BASES)


def names(payload: bytes, n: int, last_kind: int = TEXT) -> bytes:
    """Decode codec 17."""
    stream = Stream(payload)
    model = Model(stream, n + 1, last_kind)
    columns = [Column(number) for number in range(COLUMNS)]
    c, change = 0, SAME
    while len(model.symbols) < n + 1:
        kind = model.read_kind(columns[c], change)
        field = model.read_field(columns[c], kind)
        columns[c].remember(kind, field)
        model.symbols += field
        if field.endswith(b"\n"):
            c, change = 0, SAME
        else:
            c, change = min(c + 1, COLUMNS - 1), change if kind == SAME else in_contexts(kind)
    require(len(model.symbols) == n + 1, "a names payload gives too many symbols")
    require(model.symbols.endswith(b"\n"), "the fields do not end with LF")
    stream.finish()
    return bytes(model.symbols[:-1])
