"""A few frames can claim gigabytes of backbone or pool. The claim alone must cost little."""

import subprocess
import sys

import pytest

import dnafmt
from dnafmt.codecs.bases.markov import Markov
from tests.support.fasta import ROOT

# From a pipe, the room for them grows as the frames arrive.
SCRIPT = """
import re, sys
from dnafmt.codecs.bases.paths.family import Families
from dnafmt.codecs.bases.repeats.pool import Pool
from dnafmt.codecs.shared_data import Shared, SharedEntry, SharedKind

kind, shared = SharedKind[sys.argv[1]], Shared()
pool, families = Pool(shared), Families(shared)
for number in range(33):
    shared.add(SharedEntry(kind, 10, number << 26, 1 << 26), bytes)
    pool.segment_starts() if kind == SharedKind.POOL else families.get(0).decoded()
print(re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1])
"""


@pytest.mark.skipif(sys.platform != "linux", reason="it reads the peak from /proc")
@pytest.mark.parametrize("kind", ["POOL", "BACKBONE"])
def test_growing_room_does_not_touch_what_was_only_claimed(kind):
    kilobytes = int(subprocess.check_output([sys.executable, "-c", SCRIPT, kind], cwd=ROOT))
    assert kilobytes < 300_000


@pytest.mark.parametrize("byte", [0x00, 0xFF, 0x1B])
def test_markov_refuses_more_bases_than_its_cheapest_could_be(byte):
    packed = bytes([byte]) * (1 << 20)
    payload = Markov().encode_packed(packed, 4 * len(packed))
    assert Markov().decode_packed(payload, 4 * len(packed)) == packed
    with pytest.raises(dnafmt.DamagedError, match="too short for 67,108,864 bases"):
        Markov().decode_packed(payload, 1 << 26)
