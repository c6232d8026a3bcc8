"""Lists of signed 64-bit numbers as long varints, which a general codec can then shrink."""

from array import array
from collections.abc import Iterable

from dnafmt.buffers import Buffer
from dnafmt.native.loader import kernel
from dnafmt.native.primitives import Bytes, Ints64, OutBytes, OutInts64, require, top_bits

_LONGEST = 10


def pack_numbers(numbers: Iterable[int]) -> bytes:
    values = array("q", numbers)
    out = bytearray(_LONGEST * len(values))
    return bytes(out[: put_numbers(values, out)])


def parse_numbers(data: Buffer) -> "array[int]":
    values = array("q", bytes(8 * count_numbers(data)))
    get_numbers(data, values)
    return values


@kernel
def put_numbers(values: Ints64, out: OutBytes) -> int:
    at = 0
    for i in range(len(values)):
        folded = values[i] << 1 ^ values[i] >> 63
        while not 0 <= folded < 0x80:
            out[at] = folded | 0x80
            at, folded = at + 1, top_bits(folded, 57)
        out[at] = folded
        at += 1
    return at


@kernel
def count_numbers(data: Bytes) -> int:
    require(len(data) == 0 or data[len(data) - 1] < 0x80)
    count = 0
    for at in range(len(data)):
        count += data[at] < 0x80
    return count


@kernel
def get_numbers(data: Bytes, values: OutInts64) -> None:
    count = folded = shift = 0
    for at in range(len(data)):
        require(shift < 63 or data[at] <= 1)
        folded |= (data[at] & 0x7F) << shift
        shift += 7
        if data[at] < 0x80:
            values[count] = top_bits(folded, 63) ^ -(folded & 1)
            count, folded, shift = count + 1, 0, 0
