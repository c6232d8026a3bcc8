"""Blocks that are decoded in one call are held to the same rules as one by one."""

import random
from itertools import accumulate

import pytest
import zstandard

from dnafmt.codecs.general.zstd import Zstd

BLOCKS = [b"x", b"ab" * 150, b"A" * 70_000, random.Random(0).randbytes(300_000), b"z" * 300_000]
PAYLOADS = [bytes(Zstd(1).encode(block)) for block in BLOCKS]
SIZES = list(map(len, BLOCKS))
SKIPPABLE = b"\x50\x2a\x4d\x18" + bytes(4)


def together(payloads, sizes=SIZES):
    edges, out = [*accumulate(map(len, payloads), initial=77)], bytearray(sum(sizes))
    given = b"".join(payloads), edges, [*accumulate(sizes, initial=0)], memoryview(out)
    return out if Zstd().decode_together(*given) else None


def test_sound_blocks_of_every_kind_come_back():
    assert together(PAYLOADS) == b"".join(BLOCKS)


@pytest.mark.parametrize("number", range(len(BLOCKS)))
@pytest.mark.parametrize("extra", [SKIPPABLE, zstandard.compress(b""), b"\0", None])
def test_a_payload_that_is_more_or_less_than_a_frame_is_left_alone(number, extra):
    payloads = list(PAYLOADS)
    payloads[number] = payloads[number] + extra if extra else payloads[number][:-1]
    assert together(payloads) is None


def test_so_are_sizes_that_are_right_only_in_sum_and_damage_within_a_frame():
    assert together(PAYLOADS, [2, 299, *SIZES[2:]]) is None
    assert together([PAYLOADS[0], PAYLOADS[1][:-3] + b"\xff" * 3, *PAYLOADS[2:]]) is None
