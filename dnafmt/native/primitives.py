"""The vocabulary of kernels: buffers, 64-byte vectors and 64-bit lane masks.

The bodies here define what each primitive means. `lowering` gives the compiled twins, and the
tests hold the two equal.

Compiled code checks every index: an access outside a buffer raises IndexError, and indices never
count from the end. Vector loads and stores stop at a buffer's end, so no buffer needs slack.
"""

from typing import Annotated, NamedTuple, NewType, Protocol, Self, overload

from dnafmt.errors import DamagedError

LANES = 64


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


Bytes = Annotated[Readable, Items(8)]
OutBytes = Annotated[Writable, Items(8, writable=True)]
Ints32 = Annotated[Readable, Items(32)]
OutInts32 = Annotated[Writable, Items(32, writable=True)]
Ints64 = Annotated[Readable, Items(64)]
OutInts64 = Annotated[Writable, Items(64, writable=True)]

Vector = NewType("Vector", bytes)
_ALL_LANES = (1 << LANES) - 1


def _signed(bits: int) -> int:
    return ((bits + (1 << 63)) & _ALL_LANES) - (1 << 63)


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


def prefetch(items: Bytes | Ints32 | Ints64, index: int) -> None:
    """Start bringing an item into the processor's cache. Any index is harmless."""


def bit_length(value: int) -> int:
    return (value & _ALL_LANES).bit_length()


def reverse_bits(value: int) -> int:
    return _signed(int(f"{value & _ALL_LANES:064b}"[::-1], 2))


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


def times(left: int, right: int) -> int:
    """The low 64 bits of a product, for hashing: `*` must not overflow in compiled code."""
    return _signed(left * right)


def top_bits(value: int, count: int) -> int:
    """The high `count` of `value`'s 64 bits, for `count` from 1 to 63."""
    return (value & _ALL_LANES) >> (64 - count)
