"""Compressed bytes, and tables of numbers under them (spec sections 1 and 4)."""

from array import array
from collections.abc import Sequence
from itertools import accumulate, chain
from operator import sub
from struct import Struct

from dnafmt.buffers import Buffer
from dnafmt.codecs import registry
from dnafmt.codecs.general.zstd import Zstd
from dnafmt.codecs.protocol import Codec
from dnafmt.container.field_reader import FieldReader, check_range
from dnafmt.errors import DamagedError

_PACKED = Struct("<BI")  # codec, size when decoded
_THOROUGH_UP_TO = 1 << 20
_SIGN, _ALL = 1 << 63, (1 << 64) - 1


def pack_bytes(plain: bytes, *candidates: Codec) -> bytes:
    """Under the best of these codecs; by default, of some strong ones."""
    if not candidates and len(plain) > _THOROUGH_UP_TO:
        candidates = (Zstd(9),)
    candidates = candidates or (
        registry.by_id(registry.IDS["stored"]),
        Zstd(19),
        registry.by_name("lzma"),
    )
    packed = (_PACKED.pack(registry.IDS[c.name], len(plain)) + c.encode(plain) for c in candidates)
    return min(packed, key=len)


def parse_bytes(data: Buffer, what: str, most: int) -> memoryview:
    fields = FieldReader(data, what)
    codec_id, size = fields.unpack(_PACKED)
    check_range(f"the size of {what}", size, 0, most)
    codec, plain = registry.by_id(codec_id), memoryview(bytearray(size))
    if not codec.takes_any_bytes:
        raise DamagedError(f"{codec.name} cannot code {what}")
    codec.decode(fields.rest, plain)
    return plain


def pack_table(cells: Sequence[int], width: int) -> bytes:
    """Rows of 64-bit numbers, a column at a time, as differences from the row above."""
    from dnafmt.codecs.toolkit.numbers import pack_numbers

    columns = (cells[number::width] for number in range(width))
    steps = chain.from_iterable(map(sub, column, chain([0], column)) for column in columns)
    return pack_numbers((step + _SIGN & _ALL) - _SIGN for step in steps)


def parse_table(data: Buffer, width: int) -> "array[int]":
    steps, rows = _parse_steps(data, width)
    cells = array("Q", bytes(8 * len(steps)))
    for number in range(width):
        sums = accumulate(steps[number * rows : (number + 1) * rows])
        cells[number::width] = array("Q", map(_ALL.__and__, sums))
    return cells


def skim_table(data: Buffer, width: int, wanted: int = 0) -> tuple[int, list[int]]:
    """A table's number of rows, and the first `wanted` cells of its last row."""
    steps, rows = _parse_steps(data, width)
    return rows, [sum(steps[n * rows : (n + 1) * rows]) & _ALL for n in range(wanted)]


def _parse_steps(data: Buffer, width: int) -> tuple["array[int]", int]:
    from dnafmt.codecs.toolkit.numbers import parse_numbers

    steps = parse_numbers(data)
    rows, spare = divmod(len(steps), width)
    if spare:
        raise DamagedError(f"a table's {len(steps)} numbers are not whole rows of {width}")
    return steps, rows
