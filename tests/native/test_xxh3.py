"""The kernels' XXH3 is the xxhash package's."""

import random

import pytest
from xxhash import xxh3_64_intdigest

from dnafmt.container.checksums import page_checksums_of, text_checksum
from dnafmt.native import xxh3
from dnafmt.native.loader import kernel
from dnafmt.native.primitives import Bytes

DATA = random.Random(0).randbytes(300_000)


@kernel
def hash_in_steps(data: Bytes, step: int) -> int:
    sums, done = xxh3.first_sums(), 0
    for ready in range(0, len(data) + step, step):
        sums, done = xxh3.absorb(sums, data, done, ready)
    return xxh3.digest(sums, data, done)


@pytest.mark.parametrize("step", [100, 1024, 10**6])
def test_every_length_around_the_first_blocks(step):
    for size in range(xxh3.SHORTEST, 3200):
        assert hash_in_steps(DATA[:size], step) % 2**64 == xxh3_64_intdigest(DATA[:size])


@pytest.mark.parametrize("size", [0, 1, 4096, 65_535, 65_536, 65_537, 300_000])
@pytest.mark.parametrize("bits", [12, 16, 24])
def test_texts_and_pages_on_both_sides_of_the_size_for_a_kernel(size, bits):
    data = DATA[:size]
    pages = [data[at : at + (1 << bits)] for at in range(0, size, 1 << bits)]
    assert list(page_checksums_of(data, bits)) == list(map(xxh3_64_intdigest, pages))
    assert text_checksum(data) == xxh3_64_intdigest(data)
