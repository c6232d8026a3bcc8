"""The codec of BAM's tags: each method, its limits, and the second decoder."""

import contextlib
import random
from array import array
from itertools import accumulate

import pytest

import dnafmt
from dnafmt.codecs.protocol import Guide
from dnafmt.codecs.reads.bamtags.bamtags_codec import BamTags
from dnafmt.codecs.reads.bamtags.streams import Way
from spec.decoder import FormatError
from spec.decoder.reads.bamtags import bamtags
from tools import bams

SETS = {
    "kinds": bams.of_every_kind(random.Random(0), 40),
    "cells": bams.single_cells(random.Random(0), 200),
    "molecules": bams.long_molecules(random.Random(0), 14, 600),
}


def coded(records, choices):
    letters = [record.bases.encode() for record in records]
    starts = array("I", accumulate(map(len, letters), initial=0)).tobytes()
    codec = BamTags(Guide(b"".join(letters), starts), choices)
    rows = b"".join(record.tags + b"\0" for record in records)
    return codec, letters, rows, bytes(codec.encode(rows))


def decoded(codec, payload, size):
    codec.decode(payload, out := memoryview(bytearray(size)))
    return bytes(out)


def test_every_method_is_chosen_somewhere_and_both_decoders_agree():
    ways = set()
    for records in SETS.values():
        codec, letters, rows, payload = coded(records, choices := {})
        assert decoded(codec, payload, len(rows)) == bamtags(payload, len(rows), letters) == rows
        ways |= {method.way for method in choices.values()}
    assert ways == set(Way)


def test_choices_from_another_block_need_not_fit():
    records = SETS["molecules"]
    coded(records, choices := {})
    codec, _, rows, payload = coded([r._replace(bases=r.bases[1:]) for r in records], choices)
    assert decoded(codec, payload, len(rows)) == rows


def test_a_tag_that_follows_from_another_costs_little():
    rng = random.Random(0)
    umis = ["".join(rng.choices("ACGT", k=12)) for _ in range(3000)]
    once = [bams.Alignment(b"", "", tags=bams.tag("UR", "Z", umi)) for umi in umis]
    twice = [r._replace(tags=r.tags + r.tags.replace(b"UR", b"UB")) for r in once]
    assert len(coded(twice, {})[3]) < 1.02 * len(coded(once, {})[3]) < 1.1 * 3 * len(umis)


def test_more_values_than_the_list_holds():
    values = [*range(70_000), *range(0, 70_000, 7)]
    records = [bams.Alignment(b"", "", tags=bams.tag("XN", "I", value)) for value in values]
    coded(records[:9], choices := {})
    choices = {
        place: method._replace(way=Way.RECURRING, other=0) for place, method in choices.items()
    }
    codec, _, rows, payload = coded(records, choices)
    assert decoded(codec, payload, len(rows)) == rows


@pytest.mark.parametrize("count", [255, 256])
def test_too_many_columns_are_left_as_rows(count):
    record = bams.Alignment(b"", "", tags=bams.tag("XX", "C", 1) * count)
    codec, _, rows, payload = coded([record] * 2, None)
    assert (payload[0], decoded(codec, payload, len(rows))) == (count % 256, rows)


@pytest.mark.parametrize("name", ["kinds", "cells"])
def test_both_decoders_take_a_changed_payload_alike(name):
    codec, letters, rows, payload = coded(SETS[name][:25], {})
    rng = random.Random(0)
    for _ in range(300):
        changed, ours, theirs = bytearray(payload), None, None
        changed[rng.randrange(len(payload))] = rng.choice((0, 1, 2, 3, 4, 5, rng.randrange(256)))
        with contextlib.suppress(dnafmt.DamagedError):
            ours = decoded(codec, bytes(changed), len(rows))
        with contextlib.suppress(FormatError):
            theirs = bamtags(bytes(changed), len(rows), letters)
        assert ours == theirs
