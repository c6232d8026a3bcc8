"""Batches of regions, as strings or as one array."""

import os
from collections.abc import Sequence
from itertools import chain
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

from dnafmt.errors import ArraySizeError, RegionError, quoted
from dnafmt.lookup.batch import Ints, RegionBatch
from dnafmt.lookup.view import ArchiveView, Key, bad_range
from dnafmt.native.primitives import LANES
from dnafmt.tracks.kernels.base_codes import OTHER, reverse_complement_rows, spell_out

_FAR = 1 << 62
_BYTES_PER_WINDOW = 100  # for its positions, while a batch is planned
_ASSUMED_MEMORY = 1 << 40  # where the system does not say


def fetch_strings(
    view: ArchiveView, keys: Sequence[Key], starts: ArrayLike, ends: ArrayLike
) -> list[str]:
    origins, lengths = _extents(view, keys)
    starts, ends = _integers(starts, len(keys)), _integers(ends, len(keys))
    for i in np.flatnonzero((starts < 0) | (ends < starts)).tolist():
        raise bad_range(keys[i], starts[i], ends[i])
    batch = RegionBatch(
        view.letters, origins + np.minimum(starts, lengths), origins + np.minimum(ends, lengths)
    )

    # A stretch's later pieces, in other chunks, wait at the end of the list.
    targets, later = batch.stretches.copy(), np.flatnonzero(batch.skips)
    targets[later] = np.arange(len(keys), len(keys) + len(later))
    strings, longest = [""] * (len(keys) + len(later)), int(batch.sizes.max(initial=0))
    for part in batch.parts():
        part.put(targets[part.pieces], longest, strings)
    continued: dict[int, list[str]] = {}
    for stretch, piece in zip(batch.stretches[later].tolist(), strings[len(keys) :], strict=True):
        continued.setdefault(stretch, []).append(piece)
    for stretch, rest in continued.items():
        strings[stretch] = "".join([strings[stretch], *rest])
    del strings[len(keys) :]
    return strings


def check_array_size(count: int, length: int, dtype: DTypeLike, *, one_hot: bool) -> None:
    """Refuse at once what could only end with the process being killed."""
    if length < 0:
        raise RegionError(f"the length, {length}, is negative")
    item_size = np.dtype(dtype).itemsize
    per_base = 1 + item_size * (OTHER if one_hot else 1)  # the codes, and the result
    needed, memory = max(count, 1) * (length * per_base + _BYTES_PER_WINDOW), _machine_memory()
    if needed > memory:
        raise ArraySizeError(
            f"{count:,} by {length:,} bases would take {needed // 10**6:,} MB, and the limit is "
            f"this machine's memory, {memory // 10**6:,} MB; ask for fewer or shorter windows"
        )


def fetch_codes(
    view: ArchiveView,
    keys: Sequence[Key],
    starts: ArrayLike,
    length: int,
    reverse: Sequence[bool],
    *,
    pad: bool,
) -> NDArray[np.uint8]:
    origins, lengths = _extents(view, keys)
    starts = np.clip(_integers(starts, len(keys)), -_FAR, _FAR)  # so that no sum overflows
    first, last = np.clip(starts, 0, lengths), np.clip(starts + length, 0, lengths)
    for i in () if pad else np.flatnonzero((first != starts) | (last != starts + length)).tolist():
        raise RegionError(
            f"region {i}, {starts[i]} to {starts[i] + length} of {quoted(keys[i])}, is outside "
            f"that record's {lengths[i]} bases; pass pad=True to pad it"
        )
    codes = np.empty((len(keys), length), np.uint8)
    codes[last - first < length] = OTHER
    out, targets = codes.reshape(-1).data, np.arange(len(keys)) * length + first - starts
    batch = RegionBatch(view.letters, origins + first, origins + last)
    targets = targets[batch.stretches] + batch.skips
    for part in batch.parts():
        part.write_codes(targets[part.pieces], out)
    if any(reverse):
        reverse_complement_rows(np.flatnonzero(reverse).astype(np.int64).data, length, out)
    return codes


def as_one_hot(codes: NDArray[np.uint8], dtype: DTypeLike) -> NDArray[Any]:
    items = np.eye(OTHER + 1, OTHER, dtype=dtype)
    size = items[0].nbytes
    if items.dtype.hasobject or size > LANES:  # whose bytes cannot simply be copied
        return items[codes]
    result = np.empty((*codes.shape, OTHER), items.dtype)
    padded = items.tobytes() + bytes(LANES)  # so that every load is a whole one
    spell_out(codes.reshape(-1).data, padded, size, result.reshape(-1).view(np.uint8).data)
    return result


def _extents(view: ArchiveView, keys: Sequence[Key]) -> tuple[Ints, Ints]:
    """Each key's start and length. Most batches name few records, so each is looked up once."""
    distinct = list(dict.fromkeys(keys))
    cells = chain.from_iterable(map(view.extents.__getitem__, distinct))
    extents = np.fromiter(cells, np.int64, 3 * len(distinct)).reshape(-1, 3)
    extents, are_names = extents[:, :2], extents[:, 2]
    if are_names.any():
        view.warn_of_number(distinct[are_names.argmax()])
    for i in np.flatnonzero(extents[:, 1] == 0).tolist():
        view.check_empty(view.ordinal(distinct[i]))
    if len(distinct) > 1:
        numbers = {key: number for number, key in enumerate(distinct)}
        extents = extents[np.fromiter(map(numbers.__getitem__, keys), np.intp, len(keys))]
    origins, lengths = np.broadcast_to(extents, (len(keys), 2)).T
    return origins, lengths


def _machine_memory() -> int:
    try:
        size = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")
    except (AttributeError, ValueError, OSError):
        size = 0
    return size if size > 0 else _ASSUMED_MEMORY


def _integers(values: ArrayLike, count: int) -> Ints:
    array = np.asarray(values)
    if array.shape != (count,) or (count and array.dtype.kind not in "iu"):
        raise RegionError(
            f"expected a list of {count} integers, got {array.dtype} of shape {array.shape}"
        )
    return array.astype(np.int64, copy=False)
