"""The vocabulary of kernels: buffers, 64-byte vectors and 64-bit lane masks.

The bodies here define what each primitive means. `lowering` gives the compiled twins, and the
tests hold the two equal.

Compiled code checks every index: an access outside a buffer raises IndexError, and indices never
count from the end. Vector loads and stores stop at a buffer's end, so no buffer needs slack.
"""

import operator
import os
from collections.abc import Iterable
from enum import Enum, auto
from typing import Annotated, Any, NamedTuple, NewType, Protocol, Self, TypeVar, cast, overload

from dnafmt.errors import DamagedError

LANES = 64
LOCAL_SIZE = 1 << 14  # well within the nearest cache


class Readable(Protocol):
    def __len__(self) -> int: ...
    @overload
    def __getitem__(self, index: int, /) -> int: ...
    @overload
    def __getitem__(self, index: slice, /) -> Self: ...


class Writable(Readable, Protocol):
    def __setitem__(self, index: int, value: int, /) -> None: ...


class Items(NamedTuple):
    """How a kernel sees a buffer's bytes. Items are unsigned, but 64-bit ones are signed."""

    bits: int
    writable: bool = False


class Role(Enum):
    """What a parameter is, if it is no buffer."""

    NUMBER = auto()
    DESCRIPTOR = auto()
    LIST = auto()


class Table(bytes):
    """What `table` makes."""


Descriptor = Annotated[int, Role.DESCRIPTOR]  # of a file; such a kernel never holds the GIL
Strings = Annotated[list[str], Role.LIST]  # a kernel with a list always holds it
Rows = Annotated[list[Any], Role.LIST]  # of named tuples
Bytes = Annotated[Readable, Items(8)]
OutBytes = Annotated[Writable, Items(8, writable=True)]
Ints32 = Annotated[Readable, Items(32)]
OutInts32 = Annotated[Writable, Items(32, writable=True)]
Ints64 = Annotated[Readable, Items(64)]
OutInts64 = Annotated[Writable, Items(64, writable=True)]

B = TypeVar("B", bound=Readable)
Vector = NewType("Vector", bytes)
_ALL_LANES = (1 << LANES) - 1


def _signed(bits: int) -> int:
    return ((bits + (1 << 63)) & _ALL_LANES) - (1 << 63)


def table(content: bytes) -> Bytes:
    """Constant bytes that kernels can read, if a module's global holds them."""
    return cast(Bytes, Table(content))


def require(condition: bool) -> None:
    """Stop the kernel with a DamagedError unless `condition` holds of its input."""
    if not condition:
        raise DamagedError("the data is malformed")


def load(source: Bytes, at: int) -> Vector:
    """The 64 bytes from `at`. Lanes past the buffer's end are zero."""
    return Vector(bytes(source[i] if i < len(source) else 0 for i in range(at, at + LANES)))


def store(target: OutBytes, at: int, vector: Vector) -> None:
    """Write `vector` from `at`. Lanes past the buffer's end are dropped."""
    for i in range(at, min(at + LANES, len(target))):
        target[i] = vector[i - at]


def whole(items: B, at: int, size: int) -> B:
    """The `size` items from `at`, which must all be there.

    With a constant size this is one check, and a vector's load or store within it needs none.
    """
    if not 0 <= at <= len(items) - size:
        raise IndexError("out of bounds")
    return items[at : at + size]


def splat(byte: int) -> Vector:
    """`byte` in every lane."""
    return Vector(bytes([byte]) * LANES)


def same(left: Vector, right: Vector) -> int:
    """The mask of lanes in which two vectors agree; lane 0 is bit 0."""
    return _signed(sum((left[i] == right[i]) << i for i in range(LANES)))


def equal(vector: Vector, byte: int) -> int:
    """The mask of lanes that hold `byte`."""
    return same(vector, splat(byte))


def within(vector: Vector, low: int, high: int) -> int:
    """The mask of lanes from `low` to `high`, inclusive."""
    return _signed(sum((low <= vector[i] <= high) << i for i in range(LANES)))


def flip(vector: Vector, lanes: int, bits: int) -> Vector:
    """Toggle `bits` in the lanes of the mask `lanes`."""
    return Vector(bytes(byte ^ bits * (lanes >> i & 1) for i, byte in enumerate(vector)))


def mirror(vector: Vector) -> Vector:
    """The lanes in reverse order."""
    return Vector(vector[::-1])


def fold(vector: Vector, near: int, far: int) -> Vector:
    """In each lane, the exclusive or of its byte shifted right by `near` and by `far` bits."""
    return Vector(bytes(byte >> near ^ byte >> far for byte in vector))


def store_two_bits(target: OutBytes, at: int, vector: Vector) -> None:
    """Write the low two bits of each lane, as 16 bytes with the first lanes highest."""
    for i in range(at, min(at + LANES // 4, len(target))):
        a, b, c, d = (byte & 3 for byte in vector[4 * (i - at) :][:4])
        target[i] = a << 6 | b << 4 | c << 2 | d


def load_two_bits(source: Bytes, at: int, choices: int) -> Vector:
    """For each two bits of the 16 bytes from `at`, that byte of `choices`, the lowest first."""
    packed = load(source, at)
    codes = (packed[i // 4] >> 6 - 2 * (i % 4) & 3 for i in range(LANES))
    return Vector(bytes(choices >> 8 * code & 0xFF for code in codes))


def load_word(source: Bytes, at: int) -> int:
    """The 8 bytes from `at`, the first highest. Those past the buffer's end are zero."""
    return int.from_bytes(load(source, at)[:8], signed=True)


def store_word(target: OutBytes, at: int, word: int) -> None:
    """Write `word` from `at`, its highest byte first. Those past the buffer's end are dropped."""
    for i in range(at, min(at + 8, len(target))):
        target[i] = word >> 56 - 8 * (i - at) & 0xFF


def stay_apart() -> None:
    """Keep the helper that calls this from being inlined: its loop then has all the registers."""


def read_at(file: Descriptor, offset: int, out: OutBytes) -> int:
    """Read once from this offset into `out`. Return the number of bytes, or -1 on an error."""
    try:
        data = os.pread(file, len(out), offset)
    except OSError:
        return -1
    for i, byte in enumerate(data):
        out[i] = byte
    return len(data)


def local_bytes() -> OutBytes:
    """`LOCAL_SIZE` bytes of any content, which are the kernel's own until it returns."""
    return cast(OutBytes, memoryview(bytearray(LOCAL_SIZE)))


def put_string(strings: Strings, index: int, text: Bytes) -> None:
    """Replace an item of the list with `text`, read as Latin-1."""
    strings[index] = "".join(chr(text[i]) for i in range(len(text)))


def repeat_string(strings: Strings, index: int) -> None:
    """Replace an item of the list with the one before it."""
    strings[index] = strings[index - 1]


def put_row(rows: Rows, index: int, fields: Strings) -> None:
    """Replace a row with one of its class and length, made of its share of all the rows' fields."""
    size = len(rows[index])
    rows[index] = rows[index]._make(fields[index * size + i] for i in range(size))


def prefetch(items: Bytes | Ints32 | Ints64, index: int) -> None:
    """Start bringing an item into the processor's cache. Any index is harmless."""


def bit_length(value: int) -> int:
    return (value & _ALL_LANES).bit_length()


def reverse_bits(value: int) -> int:
    return _signed(int(f"{value & _ALL_LANES:064b}"[::-1], 2))


def reverse_bytes(value: int) -> int:
    return int.from_bytes((value & _ALL_LANES).to_bytes(8, "little"), signed=True)


def first_lanes(count: int) -> int:
    """The mask of lanes below `count`, which is not negative and may exceed 64."""
    return _signed((1 << min(count, LANES)) - 1)


def first_lane(mask: int) -> int:
    """The lowest lane in `mask`, or 64 if it has none."""
    return (mask & -mask).bit_length() - 1 if mask else LANES


def without_first(mask: int) -> int:
    """`mask` less its lowest lane."""
    return _signed(mask & (mask - 1))


def lane_count(mask: int) -> int:
    """The number of lanes in `mask`."""
    return (mask & _ALL_LANES).bit_count()


def plus(left: int, right: int) -> int:
    """The low 64 bits of a sum, for hashing: `+` must not overflow in compiled code."""
    return _signed(left + right)


def times(left: int, right: int) -> int:
    """The low 64 bits of a product, for hashing: `*` must not overflow in compiled code."""
    return _signed(left * right)


def top_bits(value: int, count: int) -> int:
    """The high `count` of `value`'s 64 bits, for `count` from 1 to 63."""
    return (value & _ALL_LANES) >> (64 - count)


def high_product(left: int, right: int) -> int:
    """The high 64 bits of the product of two numbers, taken as unsigned."""
    return _signed((left & _ALL_LANES) * (right & _ALL_LANES) >> 64)


# The rest see a vector as eight words of 64 bits, each with its lowest byte first.


def _words(vector: Vector) -> list[int]:
    return [int.from_bytes(vector[at : at + 8], "little") for at in range(0, LANES, 8)]


def _of_words(words: Iterable[int]) -> Vector:
    return Vector(b"".join((word & _ALL_LANES).to_bytes(8, "little") for word in words))


def word_of(vector: Vector, number: int) -> int:
    return _signed(_words(vector)[number & 7])


def xor_words(left: Vector, right: Vector) -> Vector:
    return _of_words(map(operator.xor, _words(left), _words(right)))


def add_words(left: Vector, right: Vector) -> Vector:
    return _of_words(map(operator.add, _words(left), _words(right)))


def shift_words(vector: Vector, bits: int) -> Vector:
    """Each word shifted right, by less than 64 bits."""
    return _of_words(word >> bits for word in _words(vector))


def scale_words(vector: Vector, factor: int) -> Vector:
    return _of_words(word * factor for word in _words(vector))


def multiply_halves(vector: Vector) -> Vector:
    """Each word's high half times its low half."""
    return _of_words((word >> 32) * (word & 0xFFFF_FFFF) for word in _words(vector))


def swap_words(vector: Vector) -> Vector:
    """The first word with the second, the third with the fourth, and so on."""
    return _of_words(_words(vector)[number ^ 1] for number in range(8))
