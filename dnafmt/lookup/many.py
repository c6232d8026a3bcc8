"""Batches of regions, as strings or as one array."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

from dnafmt.buffers import allocate
from dnafmt.errors import RegionError
from dnafmt.lookup.batch import Ints, read_many
from dnafmt.lookup.genome import Genome, Key, bad_range

_OTHER = 4
_CODES = np.full(256, _OTHER, np.uint8)
_CODES[list(b"ACGTUacgtu")] = [0, 1, 2, 3, 3] * 2
_COMPLEMENTS = np.array([3, 2, 1, 0, _OTHER], np.uint8)


def fetch_strings(
    genome: Genome, keys: Sequence[Key], starts: ArrayLike, ends: ArrayLike
) -> list[str]:
    origins, lengths = _extents(genome, keys)
    starts, ends = _integers(starts, len(keys)), _integers(ends, len(keys))
    for i in np.flatnonzero((starts < 0) | (ends < starts)).tolist():
        raise bad_range(keys[i], starts[i], ends[i])
    starts, ends = np.minimum(starts, lengths), np.minimum(ends, lengths)
    bounds = np.concatenate(([0], np.cumsum(ends - starts)))
    out = allocate(int(bounds[-1]))
    read_many(genome.letters, origins + starts, origins + ends, bounds[:-1], out)
    edges = bounds.tolist()
    return [str(out[start:end], "latin-1") for start, end in zip(edges, edges[1:], strict=False)]  # noqa: RUF007


def fetch_codes(
    genome: Genome,
    keys: Sequence[Key],
    starts: ArrayLike,
    length: int,
    reverse: Sequence[bool],
    *,
    pad: bool,
) -> NDArray[np.uint8]:
    if length < 0:
        raise RegionError(f"the length, {length}, is negative")
    origins, lengths = _extents(genome, keys)
    starts = _integers(starts, len(keys))
    first, last = np.clip(starts, 0, lengths), np.clip(starts + length, 0, lengths)
    for i in () if pad else np.flatnonzero((first != starts) | (last != starts + length)).tolist():
        raise RegionError(
            f"region {i}, {starts[i]} to {starts[i] + length} of {keys[i]!r}, is outside that "
            f"record's {lengths[i]} bases; pass pad=True to pad it"
        )
    out = allocate(len(keys) * length)  # zeros, which become _OTHER
    targets = np.arange(len(keys)) * length + first - starts
    read_many(genome.letters, origins + first, origins + last, targets, out)
    codes = np.frombuffer(bytearray(out).translate(_CODES.data), np.uint8).reshape(
        len(keys), length
    )
    rows = np.flatnonzero(reverse)
    codes[rows] = _COMPLEMENTS[codes[rows, ::-1]]
    return codes


def as_one_hot(codes: NDArray[np.uint8], dtype: DTypeLike) -> NDArray[Any]:
    return np.eye(_OTHER + 1, _OTHER, dtype=dtype).take(codes, axis=0)


def _extents(genome: Genome, keys: Sequence[Key]) -> tuple[Ints, Ints]:
    """Each key's start and length. Most batches name few records, so each is looked up once."""
    numbers = {key: number for number, key in enumerate(dict.fromkeys(keys))}
    extents = np.array([genome.extents[key] for key in numbers], np.int64).reshape(-1, 2)
    chosen = extents[np.fromiter(map(numbers.__getitem__, keys), np.intp, len(keys))]
    return chosen[:, 0], chosen[:, 1]


def _integers(values: ArrayLike, count: int) -> Ints:
    array = np.asarray(values)
    if array.shape != (count,) or (count and array.dtype.kind not in "iu"):
        raise RegionError(f"expected {count} integer positions, got {array.dtype} {array.shape}")
    return array.astype(np.int64)
