"""Each compiled primitive does what its Python body says, and no access leaves its buffer."""

from array import array

import pytest
from hypothesis import given
from hypothesis import strategies as st

from dnafmt import DamagedError
from dnafmt.native import primitives as p
from dnafmt.native.loader import kernel
from dnafmt.native.primitives import Bytes, Ints32, OutBytes, OutInts64


@kernel
def vectors(data: Bytes, at: int, byte: int, lanes: int, out: OutBytes) -> tuple[int, int, int]:
    vector = p.load(data, at)
    p.store(out, 0, p.flip(p.mirror(vector), lanes, byte))
    p.store(out, 64, p.load_two_bits(data, at, lanes))
    p.store_two_bits(out, 128, p.fold(vector, byte & 3, byte >> 5))
    p.store(out, 144, p.splat(byte))
    p.store_word(out, len(out) - byte % 11, p.load_word(data, at))
    return p.equal(vector, byte), p.within(vector, byte >> 1, byte), p.same(vector, p.load(data, 0))


@kernel
def masks(mask: int, count: int, out: OutInts64) -> None:
    out[0], out[1], out[2] = p.first_lane(mask), p.without_first(mask), p.lane_count(mask)
    out[3], out[4] = p.first_lanes(count), p.times(mask, mask + (mask < 0))
    out[5], out[6] = p.top_bits(mask, count % 63 + 1), p.bit_length(mask)
    out[7] = p.reverse_bits(mask)
    p.prefetch(out, mask)


@kernel
def reach(items: Ints32, out: OutBytes, read: int, write: int, start: int, vector: int) -> int:
    p.require(read != 99)
    out[write] = 1
    p.store(out, vector, p.splat(2))
    return items[read] + len(items[start:])


int64s = st.integers(-(2**63), 2**63 - 1)


@given(
    st.binary(max_size=200), st.integers(0, 200), st.integers(0, 255), int64s, st.integers(144, 220)
)
def test_vector_primitives_match_their_definitions(data, at, byte, lanes, size):
    at = min(at, len(data))
    compiled, plain = bytearray(size), bytearray(size)
    assert vectors(data, at, byte, lanes, compiled) == vectors.__wrapped__(
        data, at, byte, lanes, plain
    )
    assert compiled == plain


@given(int64s | st.sampled_from([0, -1, -(2**63)]), st.integers(0, 200))
def test_mask_primitives_match_their_definitions(mask, count):
    compiled, plain = array("q", [0] * 8), array("q", [0] * 8)
    masks(mask, count, compiled)
    masks.__wrapped__(mask, count, plain)
    assert compiled == plain


def test_a_vector_store_stops_at_the_end_of_its_buffer():
    memory = bytearray(100)
    assert reach(array("I", [5, 2**32 - 1]), memoryview(memory)[:10], 1, 0, 2, 7) == 2**32 - 1
    assert memory == b"\1" + bytes(6) + b"\2\2\2" + bytes(90)


@pytest.mark.parametrize(
    "positions",
    [
        (2, 0, 0, 0),
        (-1, 0, 0, 0),
        (0, 10, 0, 0),
        (0, -1, 0, 0),
        (0, 0, 3, 0),
        (0, 0, -1, 0),
        (0, 0, 0, 11),
        (0, 0, 0, -1),
    ],
)
def test_an_access_outside_a_buffer_raises(positions):
    with pytest.raises(IndexError, match="dnafmt_reach tried to reach outside a buffer"):
        reach(array("I", [5, 6]), bytearray(10), *positions)


def test_a_failed_requirement_is_damage_and_releases_the_buffers():
    out = bytearray(10)
    with pytest.raises(DamagedError):
        reach(array("I", [5, 6]), out, 99, 0, 0, 0)
    out.extend(b"only a buffer that nobody holds can grow")


def test_a_read_only_buffer_is_not_written():
    with pytest.raises(TypeError, match="read-write"):
        reach(array("I", [5, 6]), bytes(10), 0, 0, 0, 0)
