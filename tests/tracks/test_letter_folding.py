"""One pass over the letters gives the runs and the bases that their definitions do."""

import re
from array import array

from hypothesis import given
from hypothesis import strategies as st

from dnafmt.codecs.bases.pack2 import Pack2
from dnafmt.tracks.kernels.letter_folding import fold_letters

pieces = st.tuples(
    st.sampled_from([b"ACGT", b"GATTACA", b"acg", b"N", b"n", b"U", b"u", b"T", b"-", b"RY"]),
    st.sampled_from([1, 2, 15, 63, 64, 65, 2047, 2048]),
)
texts = st.lists(pieces, max_size=12).map(lambda found: b"".join(p * n for p, n in found))


def edges_of(pattern, text):
    return [edge for match in re.finditer(pattern, text) for edge in match.span()]


def fold(letters, most_runs, packs):
    bases, values = bytearray(len(letters)), bytearray(most_runs + 64)
    edges = [array("I", [0]) * n for n in (2 * len(values), len(letters) + 1, 2 * len(values))]
    count, *counts = fold_letters(letters, most_runs, packs, bases, *edges, values)
    found = [each[:used].tolist() for each, used in zip(edges, counts, strict=True)]
    return count, bases, *found, values[: counts[2] // 2]


@given(texts, st.booleans())
def test_runs_and_bases_are_as_defined(letters, packs):
    count, bases, lowercase, uracil, gaps, values = fold(letters, len(letters) * 2, packs)
    upper = letters.upper()
    expected = re.sub(rb"[^ACGT]", b"", upper.replace(b"U", b"T"))
    assert count == len(expected)
    assert bases.startswith(Pack2().encode(expected) if packs else expected)
    assert lowercase == edges_of(rb"[a-z]+", letters)
    assert uracil == edges_of(rb"U[^T]*", upper)
    assert gaps == edges_of(rb"([^ACGTU])\1*", upper)
    assert values == bytes(upper[start] for start in gaps[::2])


@given(texts, st.integers(0, 300))
def test_it_gives_up_exactly_when_there_are_too_many_runs(letters, most):
    runs = len(re.findall(rb"[a-z]+", letters)) + len(re.findall(rb"([^ACGTUacgtu])\1*", letters))
    assert (fold(letters, most, True)[0] < 0) == (runs > most)
