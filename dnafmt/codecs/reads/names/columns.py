"""The fields of a line, what a column remembers of them, and how a field can follow from that.

A field is a run of letters and digits, perhaps empty, and the byte after it. Its last digits are
its *number*, so "contig17 " and "contig18 " differ by a step of 1.
"""

from dnafmt.codecs.general.fields import is_digit, is_word
from dnafmt.native.loader import helper
from dnafmt.native.primitives import Bytes, Ints64, OutBytes, OutInts64, require

COLUMNS = 32

# What a column holds: its last field, the one before it changed, and the kinds of its last two.
# Positions are in the text. WIDTH is how many digits a number is padded to.
START, END, DIGITS, TAIL, VALUE, WIDTH, FORMER_START, FORMER_END, KINDS = range(9)
LISTED, COLUMN_SIZE = 9, 10  # the fields in its list, which only `tags` keeps
COLUMNS_SIZE = COLUMNS * COLUMN_SIZE

SAME, FORMER, UP, DOWN, NUMBER, HEX, TEXT = range(7)  # kinds of field
KNOWN, BASES = 7, 8  # only in `tags`
# A column's mode, for the encoder: numbers are stated whole, as steps, or as steps when they rise;
# or fields are hexadecimal.
_WHOLE, _STEPPING, _RISING, _HEXADECIMAL, MODES = range(5)

_ZERO, _LOWER_A = b"0a"
_MOST_DIGITS = 14
_NUMBERS = 10**_MOST_DIGITS


@helper
def nibble_of(byte: int) -> int:
    """The value of a hexadecimal digit in lowercase, and 16 or more for any other byte."""
    return byte - _ZERO if is_digit(byte) else (byte - _LOWER_A & 0xFF) + 10


@helper
def hex_digit(nibble: int) -> int:
    return nibble + (_ZERO if nibble < 10 else _LOWER_A - 10)


@helper
def _number_in(lines: Bytes, start: int, end: int) -> tuple[int, int, int]:
    """Where a field's number starts and ends, and its value. With none, both are `start`."""
    tail = end
    while tail > start and not is_digit(lines[tail - 1]):
        tail -= 1
    digits, value, power = tail, 0, 1
    while digits > start and power < _NUMBERS and is_digit(lines[digits - 1]):
        digits -= 1
        value, power = value + power * (lines[digits] - _ZERO), 10 * power
    return digits, tail, value


@helper
def remember(column: OutInts64, lines: Bytes, start: int, end: int) -> None:
    digits, tail, value = _number_in(lines, start, end)
    column[FORMER_START], column[FORMER_END] = column[START], column[END]
    column[START], column[END] = start, end
    column[DIGITS], column[TAIL], column[VALUE] = digits, tail, value
    is_padded = lines[digits] == _ZERO
    column[WIDTH] = tail - digits if is_padded else min(column[WIDTH], tail - digits)


@helper
def _repeats(lines: Bytes, start: int, end: int, at: int) -> bool:
    """Whether the text from `start` to `end`, within a field, comes again at `at`."""
    while start < end and lines[start] == lines[at]:
        start, at = start + 1, at + 1
    return start == end


@helper
def _is_hex_like(column: Ints64, lines: Bytes, at: int, end: int) -> bool:
    if end - at != column[END] - column[START] or lines[end - 1] != lines[column[END] - 1]:
        return False
    while at < end - 1 and nibble_of(lines[at]) < 16:
        at += 1
    return at == end - 1


@helper
def classify(column: Ints64, mode: int, lines: Bytes, at: int) -> tuple[int, int]:
    """The kind of the field at `at`, and the number that goes with it."""
    if column[END] and _repeats(lines, column[START], column[END], at):
        return SAME, 0
    end = at + 1
    while is_word(lines[end - 1]):
        end += 1
    if mode == _HEXADECIMAL and _is_hex_like(column, lines, at, end):
        return HEX, 0
    digits, tail, value = _number_in(lines, at, end)
    size, step = tail - digits, value - column[VALUE]
    is_number = (
        size > 0
        and column[TAIL] > column[DIGITS]
        and (
            size == column[WIDTH] or (size > column[WIDTH] and (size == 1 or lines[digits] > _ZERO))
        )
        and digits - at == column[DIGITS] - column[START]
        and _repeats(lines, column[START], column[DIGITS], at)
        and _repeats(lines, column[TAIL], column[END], tail)
    )
    # A long number that comes back is chance, but a digit may be that of a mate.
    may_return = column[FORMER_END] > 0 and (size == 1 or not is_number)
    if may_return and _repeats(lines, column[FORMER_START], column[FORMER_END], at):
        return FORMER, 0
    if not is_number or step == 0:
        return TEXT, 0
    if step > 0 and mode != _WHOLE:
        return UP, step - 1
    return (DOWN, -step - 1) if mode == _STEPPING else (NUMBER, value)


@helper
def put_again(lines: OutBytes, start: int, end: int, at: int) -> int:
    require(end - start <= len(lines) - at)
    for i in range(end - start):
        lines[at + i] = lines[start + i]
    return at + end - start


@helper
def put_numbered(column: Ints64, value: int, lines: OutBytes, at: int) -> int:
    """Write the column's last field with `value` for its number, and return its end."""
    require(column[TAIL] > column[DIGITS] and 0 <= value < _NUMBERS)
    at = put_again(lines, column[START], column[DIGITS], at)
    size, power = 1, 10
    while value >= power or size < column[WIDTH]:
        size, power = size + 1, 10 * power
    require(size <= len(lines) - at)
    for position in range(at + size - 1, at - 1, -1):
        lines[position] = _ZERO + value % 10
        value //= 10
    return put_again(lines, column[TAIL], column[END], at + size)
