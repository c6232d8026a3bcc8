"""Sequence text for tests, and a parser too plain to share a fault with the package."""

import io
import random
import re
from pathlib import Path
from typing import NamedTuple

from hypothesis import strategies as st

import dnafmt
from dnafmt.reading.archive_end import find_footer
from dnafmt.storage.places import open_source

ROOT = Path(__file__).parents[2]
LAMBDA = ROOT / "examples" / "lambda.fa"


class Parsed(NamedTuple):
    name: bytes
    header: bytes
    sequence: str
    line_width: int


def parse(text, *, bare=False):
    records = [(b"", [])] if bare else []
    for line in re.split(rb"[\r\n]", text):
        letters = bytes(byte for byte in line if 0x21 <= byte <= 0x7E)
        if letters.startswith(b">"):
            records.append((line.partition(b">")[2], []))
        elif records and letters and not letters.startswith(b";"):
            records[-1][1].append(letters.decode())
    return [
        Parsed((header.split() or [b""])[0], header, "".join(lines), len((lines or [""])[0]))
        for header, lines in records
    ]


def bases(count, seed=0, alphabet="ACGT"):
    return "".join(random.Random(seed).choices(alphabet, k=count))


def masked(count, seed=0):
    """Like an assembly: runs of both cases, gaps of N and a few ambiguity codes."""
    rng, parts = random.Random(seed), []
    for number in range(count // 100 + 1):
        run = bases(rng.randint(100, 600), seed * 1_000_003 + number)
        parts += [rng.choice((run, run, run.lower())), rng.choice(("",) * 9 + ("N" * 70, "R", "n"))]
        if number % 64 == 0 and sum(map(len, parts)) >= count:
            break
    return "".join(parts)[:count]


def fasta(records, width=60, eol="\n"):
    lines = []
    for header, sequence in records.items() if isinstance(records, dict) else records:
        lines += [
            f">{header}",
            *(sequence[at : at + width] for at in range(0, len(sequence), width)),
        ]
    return "".join(line + eol for line in lines).encode()


def fastq(reads, eol="\n", *, width=10**9, repeat_name=False):
    def wrapped(text):
        return [text[at : at + width] for at in range(0, len(text), width)] or [""]

    lines = []
    for header, sequence, quality in reads:
        lines += [f"@{header}", *wrapped(sequence), "+" + header * repeat_name, *wrapped(quality)]
    return "".join(line + eol for line in lines).encode()


def mutated(sequence, rate, seed=0):
    """With substitutions at this rate, and short indels at a tenth of it."""
    rng, letters = random.Random(seed), list(sequence)
    for at in rng.sample(range(len(letters)), int(rate * len(letters))):
        letters[at] = rng.choice([*"ACGT" * 5, "", letters[at] + bases(3, at)])
    return "".join(letters)


def compress(text, **options):
    out = io.BytesIO()
    dnafmt.compress(io.BytesIO(text), out, **options)
    return out.getvalue()


def decompress(archive, **options):
    out = io.BytesIO()
    dnafmt.decompress(io.BytesIO(archive), out, **options)
    return out.getvalue()


def before_index(archive):
    """An archive of unpacked text differs from one of plain text only in its index."""
    return archive[: find_footer(open_source(io.BytesIO(archive)))[0].offset]


def archive_of(text, **options):
    """An open archive of `text`, which has been seen to come back exactly."""
    data = compress(text, **options)
    assert decompress(data) == text
    return dnafmt.Archive(io.BytesIO(data))


def contents(archive):
    return [(record.name, str(record)) for record in archive]


class Pipe(io.RawIOBase):
    """Bytes that cannot be sought, and come a few at a time."""

    def __init__(self, data, step=1000):
        self._data, self._step = io.BytesIO(data), step

    def readable(self):
        return True

    def readinto(self, out):
        return self._data.readinto(memoryview(out)[: self._step])


_pieces = st.one_of(
    st.sampled_from(
        [b"\n", b"\n", b"\r\n", b"\r", b" ", b"\t", b">", b";", b"\n>", b"\n;", b"\xe9"]
    ),
    st.builds(
        lambda alphabet, count, seed: bases(count, seed, alphabet).encode(),
        st.sampled_from(["ACGT", "ACGT", "acgt", "ACGU", "TUu", "N", "n", "ACGTNacgt-", "MKLV*"]),
        st.integers(1, 200),
        st.integers(0, 99),
    ),
    st.builds(
        lambda n, width: fasta({"r d": bases(n)}, width), st.integers(0, 400), st.integers(1, 70)
    ),
)
# Anything after a header mark: regular records, and every irregularity that the scanner knows.
fasta_texts = st.lists(_pieces, max_size=25).map(lambda pieces: b">" + b"".join(pieces))
chunk_sizes = st.one_of(st.integers(1, 16), st.integers(17, 300), st.none())
