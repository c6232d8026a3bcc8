"""What the small and max profiles find, and what they promise."""

import io
import random
from unittest import mock

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import dnafmt
from dnafmt.lookup.strands import reverse_complement
from dnafmt.writing import budget
from tests.support.fasta import (
    Pipe,
    archive_of,
    bases,
    compress,
    contents,
    decompress,
    fasta,
    fasta_texts,
    masked,
    mutated,
)

GENOME = bases(120_000)
PACKED = len(GENOME) / 4
both = pytest.mark.parametrize("profile", ["small", "max"])


@pytest.mark.filterwarnings("ignore::dnafmt.DnxWarning")
@both
@settings(max_examples=25)
@given(fasta_texts | st.binary(max_size=200), st.integers(100, 2000))
def test_any_input_comes_back(profile, text, chunk_size):
    assert (
        decompress(compress(text * 2, profile=profile, chunk_size=chunk_size, raw=True)) == text * 2
    )


copies = st.tuples(
    st.integers(0, 3000), st.integers(0, 900), st.booleans(), st.sampled_from([0, 0.02, 0.15])
)


@settings(max_examples=150)
@given(
    st.lists(copies, max_size=12),
    st.integers(300, 9000),
    st.sampled_from([None, 33_000, 1]),
    st.data(),
)
def test_any_mosaic_of_repeats_serves_regions(pieces, chunk_size, memory, data):
    sequence = GENOME[:3000] + "AC" * 200
    for start, length, is_reversed, rate in pieces:
        piece = mutated(sequence[start : start + length], rate, start)
        sequence += (reverse_complement(piece) if is_reversed else piece) + bases(
            length % 70, start
        )
    with mock.patch.dict(budget._DEFAULT_CAPS, {1: memory * 20 // 11} if memory else {}):
        archive = archive_of(
            fasta({"x": sequence}), threads=1, codec="repeats", chunk_size=chunk_size
        )
    start, end = sorted(data.draw(st.tuples(*[st.integers(0, len(sequence))] * 2)))
    assert archive.fetch("x", start, end) == sequence[start:end]


@both
@pytest.mark.parametrize("chunk_size", [50_000, None], ids=["across chunks", "within a chunk"])
@pytest.mark.parametrize("strand", [str, reverse_complement], ids=["forward", "reverse"])
def test_a_relative_costs_little_through_substitutions_and_indels(profile, chunk_size, strand):
    text = fasta({"a": GENOME, "b": strand(mutated(GENOME, 0.01))})
    archive, restored = compress(text, profile=profile, chunk_size=chunk_size), io.BytesIO()
    dnafmt.decompress(Pipe(archive), restored)
    assert restored.getvalue() == text
    assert len(archive) < 1.2 * PACKED


def test_past_its_memory_repeats_compresses_less_and_never_fails(monkeypatch):
    text, archives = fasta({"a": GENOME, "b": GENOME}), []
    for memory in (10**9, 90_000, 1):
        monkeypatch.setitem(budget._DEFAULT_CAPS, 1, memory)
        archives.append(compress(text, codec="repeats"))
    assert [decompress(archive) for archive in archives] == [text] * 3
    roomy, tight, none = map(len, archives)
    assert roomy < 1.05 * PACKED < tight < 1.9 * PACKED < none < 2.1 * PACKED


def test_a_lookup_in_the_last_genome_reads_little():
    class Counting(io.BytesIO):
        total = 0

        def readinto(self, out):
            self.total += len(out)
            return super().readinto(out)

    species = [bases(1_000_000, seed) for seed in range(4)]
    records = {
        f"{i}.{j}": mutated(s, 0.001 * j, j) for j in range(2) for i, s in enumerate(species)
    }
    file = Counting(compress(fasta(records), profile="small", chunk_size=1 << 20))
    assert dnafmt.Archive(file).fetch("3.1", 700_000, 701_000) == records["3.1"][700_000:701_000]
    assert file.total < len(file.getvalue()) / 4


@both
def test_the_archive_does_not_depend_on_the_threads(profile):
    text = fasta({"a": masked(60_000), "b": mutated(masked(60_000), 0.03)})
    assert (
        len({compress(text, profile=profile, chunk_size=25_000, threads=n) for n in (1, 2, 5)}) == 1
    )


def family(count):
    reads = [GENOME[:400]]
    for i in range(count):
        reads.append(mutated(random.Random(i).choice(reads), 0.01, i))
    return fasta({f"read{i}": read for i, read in enumerate(reads)})


@pytest.mark.parametrize(
    "text",
    [
        b"",
        family(300),
        fasta({"p": bases(9000, 0, "MKLVQEAW") * 3}),
        fasta({"x": GENOME[:9000] * 20}),
    ],
    ids=["nothing", "amplicons", "protein", "exact copies"],
)
def test_max_is_never_larger_than_small(text):
    assert len(compress(text, profile="max")) <= len(compress(text, profile="small"))


def test_max_learns_what_matches_cannot():
    rng, codons = random.Random(0), [bases(3, seed) for seed in range(20)]
    records = {"coding": "".join(rng.choices(codons, k=30_000))}
    small, most = (compress(fasta(records), profile=profile) for profile in ("small", "max"))
    assert len(most) < 0.95 * len(small)
    assert contents(dnafmt.Archive(io.BytesIO(most))) == list(records.items())
