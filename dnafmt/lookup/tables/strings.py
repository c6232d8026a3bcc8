"""Arrow's arrays of strings, from columns. Each owns its memory, since a column's is used again.

Their offsets have 64 bits, for a record may have more than 2^31 bases.
"""

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from dnafmt.buffers import Buffer
from dnafmt.tracks.columns import StringColumn
from dnafmt.tracks.kernels.column_text import copy_spans, find_descriptions, recode_as_utf8

Positions = NDArray[np.int64]

STRING = pa.large_string()


def gathered(text: Buffer, starts: Positions, ends: Positions) -> StringColumn:
    """A copy of these stretches of `text`."""
    data, offsets = _room(int((ends - starts).sum()), len(starts))
    copy_spans(text, starts.data, ends.data, data, offsets)
    return StringColumn(data, offsets)


def as_strings(own: StringColumn, *, may_be_utf8: bool = True) -> pa.Array:
    """An array that takes over the column's memory. What is not UTF-8 is read as Latin-1."""
    count = len(own.offsets) - 1
    if not own.is_ascii():
        recoded = _room(2 * len(own.contents), count)
        recode_as_utf8(*own, may_be_utf8, *recoded)
        own = StringColumn(*recoded)
    buffers = [None, pa.py_buffer(own.offsets), pa.py_buffer(own.contents)]
    return pa.Array.from_buffers(STRING, count, buffers)


def description_strings(headers: StringColumn) -> pa.Array:
    starts, ends = np.empty((2, len(headers.offsets) - 1), np.int64)
    find_descriptions(*headers, starts.data, ends.data)
    return as_strings(gathered(headers.data, starts, ends))


def sequence_strings(bases: StringColumn) -> pa.Array:
    offsets = np.asarray(bases.offsets)
    own = StringColumn(*_room(len(bases.contents), len(offsets) - 1))
    np.asarray(own.data)[:] = np.asarray(bases.contents)  # which, unlike a slice, frees the GIL
    np.asarray(own.offsets)[:] = offsets - offsets[0]
    return as_strings(own, may_be_utf8=False)


def quality_strings(qualities: StringColumn) -> pa.Array:
    offsets = np.asarray(qualities.offsets)
    return as_strings(gathered(qualities.data, offsets[:-1], offsets[1:] - 1), may_be_utf8=False)


def _room(size: int, count: int) -> tuple[memoryview, memoryview]:
    """For entries and their offsets. Arrow's pool has the pages of batches that were dropped."""
    data = memoryview(pa.allocate_buffer(size)).cast("B") if size else memoryview(bytearray())
    return data, np.empty(count + 1, np.int64).data.cast("B").cast("q")
