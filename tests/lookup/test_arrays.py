"""`fetch_array` gives what a plain reading of the letters does, however they are stored."""

import random

import numpy as np
import pytest

import dnafmt
from tests.support.fasta import bases, fasta, masked

RECORDS = {
    "genome": masked(300_000, 1) + "N" * 5000 + masked(100_000, 2),
    "rna": bases(3000, 3, "ACGUacgu" * 50 + "NY"),
    "protein": bases(70_000, 4, "ACDEFGHIKLMNPQRSTUVWYacgtu*-"),
}
CODES = {"A": 0, "C": 1, "G": 2, "T": 3, "U": 3}


def expected(name, start, length, strand):
    letters = RECORDS[name].upper()
    within = range(len(letters))
    codes = [
        CODES.get(letters[at], 4) if at in within else 4 for at in range(start, start + length)
    ]
    return codes if strand == "+" else [[3, 2, 1, 0, 4][code] for code in reversed(codes)]


@pytest.fixture(scope="module", params=["fast", "small"])
def path(request, tmp_path_factory):
    path = tmp_path_factory.mktemp("arrays") / "x.dnx"
    with dnafmt.open(path, "wb", profile=request.param, chunk_size=150_001) as file:
        file.write(fasta(RECORDS))
    return path


@pytest.mark.parametrize("length", [0, 1, 5, 63, 64, 65, 127, 128, 129, 1000, 20_001])
@pytest.mark.parametrize("count", [2, 24], ids=["from parts of chunks", "from whole ones"])
def test_windows_are_right(path, length, count):
    rng = random.Random(length)
    names = ["genome", *rng.choices(list(RECORDS), k=count - 1)]
    starts = [rng.randrange(-length - 1, len(RECORDS[name]) + 2) for name in names]
    strands = rng.choices("+-", k=count)
    with dnafmt.Archive(path) as archive:
        codes = archive.fetch_array(names, starts, length, strands=strands, pad=True)
    assert codes.tolist() == list(map(expected, names, starts, [length] * count, strands))


@pytest.mark.parametrize(
    "dtype", ["bool", "uint8", "float16", "float32", ">i4", "float64", "clongdouble", "object"]
)
def test_one_hot_has_any_type(path, dtype):
    with dnafmt.Archive(path) as archive:
        codes = archive.fetch_array("protein", [7, 900], 101)
        one_hot = archive.fetch_array("protein", [7, 900], 101, one_hot=True, dtype=dtype)
    assert one_hot.dtype == np.dtype(dtype)
    assert np.array_equal(one_hot, codes[..., None] == np.arange(4))
