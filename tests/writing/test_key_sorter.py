import random
from array import array

import pytest

from dnafmt.container.name_hashes import GROUP_FIELD_BITS, HASH_BITS
from dnafmt.writing import key_sorter as keys


@pytest.mark.parametrize("run_length", [700, keys.RUN_LENGTH])
@pytest.mark.parametrize("bucket_bits", [0, 3, 10])
def test_buckets_hold_their_keys_in_order(monkeypatch, run_length, bucket_bits):
    monkeypatch.setattr(keys, "RUN_LENGTH", run_length)
    rng = random.Random(0)
    hashes = [0, (1 << HASH_BITS) - 1, *(rng.getrandbits(HASH_BITS) for _ in range(2000))]
    given = [rng.choice(hashes) << GROUP_FIELD_BITS | number // 7 for number in range(5000)]
    sorter = keys.KeySorter()
    for at in range(0, len(given), 300):
        sorter.add(bytearray(array("q", given[at : at + 300])))

    expected = [[] for _ in range(1 << bucket_bits)]
    for key in sorted(given):
        expected[key >> keys.KEY_BITS - bucket_bits].append(key)
    assert [list(bucket) for bucket in sorter.buckets(bucket_bits)] == expected
