"""Helpers that several modules of kernels share: copying, searching, and numbers as bytes."""

from dnafmt.native.loader import helper
from dnafmt.native.primitives import (
    LANES,
    Bytes,
    OutBytes,
    OutInts32,
    bit_length,
    equal,
    first_lane,
    load,
    require,
    store,
    store_word,
    without_first,
)

LF, CR = 10, 13
MAX_VARINT_SIZE = 5
_EIGHT_DIGITS, _ZEROS = 10**8, int.from_bytes(b"00000000")


@helper
def copy(source: Bytes, start: int, target: OutBytes, at: int, size: int) -> int:
    """Copy `size` bytes to `at` and return their end. Up to 63 bytes after it are clobbered."""
    done = 0
    while done < size:
        store(target, at + done, load(source, start + done))
        done += LANES
    return at + size


@helper
def line_end(text: Bytes, at: int) -> int:
    """The position of the first LF or CR from `at`, or the text's end."""
    while at < len(text):
        vector = load(text, at)
        ends = equal(vector, LF) | equal(vector, CR)
        if ends:
            return at + first_lane(ends)
        at += LANES
    return len(text)


@helper
def changes(mask: int, previous: int) -> int:
    """The lanes that differ from the lane before; `previous` is the mask of the vector before."""
    return mask ^ (mask << 1 | previous >> LANES - 1 & 1)


@helper
def put_lanes(positions: OutInts32, count: int, at: int, mask: int) -> int:
    """Append the position of each lane in `mask`, of the vector at `at`. Return the new count."""
    while mask:
        positions[count] = at + first_lane(mask)
        count += 1
        mask = without_first(mask)
    return count


@helper
def put_decimal(target: OutBytes, at: int, number: int) -> int:
    """Write a number from 0 up, and return its end. Up to 7 bytes after it are clobbered."""
    unit = 1
    while number >= _EIGHT_DIGITS and number // unit >= _EIGHT_DIGITS:
        unit *= _EIGHT_DIGITS
    digits = _eight_digits(number if unit == 1 else number // unit)
    size = max(bit_length(digits) + 7 >> 3, 1)
    store_word(target, at, (digits | _ZEROS) << 64 - 8 * size)
    at += size
    while unit > 1:
        number, unit = number % unit, unit // _EIGHT_DIGITS
        require(at <= len(target))
        store_word(target, at, _eight_digits(number // unit) | _ZEROS)
        at += 8
    require(at <= len(target))
    return at


@helper
def _eight_digits(number: int) -> int:
    """One in each byte. Each step halves every group, by a product that stands for a division."""
    upper = number * 109_951_163 >> 40
    fours = upper << 32 | number - 10_000 * upper
    upper = fours * 10_486 >> 20 & 0x7F_0000_007F
    twos = upper << 16 | fours - 100 * upper
    upper = twos * 103 >> 10 & 0xF_000F_000F_000F
    return upper << 8 | twos - 10 * upper


@helper
def put_varint(target: OutBytes, at: int, value: int) -> int:
    """Write `value` seven bits a byte, low bits first, and return the next position."""
    while value >= 0x80:
        target[at] = value | 0x80
        value >>= 7
        at += 1
    target[at] = value
    return at + 1


@helper
def get_varint(source: Bytes, at: int) -> tuple[int, int]:
    """The varint at `at`, and the position after it."""
    if at < len(source) and source[at] < 0x80:
        return source[at], at + 1
    value = shift = 0
    while True:
        require(at < len(source) and shift < 7 * MAX_VARINT_SIZE)
        byte = source[at]
        value |= (byte & 0x7F) << shift
        at += 1
        shift += 7
        if byte < 0x80:
            return value, at
