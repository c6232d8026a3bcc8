"""Archives that grow in place, though they are small."""

import io

import pytest

import dnafmt
from dnafmt.writing.old_archives import old_archive
from tests.support.fasta import Pipe, bases, fasta


@pytest.fixture
def in_place(monkeypatch):
    monkeypatch.setattr(old_archive, "SMALLEST_GROWN", 0)
    monkeypatch.setattr(old_archive, "MOST_WASTE", 9)


def text_of(number, size=500):
    return fasta({f"r{number}": bases(size, number)})


def append(place, number, size=500, **options):
    text = text_of(number, size)
    dnafmt.compress(io.BytesIO(text), place, append=True, member=f"m{number}", **options)
    return text


def grow(place, count, **options):
    """Return the text. In `fast`, appends are in place from the third."""
    return b"".join(append(place, number, **options) for number in range(count))


def from_pipe(archive):
    dnafmt.decompress(Pipe(archive), out := io.BytesIO())
    return out.getvalue()
