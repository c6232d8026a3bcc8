"""Each compiled primitive does what its Python body says, and no access leaves its buffer."""

import gc
import sys
from array import array
from typing import NamedTuple

import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from dnafmt import DamagedError
from dnafmt.native import primitives as p
from dnafmt.native.bytewise import put_decimal
from dnafmt.native.loader import kernel
from dnafmt.native.primitives import Bytes, Descriptor, Ints32, OutBytes, OutInts64, Rows, Strings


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
    with pytest.raises(BufferError):
        reach(array("I", [5, 6]), bytes(10), 0, 0, 0, 0)


@kernel
def part(data: Bytes, at: int, size: int) -> tuple[int, int]:
    found = p.whole(data, at, size)
    return len(found), p.load_word(found, 0)


@given(st.binary(max_size=9), st.integers(-2, 11) | int64s, st.integers(0, 11))
def test_a_whole_part_is_all_there_or_refused(data, at, size):
    if 0 <= at <= len(data) - size:
        assert part(data, at, size) == part.__wrapped__(data, at, size)
    else:
        for function in (part, part.__wrapped__):
            with pytest.raises(IndexError):
                function(data, at, size)


SQUARES = p.table(bytes(n * n % 256 for n in range(100)))


@kernel
def words(data: Bytes, number: int, out: OutBytes) -> tuple[int, int, int, int]:
    left, right = p.load(data, 0), p.load(SQUARES, number & 63)
    p.store(out, 0, p.add_words(p.swap_words(left), p.xor_words(left, right)))
    p.store(out, 64, p.scale_words(p.shift_words(left, number & 63), number))
    p.store(out, 128, p.multiply_halves(left))
    word = p.word_of(left, number)
    return word, p.plus(word, number), p.high_product(word, number), p.reverse_bytes(number)


@given(st.binary(min_size=64, max_size=64), int64s)
def test_word_primitives_match_their_definitions(data, number):
    compiled, plain = bytearray(192), bytearray(192)
    assert words(data, number, compiled) == words.__wrapped__(data, number, plain)
    assert compiled == plain


@kernel
def make_strings(text: Bytes, index: int, strings: Strings) -> None:
    p.put_string(strings, index, text)
    p.repeat_string(strings, index + 1)


@given(st.binary())
def test_strings_are_made_as_defined_and_owned_by_their_list_alone(text):
    compiled, plain = ["x"] * 3, ["x"] * 3
    make_strings(text + b"\xe9!", 1, compiled)
    make_strings.__wrapped__(text + b"\xe9!", 1, plain)
    assert compiled == plain == ["x", *[text.decode("latin-1") + "é!"] * 2]
    counts = [sys.getrefcount(strings[1]) for strings in (compiled, plain)]
    assert counts[0] == counts[1]


@pytest.mark.parametrize("index", [-1, 1, 2])
def test_a_string_cannot_be_put_outside_its_list(index):
    with pytest.raises(IndexError):
        make_strings(b"text", index, ["x", "y"])


class Pair(NamedTuple):
    left: str
    right: str


@kernel
def make_row(rows: Rows, index: int, fields: Strings) -> None:
    p.put_row(rows, index, fields)


@pytest.mark.parametrize("function", [make_row, make_row.__wrapped__])
def test_a_row_is_a_true_named_tuple_that_gives_back_all_it_holds(function):
    fields, rows = [f"field {n}" for n in range(5)], [Pair("", "")] * 3
    before = sys.getrefcount(Pair), sys.getrefcount(fields[2])
    function(rows, 1, fields)
    assert (type(rows[1]), rows[1].right) == (Pair, "field 3")
    assert rows[1] in {("field 2", "field 3")}
    with pytest.raises(IndexError):
        function(rows, 2, fields)
    rows[1] = rows[0]
    gc.collect()
    assert (sys.getrefcount(Pair), sys.getrefcount(fields[2])) == before


@kernel
def read_file(file: Descriptor, offset: int, size: int, out: OutBytes) -> int:
    room = p.local_bytes()
    count = p.read_at(file, offset, room[:size])
    for i in range(count):
        out[i] = room[i]
    return count


@pytest.mark.parametrize("function", [read_file, read_file.__wrapped__])
def test_a_kernel_reads_a_file_by_position(function, tmp_path):
    (tmp_path / "file").write_bytes(b"0123456789")
    out = bytearray(5)
    with open(tmp_path / "file", "rb") as file:
        assert (function(file.fileno(), 2, 5, out), out) == (5, b"23456")
        assert (function(file.fileno(), 8, 5, out), out) == (2, b"89456")
    assert function(-1, 0, 5, out) == -1


@pytest.mark.parametrize(
    ("rest", "error"),
    [((1,), TypeError), ((1.5, bytearray(192)), TypeError), ((1, bytes(192)), BufferError)],
)
def test_a_wrong_call_is_refused_and_gives_back_what_it_had_borrowed(rest, error):
    data = bytearray(64)
    with pytest.raises(error):
        words(data, *rest)
    data.clear()  # which a buffer that is still lent would refuse


@kernel
def decimal(out: OutBytes, number: int) -> int:
    return put_decimal(out, 1, number)


@given(st.integers(0, 10**8) | st.integers(0, 2**63 - 1))
@example(99_999_999)
@example(10**8)
@example(10**16)
def test_a_number_is_written_as_python_writes_it_or_refused_if_it_does_not_fit(number):
    out = bytearray(len(str(number)) + 1)
    assert (decimal(out, number), out[1:].decode()) == (len(out), str(number))
    with pytest.raises(DamagedError):
        decimal(out[1:], number)
