"""One record of five billion bases on one line."""

import pytest

import dnafmt
from tests.support.fasta import bases

LENGTH = 5 * 10**9
# Marks every so often and around the two powers; N between them keeps the archive small.
MARKS = {
    start: bases(4000, start) for start in (0, 2**31 - 2000, 3 * 10**9, 2**32 - 2000, LENGTH - 4000)
}


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    path, filler, position = tmp_path_factory.mktemp("long") / "long.dnx", b"N" * (1 << 24), 0
    with dnafmt.open(path, "wb") as file:
        file.write(b">long\n")
        for start, mark in MARKS.items():
            while position < start:
                position += file.write(memoryview(filler)[: start - position])
            position += file.write(mark.encode())
        file.write(b"\n>after\nACGT\n")
    return path


def test_bases_are_right_around_2_to_the_31_and_32(path):
    with dnafmt.Archive(path) as archive:
        assert archive.lengths == [LENGTH, 4]
        assert archive.fetch("after") == "ACGT"
        assert archive.fetch_many(("long", s, s + 4000) for s in MARKS) == list(MARKS.values())
        for start, mark in MARKS.items():
            assert archive.fetch("long", start, start + 4000) == mark
            assert (
                archive.fetch(region=f"long:{start + 2000:,}-{start + 2001:,}") == mark[1999:2001]
            )
        assert archive["long"].line_width == LENGTH
    with dnafmt.open(path) as file:
        file.seek(len(">long\n") + 2**32 - 2000)
        assert file.read(4000).decode() == MARKS[2**32 - 2000]
