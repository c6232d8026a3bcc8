"""Genes and regions are found with indels, and alike in every profile."""

import random

import pytest

import dnafmt
from dnafmt.search import tiles
from tests.support.fasta import archive_of, bases, fasta, fastq, mutated
from tests.support.searches import collection, other_strand, relatives

GENE, LEFT, RIGHT = bases(1000, 1), bases(3000, 2), bases(3000, 3)


def hits_in(sequence, query=GENE, **options):
    return list(archive_of(fasta({"x": sequence})).find(queries={"g": query}, **options))


def edit_distance(one, other):
    row = list(range(len(other) + 1))
    for i, letter in enumerate(one, 1):
        above, row = row, [i]
        for j, theirs in enumerate(other):
            row.append(min(above[j] + (letter != theirs), above[j + 1] + 1, row[j] + 1))
    return row[-1]


def substituted(sequence, places):
    return "".join("CGTA"["ACGT".index(c)] if i in places else c for i, c in enumerate(sequence))


@pytest.mark.parametrize("seed", range(12))
def test_the_differences_are_the_edit_distance(seed):
    gene = bases(400, 100 + seed)
    copy = gene[:15] + mutated(gene[15:-15], 0.02 + seed / 80, seed) + gene[-15:]
    turn = other_strand if seed % 2 else str
    (hit,) = hits_in(LEFT + turn(copy) + RIGHT, gene, identity=80)
    assert (hit.start, hit.end, hit.strand) == (3000, 3000 + len(copy), "+-"[seed % 2])
    assert (hit.sequence, hit.coverage) == (copy, 100)
    assert hit.differences == edit_distance(gene, copy)


@pytest.mark.parametrize(("length", "rate"), [(100, 0.1), (300, 0.15), (1000, 0.2), (9000, 0.1)])
def test_the_stated_sensitivity(length, rate):
    rng, gene = random.Random(0), bases(length, 4)
    changes = [set(rng.sample(range(length), int(rate * length))) for _ in range(100)]
    copies = {f"c{n}": LEFT + substituted(gene, own) + RIGHT for n, own in enumerate(changes)}
    hits = archive_of(fasta(copies)).find(queries={"g": gene}, identity=100 - 100 * rate - 1)
    assert len({hit.name for hit in hits}) >= 98


def test_the_identity_is_a_limit_that_may_be_met():
    genome = LEFT + substituted(GENE, range(10, 1000, 20)) + RIGHT
    assert [hit.identity for hit in hits_in(genome, identity=95)] == [95]
    assert hits_in(genome, identity=95.1) == []


def test_differences_at_the_very_ends_do_not_shorten_a_gene():
    (hit,) = hits_in(LEFT + substituted(GENE, {0, 2, 999}) + RIGHT)
    assert (hit.start, hit.end, hit.differences, hit.coverage) == (3000, 4000, 3, 100)


@pytest.mark.parametrize("turn", [str, other_strand])
def test_a_gene_that_a_contig_cuts_is_partial(turn):
    contigs = {"a": turn(LEFT + GENE[:930]), "b": turn(GENE[930:] + RIGHT), "c": turn(GENE[40:90])}
    hits = archive_of(fasta(contigs)).find(queries={"g": GENE})
    expected = [("a", 93, GENE[:930]), ("b", 7, GENE[930:]), ("c", 5, GENE[40:90])]
    assert [(hit.name, hit.coverage, hit.sequence) for hit in hits] == expected


def test_inside_a_contig_half_of_the_query_is_needed():
    assert [round(hit.coverage, -1) for hit in hits_in(LEFT + GENE[:600] + RIGHT)] == [60]
    assert hits_in(LEFT + GENE[:450] + RIGHT) == []


@pytest.mark.parametrize("turn", [str, other_strand])
def test_long_indels_are_crossed_while_the_identity_allows(turn):
    locus = bases(10_000, 7)
    copy = locus[:2000] + bases(300, 8) + locus[2000:7500] + locus[7700:]
    (hit,) = hits_in(turn(LEFT + copy + RIGHT), locus)
    assert (hit.sequence, hit.coverage) == (copy, 100)
    assert 480 <= hit.differences <= 500
    (part,) = hits_in(turn(LEFT + copy + RIGHT), locus, identity=99)
    assert round(part.coverage) == 55


def test_copies_in_tandem_and_alleles_each_have_their_hit():
    allele = substituted(GENE, {500})
    archive = archive_of(fasta({"x": LEFT + GENE + allele + GENE.lower() + RIGHT}))
    hits = archive.find(queries={"one": GENE, "two": allele}, identity=100)
    assert [(h.start, h.query) for h in hits] == [(3000, "one"), (4000, "two"), (5000, "one")]


def test_a_query_with_repeats_of_its_own_has_one_exact_hit():
    query = bases(23, 5) * 9 + GENE[:200] + "CA" * 40 + bases(60, 6) * 5
    assert [hit[1:3] + hit[6:9] for hit in hits_in(LEFT + query + RIGHT, query)] == [
        (3000, 3000 + len(query), 0, 100, 100)
    ]


def test_ambiguous_letters():
    assert hits_in(LEFT + GENE + RIGHT, f"{GENE[:500]}NNN{GENE[503:]}")[0].differences == 0
    assert hits_in(f"{LEFT}{GENE[:500]}NNN{GENE[503:]}{RIGHT}")[0].differences == 3


def test_reads_are_partial_hits():
    genome = LEFT + GENE + RIGHT
    reads = [(f"r{at}", genome[at : at + 150], "I" * 150) for at in range(0, 6800, 50)]
    hits = archive_of(fastq(reads), profile="small").find(queries={"g": GENE})
    assert [hit.name for hit in hits] == [f"r{at}" for at in range(2900, 4000, 50)]


@pytest.mark.parametrize("seed", range(3))
def test_the_hits_depend_on_neither_profile_chunks_threads_nor_tiles(seed, tmp_path, monkeypatch):
    rng, (members, _) = random.Random(seed), relatives(seed, 40_000, 7)
    root, found = bases(40_000, seed), []
    starts = {rng.randrange(38_000): rng.choice((40, 200, 900)) for _ in range(25)}
    queries = {f"q{at}": mutated(root[at : at + size], 0.06) for at, size in starts.items()}
    ways = [("fast", None, 1), ("small", None, 2), ("small", 7000, 3), ("max", 20_000, 1)]
    for profile, chunk_size, threads in ways:
        path = collection(tmp_path, members, profile, chunk_size=chunk_size)
        with dnafmt.Archive(path) as archive:
            found.append(list(archive.find(queries=queries, identity=80, threads=threads)))
            monkeypatch.setattr(tiles, "TILE", rng.randrange(9000, 20_000))
    assert len(found[0]) > 100
    assert all(hits == found[0] for hits in found)
