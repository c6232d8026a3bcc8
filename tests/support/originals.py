"""`.gz` files that are small, and yet have several pieces."""

import gzip
import io

import pytest

import dnafmt
from dnafmt.codecs.deflate import splitter
from dnafmt.container.frame import FrameType
from tests.support.fasta import Pipe, bases, fasta, fastq
from tests.support.reads import paired_reads
from tools.forge import frames_of


@pytest.fixture
def small_pieces(monkeypatch):
    monkeypatch.setattr(splitter, "PIECE_SIZE", 40_000)


def gzipped(text, level=6):
    return gzip.compress(text, level, mtime=0)


MATES = [fastq(reads) for reads in paired_reads(bases(200_000), 1000)]
GENOME = fasta({"chr": bases(100_000, 5)})
RUN = {
    "A_1.fq.gz": gzipped(MATES[0]),
    "A_2.fq.gz": gzipped(MATES[1][:100_001], 1) + gzipped(MATES[1][100_001:], 9),
    "B.fa.bgz": gzipped(GENOME),
    "empty.gz": gzipped(b""),
    "md5sums.txt": b"0  A_1.fq.gz\n",
}
TEXTS = {
    "A_1.fq": MATES[0],
    "A_2.fq": MATES[1],
    "B.fa": GENOME,
    "empty": b"",
    "md5sums.txt": RUN["md5sums.txt"],
}


def files_in(folder):
    paths = sorted(path for path in folder.rglob("*") if path.is_file())
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in paths}


def extracted(archive, **options):
    """The files that come out of the archive at this path, which must also read from a pipe."""
    dnafmt.verify(archive)
    dnafmt.verify(Pipe(archive.read_bytes(), 1 << 16))
    number = len(list(archive.parent.glob("out*")))
    dnafmt.decompress(archive, folder := archive.parent / f"out{number}", **options)
    return files_in(folder)


def from_pipe(archive, **options):
    dnafmt.decompress(Pipe(archive, 1 << 16), out := io.BytesIO(), **options)
    return out.getvalue()


def recipe_frames(archive):
    """The offsets that each takes."""
    frames = ((at, envelope.prefix) for at, envelope, _ in frames_of(archive))
    return [range(at, at + p.frame_size) for at, p in frames if p.type == FrameType.RECIPES]
