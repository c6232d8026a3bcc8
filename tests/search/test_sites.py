"""A sequence and a pair of primers are found just where a plain scan finds them."""

import io
import random

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import dnafmt
from dnafmt.search import tiles
from dnafmt.search.patterns import PatternScanner
from tests.support.fasta import ROOT, archive_of, bases, compress, fasta, fastq, mutated
from tests.support.populations import haplotypes
from tests.support.searches import (
    MEANINGS,
    collection,
    other_strand,
    plain_amplicons,
    plain_places,
    relatives,
)

PROFILES = ["fast", "small", "max"]
VECTORS = sorted((ROOT / "spec/vectors/valid").glob("*.dnx"))


def places_of(hits):
    return [(h.member, h.name, h.start, h.end, h.strand, h.differences) for h in hits]


def in_each(members, scan, *arguments):
    return [
        (member, name, *place)
        for member, records in members.items()
        for name, sequence in records.items()
        for place in scan(sequence, *arguments)
    ]


def pattern_from(rng, letters, mismatches):
    """The letters as a query, with some changed and some made ambiguous."""
    pattern = [letter if letter in MEANINGS else "A" for letter in letters.upper()]
    for at in rng.sample(range(len(pattern)), rng.randint(0, mismatches)):
        pattern[at] = rng.choice("ACGT")
    for at in rng.sample(range(len(pattern)), rng.choice((0, 0, 2))):
        pattern[at] = rng.choice([k for k, own in MEANINGS.items() if pattern[at] in own] or "N")
    return "".join(pattern).replace("U", "T")


def stretch_of(rng, members, places, size):
    """Letters that lie across a join, or anywhere; they have enough bases to be a query."""
    while True:
        member, name, at = rng.choice(places)
        sequence = members[member][name]
        start = max(rng.choice((at - rng.randint(0, size), rng.randint(0, len(sequence)))), 0)
        letters = sequence[start : start + size]
        if len(letters) == size and letters.upper().count("N") < 2:
            return rng.choice((str, other_strand))(letters)


@pytest.mark.parametrize("profile", PROFILES)
@settings(max_examples=8)
@given(
    seed=st.integers(0, 10**6),
    chunk_size=st.sampled_from([None, 3000, 11_000]),
    tile=st.sampled_from([tiles.TILE, 2500, 9001]),
    threads=st.integers(1, 3),
)
def test_nothing_is_missed(profile, seed, chunk_size, tile, threads, tmp_path_factory):
    rng, (members, places) = random.Random(seed), relatives(seed, 20_000, 7)
    path = collection(tmp_path_factory.mktemp("x"), members, profile, chunk_size=chunk_size)
    with dnafmt.Archive(path) as archive, pytest.MonkeyPatch.context() as patch:
        patch.setattr(tiles, "TILE", tile)
        for _ in range(12):
            size, most = rng.choice([(10, 0), (11, 1), (20, 2), (21, 3), (33, 5), (150, 4)])
            pattern = pattern_from(rng, stretch_of(rng, members, places, size), most)
            hits = archive.find(pattern, mismatches=most, threads=threads)
            assert places_of(hits) == in_each(members, plain_places, pattern, most)
        for _ in range(4):
            most, longest = rng.randint(0, 2), rng.choice((200, 600, 3000))
            product = stretch_of(rng, members, places, rng.choice((25, 200, 201, 500)))
            ends = product[:16], other_strand(product)[:19]
            primers = [pattern_from(rng, end, most) for end in ends]
            hits = archive.find(primers=primers, mismatches=most, max_length=longest)
            assert places_of(hits) == in_each(members, plain_amplicons, *primers, most, longest)


def test_a_hit_is_found_at_every_offset_from_a_variant_a_window_and_a_chunk(tmp_path):
    root = bases(280_000, 5)
    changed = f"{root[:5000]}GG{root[5000:5010]}{root[5030:9000]}{other_strand(root[9000:15_000])}"
    members = {"a.fa": root, "b.fa": changed + root[15_000:]}
    members |= {"c.fa": other_strand(members["b.fa"]), "d.fa": members["b.fa"]}
    records = {member: {"x": sequence} for member, sequence in members.items()}
    with dnafmt.Archive(collection(tmp_path, records, chunk_size=61 * 3000)) as archive:
        assert "paths" in {track.codec for track in dnafmt.info(archive.filename).tracks}
        edges = [0, 5000, 8982, 14_982, 179_997, (1 << 18) - 18, len(members["b.fa"])]
        for start in (edge + step for edge in edges for step in range(-24, 14)):
            pattern = members["b.fa"][max(start, 0) :][: 20 + start % 2]
            if len(pattern) >= 20:
                expected = [
                    (member, "x", at, at + len(pattern), strand, 0)
                    for member, sequence in members.items()
                    for strand, own in (("+", pattern), ("-", other_strand(pattern)))
                    if (at := sequence.find(own)) >= 0
                ]
                assert places_of(archive.find(pattern)) == expected != []


@pytest.mark.parametrize("others", ["N", "nR", "N" * 50])
def test_other_letters_differ_from_a_query_and_keep_their_neighbours_apart(others, tmp_path):
    root = bases(20_000, 6)
    copies = [root, root[:9000] + others + root[9000:]]
    copies.append(root[:9000] + others + root[9000 + len(others) :])
    members = {f"{number}.fa": {"x": sequence} for number, sequence in enumerate(copies)}
    with dnafmt.Archive(collection(tmp_path, members)) as archive:
        for start in range(8975, 9005 + len(others)):
            pattern = root[start : start + 20]
            hits = archive.find(pattern, mismatches=2)
            assert places_of(hits) == in_each(members, plain_places, pattern, 2)


def test_more_relatives_cost_little_more_scanning(tmp_path, monkeypatch):
    genome, sizes, scan = bases(200_000), [], PatternScanner.scan
    monkeypatch.setattr(
        PatternScanner, "scan", lambda s, text, out: sizes.append(len(text)) or scan(s, text, out)
    )
    people = {f"{name}.fa": {"chr1": own} for name, own in haplotypes(genome, 60).items()}
    with dnafmt.Archive(collection(tmp_path, people)) as archive:
        assert len(list(archive.find(genome[1000:1020], mismatches=2, threads=1))) == 60
    assert len(genome) < sum(sizes) < 2 * len(genome)


@pytest.mark.parametrize("profile", PROFILES)
def test_reads(profile, monkeypatch):
    monkeypatch.setattr(tiles, "TILE", 30_000)
    rng, genome = random.Random(0), bases(6000)
    starts = [rng.randrange(5900) for _ in range(1500)]
    reads = [
        rng.choice((str, other_strand))(mutated(genome[at : at + 100], 0.02, at)) for at in starts
    ]
    named = {f"r{number}": read for number, read in enumerate([*reads, "", "ACGT"])}
    text = fastq((name, read, "I" * len(read)) for name, read in named.items())
    archive = archive_of(text, profile=profile, chunk_size=100_000)
    for pattern in (genome[3000:3020], reads[0][-10:] + reads[1][:10], "GAATTCNN"):
        most = len(pattern) // 10
        hits = list(archive.find(pattern, mismatches=most))
        assert places_of(hits) == in_each({None: named}, plain_places, pattern, most)
    assert list(archive.find(genome[3000:3020]))


@pytest.mark.parametrize("path", VECTORS, ids=lambda path: path.stem)
def test_every_kind_of_archive_is_searched(path):
    with dnafmt.Archive(path) as archive:
        if not len(archive):
            with pytest.raises(IndexError, match="no records"):
                archive.find("ACGTACGT")
            return
        records = [(r.member, r.name, r[:] if len(r) else "") for r in archive]
        longest = max((sequence for *_, sequence in records), key=len)
        middle = "".join(c for c in longest[len(longest) // 2 :][:200].upper() if c in "ACGT")
        pattern = (middle + "ACGT" * 3)[:12]
        expected = [(*r[:2], *place) for r in records for place in plain_places(r[2], pattern, 1)]
        assert places_of(archive.find(pattern, mismatches=1)) == expected


def test_stored_letters_match_only_if_the_query_allows_all_that_they_mean():
    words = ["GGACTTCA", "ggacuuca", "GGRCTTCA", "GGNCTTCA", "GG-CTTCA"]
    archive = archive_of(fasta({word: word for word in words}))
    for query, count in (("GGACTTCA", 2), ("gga cuu ca", 2), ("GGRCTTCA", 3), ("GGNCTTCA", 4)):
        assert [hit.sequence for hit in archive.find(query)] == words[:count]


def test_a_palindrome_is_on_both_strands_and_a_title_is_no_record():
    archive = archive_of(b"GAATTC of mine\n>a\nTTGAATTCTT\n>b\nGAA\n>c\nTTC\n")
    assert places_of(archive.find("GAATTC")) == [(None, "a", 2, 8, s, 0) for s in "+-"]


def test_hits_at_every_place_all_come_and_in_order():
    archive = archive_of(fasta({"a": "A" * 30_000}))
    assert [hit.start for hit in archive.find("AAAAAA")] == list(range(29_995))


def test_hits_come_before_the_rest_is_read_and_damage_is_an_error(monkeypatch):
    monkeypatch.setattr(tiles, "TILE", 50_000)
    genome = bases(1_000_000)
    data = bytearray(compress(fasta({"a": genome}), chunk_size=100_000))
    data[len(data) * 3 // 4] ^= 1
    hits = dnafmt.Archive(io.BytesIO(data)).find(genome[500:520], threads=2)
    assert next(hits).start == 500
    with pytest.raises(dnafmt.DamagedError):
        next(hits)
