"""What seeking at the core level must get right, and the records of every core vector."""

import io
import json
import random
import struct
from collections.abc import Iterator, Mapping
from typing import NamedTuple

import dnafmt
from dnafmt.errors import OptionError, ReadError
from tools.forge import reindexed, with_first_chunk
from tools.vectors.growth import grown_in_place
from tools.vectors.samples import FOLDER, compress, sample_texts


class Record(NamedTuple):
    header: str
    letters: str
    qualities: str | None  # only FASTQ that is not malformed has them


def core_list() -> list[str]:
    """The core level's vectors, as paths from their folder."""
    return (FOLDER / "core.txt").read_text().split()


def records_of(archive: bytes) -> list[Record]:
    """The library's answer to a lookup of each record."""
    with dnafmt.Archive(io.BytesIO(archive)) as opened:
        return [Record(record.header, _letters(record), _qualities(record)) for record in opened]


def _letters(record: dnafmt.Record) -> str:
    try:
        return str(record)
    except ReadError:  # the library's report of a read that is only a header
        return ""


def _qualities(record: dnafmt.Record) -> str | None:
    try:
        return record.quality
    except (OptionError, ReadError):
        return None


def _hashed_names(seed: int, count: int) -> bytes:
    """Records whose names are too many and too unlike for a listing."""
    rng = random.Random(seed)
    return b"".join(b">%x\nAC\n" % rng.getrandbits(64) for _ in range(count))


def _framed_by_looks() -> tuple[bytes, bytes]:
    """As early writers stored it: three reads, of which by length the last two are one."""
    text = b"@0\n%s\n+\n%s\n@1\nACGTA\n+\nI\n@2\nC\n+\n" % (b"A" * 150, b"I" * 150)

    def as_text_track(head: bytearray, body: bytearray) -> None:
        head[23:35] = struct.pack("<III", 156, 0, 4)  # letters, lead letters and sections
        head[39:] = struct.pack("<BBIII", 10, 0, 1, len(text), len(text))  # one stored block
        body[:] = text

    return reindexed(with_first_chunk(compress(text), as_text_track)), text


def valid() -> Iterator[tuple[str, bytes, bytes]]:
    samples, rng = sample_texts(), random.Random(2)

    twice = b">a header that is longer than a chunk\nACGTNNNNacgu\n>\n;note\nAC\n>a again\nGG\n" * 2
    text = b">first\nAC\n" + twice
    yield "core-records-across-chunks", compress(text, chunk_size=11), text

    features = b"##gff-version 3\n" + b"chr1\t.\tgene\t1\t9\t.\t+\t.\tID=g\n" * 2500
    text = features + b"##FASTA\n" + samples["dna"]
    yield "core-features-then-fasta", compress(text, chunk_size=40_000), text

    def ragged(letters: str) -> str:
        return "".join(f"{c}{rng.choice(['', ' ', '  ', chr(10)])}" for c in letters)

    text = "".join(f">r{n} x\n{ragged('ACGTTGCA' * 20)}\n" for n in range(4)).encode()
    yield "core-text-track-fasta", compress(text), text
    text = b"before\n" + b"".join(
        b"@r%d\n%s+\n%s" % (n, b"A C\nG \n\n" * 40, b"@ I\nI \n\n" * 40) for n in range(4)
    )
    yield "core-text-track-fastq", compress(text), text

    yield "core-text-track-by-looks", *_framed_by_looks()

    text = samples["reads"]
    yield "core-reads-indexed", compress(text, index_reads=True, chunk_size=2000), text

    text = b">repetitive\n" + samples["bare"] * 40
    yield "core-bases-under-zstd", compress(text), text

    texts = [
        _hashed_names(0, 90),
        samples["reads"],
        samples["prose"],
        _hashed_names(1, 70),
        samples["bare"],
    ]
    yield "core-directory-in-parts", grown_in_place(texts, as_members=True), b"".join(texts)

    texts = [samples["dna"], samples["protein"], samples["bare"]]
    yield "core-append-parity", grown_in_place(texts, as_members=True, parity=1), b"".join(texts)


def records(archives: Mapping[str, bytes]) -> Iterator[tuple[str, bytes]]:
    for path in core_list():
        folder, name = path.removesuffix(".dnx").split("/")
        if folder == "valid":
            lines = (json.dumps(record._asdict()) + "\n" for record in records_of(archives[name]))
            yield name, "".join(lines).encode()
