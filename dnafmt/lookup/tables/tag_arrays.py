"""Arrow's arrays of tags: one for each name, whether the tags are BAM's or stand in headers."""

from collections.abc import Iterator, Set

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from dnafmt.lookup.tables.strings import STRING, as_strings, gathered
from dnafmt.tracks.columns import RecordColumns, StringColumn
from dnafmt.tracks.kernels.tag_listing import FIELDS, SHORTEST_TAG, list_bam_tags, list_header_tags

_NUMBERS = dict(zip("AcCsSiIfd", "u1 i1 u1 i2 u2 i4 u4 f4 f8".split(), strict=True))  # noqa: SIM905
# A column's type, by the tag's type in BAM. That of an array is B and then that of its elements.
TAG_TYPES = {
    **dict.fromkeys("cCsSiI", pa.int64()),
    **dict.fromkeys("fd", pa.float64()),
    **dict.fromkeys("AZH", STRING),
    **{f"B{code}": pa.large_list(pa.from_numpy_dtype(own)) for code, own in _NUMBERS.items()},
}
_INTEGER = r"[-+]?\d{1,18}"
_FLOAT = r"[-+]?(?i:(\d+\.?\d*|\.\d+)(e[-+]?\d+)?|inf|infinity|nan)"


def common_type(types: Set[pa.DataType]) -> pa.DataType:
    """The type of a column for a tag that has all these types."""
    if len(types) == 1:
        return next(iter(types))
    if all(map(pa.types.is_large_list, types)):
        elements = np.result_type(*(own.value_type.to_pandas_dtype() for own in types))
        return pa.large_list(pa.from_numpy_dtype(elements))
    return STRING if STRING in types else pa.float64()


class TagListing:
    """The tags of a batch of records, which must stay valid while this is used."""

    def __init__(self, records: RecordColumns) -> None:
        self._is_bam, self._count = bool(records.tags.offsets), len(records.ordinals)
        column = records.tags if self._is_bam else records.headers
        fields = np.empty(FIELDS * (len(column.contents) // SHORTEST_TAG + 1), np.int64)
        size = (list_bam_tags if self._is_bam else list_header_tags)(*column, fields.data)
        self._data, by_field = column.data, fields[:size].reshape(-1, FIELDS).T.copy()
        self._rows, self._names, self._codes, self._starts, self._ends = by_field

    def names(self) -> list[str]:
        """In the order in which they first come."""
        names, firsts = np.unique(self._names, return_index=True)
        return [_letters(name) for name in names[firsts.argsort()].tolist()]

    def types_of(self, name: str) -> set[pa.DataType]:
        codes = np.unique(self._codes[self._names == _number(name)])
        return {TAG_TYPES[_letters(code)] for code in codes.tolist()}

    def array(self, name: str, column_type: pa.DataType) -> pa.Array:
        """Null where a record lacks the tag. Raises ArrowException if a value does not fit."""
        values, places = [pa.nulls(1, column_type)], np.zeros(self._count, np.int64)
        for rows, own in self._values_by_type(name):
            places[rows] = np.arange(len(rows)) + sum(map(len, values))
            values.append(own.cast(column_type))
        return pa.concat_arrays(values).take(places)

    def _values_by_type(self, name: str) -> Iterator[tuple[np.ndarray, pa.Array]]:
        found = np.flatnonzero(self._names == _number(name))
        found = found[np.diff(self._rows[found], prepend=-1) > 0]  # of two in a row, the first
        for code in np.unique(self._codes[found]).tolist():
            own = found[self._codes[found] == code]
            values = gathered(self._data, self._starts[own], self._ends[own])
            if TAG_TYPES[_letters(code)] == STRING:
                yield self._rows[own], as_strings(values)
            else:
                yield (
                    self._rows[own],
                    (_unpacked if self._is_bam else _parsed)(values, _letters(code)),
                )


def _unpacked(values: StringColumn, code: str) -> pa.Array:
    """Numbers, or arrays of them, as BAM stores them."""
    numbers = np.frombuffer(values.contents, f"<{_NUMBERS[code[-1]]}")
    if len(code) == 1:
        return pa.array(numbers)
    return pa.LargeListArray.from_arrays(np.asarray(values.offsets) // numbers.itemsize, numbers)


def _parsed(values: StringColumn, code: str) -> pa.Array:
    """Numbers, or arrays of them, as SAM spells them. What only looks like a tag is null."""
    is_float, text = code[-1] in "fd", as_strings(values)
    number, number_type = (_FLOAT, pa.float64()) if is_float else (_INTEGER, pa.int64())
    is_sound = pc.match_substring_regex(
        text, f"^{number}$" if len(code) == 1 else f"^(,{number})*$"
    )
    text = pc.replace_substring(pc.if_else(is_sound, text, None), "+", "")  # Arrow takes no plus
    if len(code) == 1:
        return text.cast(number_type)
    return pc.list_slice(pc.split_pattern(text, ","), 1).cast(pa.large_list(number_type))


def _letters(number: int) -> str:
    return number.to_bytes(1 + (number > 0xFF)).decode("latin-1")


def _number(name: str) -> int:
    return int.from_bytes(name.encode("latin-1"))
