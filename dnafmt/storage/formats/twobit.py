"""UCSC's 2bit, as the FASTA that twoBitToFa makes of it."""

import struct
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from dnafmt.buffers import Buffer
from dnafmt.errors import UnsupportedError
from dnafmt.storage.base import Source
from dnafmt.storage.formats.adapters import damaged

_WIDTH = 50
_WINDOW = 20_000 * _WIDTH  # bases: whole lines, and whole bytes
_READ_AHEAD = 1 << 16
_CASE_BIT = 0x20
_OFFSET_CODES = {0: "I", 1: "Q"}  # by version
_FOUR_BASES = np.frombuffer(
    bytes(b"TCAG"[byte >> shift & 3] for byte in range(256) for shift in (6, 4, 2, 0)), np.uint32
)

Blocks = NDArray[np.int64]  # rows of a start and an end


def twobit_text(source: Source) -> Iterator[Buffer]:
    index, record = _Cursor(source), _Cursor(source)
    _, version, count, _ = index.numbers("4I")
    if version not in _OFFSET_CODES:
        raise UnsupportedError(f"{source.name}: version {version} of 2bit is unknown")
    for _ in range(count):
        name = index.take(index.take(1)[0])
        if b"\n" in name or b"\r" in name:
            raise damaged(source.name, "2bit", "a name holds a line end")
        (record.position,) = index.numbers(_OFFSET_CODES[version])
        yield b">%s\n" % name
        yield from _lines(record)


class _Cursor:
    def __init__(self, source: Source) -> None:
        self._source, self.position = source, 0
        self._order = ">" if source.peek(1) == b"\x1a" else "<"
        self._held, self._held_at = b"", 0

    def take(self, size: int) -> bytes:
        start, rest = self.position, self._source.size - self.position
        if size > rest:
            raise damaged(self._source.name, "2bit", "it ends too soon")
        if not 0 <= start - self._held_at <= len(self._held) - size:
            self._held = bytes(self._source.read(start, min(max(size, _READ_AHEAD), rest)))
            self._held_at = start
        self.position += size
        return self._held[start - self._held_at : self.position - self._held_at]

    def numbers(self, codes: str) -> tuple[int, ...]:
        return struct.unpack(self._order + codes, self.take(struct.calcsize(self._order + codes)))

    def blocks(self) -> Blocks:
        (count,) = self.numbers("I")
        table = np.frombuffer(self.take(8 * count), self._order + "u4").reshape(2, count)
        return table.cumsum(axis=0, dtype=np.int64).T  # from starts and sizes


def _lines(record: _Cursor) -> Iterator[Buffer]:
    (length,), gaps, masks = record.numbers("I"), record.blocks(), record.blocks()
    record.numbers("I")  # reserved
    for start in range(0, length, _WINDOW):
        size = min(_WINDOW, length - start)
        packed = np.frombuffer(record.take(-(-size // 4)), np.uint8)
        letters = _FOUR_BASES[packed].view(np.uint8)[:size]
        for stretch in _stretches(gaps, start, size):
            letters[stretch] = ord("N")
        for stretch in _stretches(masks, start, size):
            letters[stretch] |= _CASE_BIT
        whole = size - size % _WIDTH
        lines = np.full((whole // _WIDTH, _WIDTH + 1), ord("\n"), np.uint8)
        lines[:, :_WIDTH] = letters[:whole].reshape(-1, _WIDTH)
        yield lines.tobytes()
        if whole < size:
            yield letters[whole:].tobytes() + b"\n"


def _stretches(blocks: Blocks, start: int, size: int) -> Iterator[slice]:
    """The parts of these blocks that lie in a window, from its start."""
    near = blocks[(blocks[:, 0] < start + size) & (blocks[:, 1] > start)] - start
    return (slice(max(first, 0), end) for first, end in near.tolist())
