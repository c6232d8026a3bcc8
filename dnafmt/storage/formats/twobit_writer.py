"""Write UCSC's 2bit, which keeps A, C, G, T and N, and their case."""

import struct
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import accumulate
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from dnafmt.errors import OptionError, quoted
from dnafmt.storage.base import Sink

_SIGNATURE = 0x1A412743
_WINDOW = 1 << 22  # bases: whole bytes
_LONGEST_NAME, _LARGEST_NUMBER = 255, (1 << 32) - 1
_CODES = bytes(max(b"TCAG".find(bytes([byte]).upper()), 0) for byte in range(256))
_IS_GAP = bytes(byte not in b"ACGTUacgtu" for byte in range(256))
_IS_MASKED = bytes(bytes([byte]).islower() for byte in range(256))


class Sliceable(Protocol):
    def __len__(self) -> int: ...
    def __getitem__(self, key: slice, /) -> str: ...


def write_twobit(records: Sequence[tuple[str, Sliceable]], sink: Sink) -> Counter[str]:
    """Return how many there were of each letter that became another: U is T, and the rest N.

    The records are read twice, since the file opens with their offsets.
    """
    for name, letters in records:
        if len(name.encode()) > _LONGEST_NAME or len(letters) > _LARGEST_NUMBER:
            raise OptionError(
                f"{sink.name}: 2bit cannot hold {quoted(name)}: its limits are names of "
                f"{_LONGEST_NAME} bytes and records of {_LARGEST_NUMBER:,} bases"
            )
    changed: Counter[str] = Counter()
    heads = [_head(letters, changed) for _, letters in records]
    sizes = [len(head) + -(-len(r[1]) // 4) for head, r in zip(heads, records, strict=True)]
    sink.write(_index([name.encode() for name, _ in records], sizes))
    for head, (_, letters) in zip(heads, records, strict=True):
        sink.write(head)
        for window in _windows(letters):
            codes = np.frombuffer(window.translate(_CODES) + bytes(-len(window) % 4), np.uint8)
            sink.write((codes[::4] << 6 | codes[1::4] << 4 | codes[2::4] << 2 | codes[3::4]).data)
    return changed


def _index(names: list[bytes], sizes: list[int]) -> bytes:
    """Version 1 has 64-bit offsets. Few programs read it, so it is used only where it must be."""
    start = 16 + sum(map(len, names)) + 5 * len(names)
    version = int(start + sum(sizes[:-1]) > _LARGEST_NUMBER)
    offsets = accumulate(sizes, initial=start + 4 * version * len(names))
    rows = (
        bytes([len(name)]) + name + offset.to_bytes(4 << version, "little")
        for name, offset in zip(names, offsets, strict=False)
    )
    return struct.pack("<4I", _SIGNATURE, version, len(names), 0) + b"".join(rows)


def _head(letters: Sliceable, changed: Counter[str]) -> bytes:
    """A record's length, its runs of N and its runs of lowercase."""
    gaps, masks = _RunFinder(), _RunFinder()
    for window in _windows(letters):
        gaps.add(window.translate(_IS_GAP))
        masks.add(window.translate(_IS_MASKED))
        changed.update(window.translate(None, b"ACGTNacgtn").upper().decode("latin-1"))
    return struct.pack("<I", len(letters)) + gaps.packed() + masks.packed() + bytes(4)


def _windows(letters: Sliceable) -> Iterator[bytes]:
    for start in range(0, len(letters), _WINDOW):
        yield letters[start : start + _WINDOW].encode("latin-1")


class _RunFinder:
    """The runs of ones in a series of ones and zeros, which arrives in parts."""

    def __init__(self) -> None:
        self._edges: list[NDArray[np.intp]] = []
        self._size, self._last = 0, b"\0"

    def add(self, flags: bytes) -> None:
        series = np.frombuffer(self._last + flags, np.uint8)
        self._edges.append(np.flatnonzero(series[1:] != series[:-1]) + self._size)
        self._size, self._last = self._size + len(flags), flags[-1:]

    def packed(self) -> bytes:
        self.add(b"\0")
        edges = np.concatenate(self._edges).astype("<u4")
        starts, sizes = edges[::2], (edges[1::2] - edges[::2]).astype("<u4")
        return b"".join([struct.pack("<I", len(starts)), starts.tobytes(), sizes.tobytes()])
