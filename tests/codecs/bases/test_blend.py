"""What `blend` does beyond what every codec must."""

import random

import pytest

from dnafmt.codecs import registry
from tests.support.fasta import bases

ORIGINAL = bases(8000).encode()


def other_strand(sequence):
    return sequence[::-1].translate(bytes.maketrans(b"ACGT", b"TGCA"))


def size(name, sequence):
    codec, out = registry.by_id(registry.IDS[name]), memoryview(bytearray(len(sequence)))
    payload = codec.encode(sequence)
    codec.decode(payload, out)
    assert out == sequence
    return len(payload)


def cost_of_copy(name, copy):
    return size(name, ORIGINAL + copy) - size(name, ORIGINAL)


@pytest.mark.parametrize("strand", [bytes, other_strand])
def test_a_copy_is_followed_across_its_indels(strand):
    rng = random.Random(0)
    pieces = (ORIGINAL[at : at + 40 + rng.choice((-3, -1, 1, 3))] for at in range(0, 8000, 40))
    copy = strand(b"".join(pieces))
    assert cost_of_copy("blend", copy) < 0.9 * cost_of_copy("mix", copy)


@pytest.mark.parametrize("period", range(1, 32))
def test_a_tandem_repeat_is_predicted_only_from_bases_already_read(period):
    assert cost_of_copy("blend", bases(period, 1).encode() * (2000 // period)) < 100


def test_an_expert_may_run_off_the_start_of_the_other_strand():
    assert cost_of_copy("blend", other_strand(ORIGINAL) + ORIGINAL) < 200
