"""Batches of regions, as strings or as one array."""

from collections.abc import Sequence
from itertools import pairwise
from typing import Any, cast

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

from dnafmt.buffers import allocate
from dnafmt.errors import RegionError
from dnafmt.lookup.batch import Batch, Ints
from dnafmt.lookup.genome import Genome, Key, bad_range

_FAR = 1 << 62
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
    batch = Batch(
        genome.letters, origins + np.minimum(starts, lengths), origins + np.minimum(ends, lengths)
    )

    # Strings are cut from one chunk's letters at a time, while those are in the processor's cache.
    pieces: list[str] = []
    for part in batch.parts():
        bounds = np.concatenate(([0], np.cumsum(batch.sizes[part.pieces])))
        out = memoryview(bytearray(bounds[-1]))
        part.write(bounds[:-1], out)
        text = str(out, "latin-1")
        pieces += [text[start:end] for start, end in pairwise(bounds.tolist())]

    strings, is_first = np.full(len(keys), "", object), batch.skips == 0
    strings[batch.stretches[is_first]] = np.fromiter(pieces, object, len(pieces))[is_first]
    continued: dict[int, list[str]] = {}
    for i in np.flatnonzero(~is_first).tolist():
        continued.setdefault(batch.stretches[i], []).append(pieces[i])
    for stretch, rest in continued.items():
        strings[stretch] = "".join([strings[stretch], *rest])
    return cast(list[str], strings.tolist())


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
    starts = np.clip(_integers(starts, len(keys)), -_FAR, _FAR)  # so that no sum overflows
    first, last = np.clip(starts, 0, lengths), np.clip(starts + length, 0, lengths)
    for i in () if pad else np.flatnonzero((first != starts) | (last != starts + length)).tolist():
        raise RegionError(
            f"region {i}, {starts[i]} to {starts[i] + length} of {keys[i]!r}, is outside that "
            f"record's {lengths[i]} bases; pass pad=True to pad it"
        )
    out = allocate(len(keys) * length)  # zeros, which become _OTHER
    targets = np.arange(len(keys)) * length + first - starts
    batch = Batch(genome.letters, origins + first, origins + last)
    targets = targets[batch.stretches] + batch.skips
    for part in batch.parts():
        part.write(targets[part.pieces], out)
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
    distinct = dict.fromkeys(keys)
    extents = np.array([genome.extents[key] for key in distinct], np.int64).reshape(-1, 2)
    if len(distinct) > 1:
        numbers = {key: number for number, key in enumerate(distinct)}
        extents = extents[np.fromiter(map(numbers.__getitem__, keys), np.intp, len(keys))]
    origins, lengths = np.broadcast_to(extents, (len(keys), 2)).T
    return origins, lengths


def _integers(values: ArrayLike, count: int) -> Ints:
    array = np.asarray(values)
    if array.shape != (count,) or (count and array.dtype.kind not in "iu"):
        raise RegionError(
            f"expected a list of {count} integers, got {array.dtype} of shape {array.shape}"
        )
    return array.astype(np.int64, copy=False)
