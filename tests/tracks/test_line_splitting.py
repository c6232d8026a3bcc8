"""The fast path for short records changes nothing but the time."""

import random

import pytest

from dnafmt.tracks.kernels import line_splitting
from dnafmt.tracks.kernels.line_splitting import LINE_START, split_lines

ODDITIES = [
    b"",
    b" ",
    b"\r",
    b"\n",
    b"\n\n",
    b">",
    b"\n;note",
    b"\n>",
    b"\xe9",
    b"\nACGT",
    b"x" * 70,
]


def short_records(rng):
    end, longest = rng.choice([b"\n", b"\n", b"\r"]), rng.choice([1, 20, 63, 64, 65, 150])
    pieces = []
    for number in range(60):
        header = (b"r%d " % number).ljust(rng.choice([0, 0, 0, 62, 63, 64]), b"h")
        letters = bytes(rng.choices(b"ACGT", k=rng.choice([longest, rng.randint(0, longest)])))
        pieces += b">", header, end, letters, end
    for _ in range(rng.choice([0, 3, 12])):
        pieces.insert(rng.randrange(len(pieces)), rng.choice(ODDITIES))
    return b"".join(pieces)


def split_with(kernel, text):
    size = len(text)
    letters, headers, layout = (memoryview(bytearray(n)) for n in (size, size + 1, 3 * size + 16))
    starts = [memoryview(bytearray(4 * (size // 2 + 3))).cast("I") for _ in range(2)]
    sections, layout_size, state = kernel(text, LINE_START, letters, headers, *starts, layout)
    header_starts, letter_starts = (each[: sections + 1].tolist() for each in starts)
    used = letters[: letter_starts[-1]], headers[: header_starts[-1]], layout[:layout_size]
    return *map(bytes, used), header_starts, letter_starts, state


@pytest.mark.parametrize("seed", range(40))
def test_short_records_are_split_as_they_would_be_line_by_line(seed, monkeypatch):
    def take_none(text, at, width, headers, header_at, letters, letter_at, *starts):
        return 0, at, header_at, letter_at

    text = short_records(random.Random(seed))
    found = split_with(split_lines, text)
    monkeypatch.setattr(line_splitting, "_copy_short_records", take_none)
    assert found == split_with(split_lines.__wrapped__, text)
