"""The vectors of the codecs `long` and `qlong`."""

import random
from collections.abc import Iterator
from unittest import mock

from dnafmt.tracks.model import Kind
from tools.vectors.read_models import under
from tools.vectors.reads import with_byte, with_payload
from tools.vectors.samples import compress

_COMPLEMENTS = str.maketrans("ACGT", "TGCA")


def noisy_reads(genome: str, count: int, length: int, rate: float, seed: int = 0) -> bytes:
    """FASTQ from both strands, with errors of all three kinds, and low scores in runs of a base."""
    rng, reads = random.Random(seed), []

    def misread(base: str) -> str:
        other = rng.choice("ACGT")
        return rng.choice(("", other, other + base)) if rng.random() < rate else base

    for number in range(count):
        start = rng.randrange(-length // 4, max(len(genome) - 3 * length // 4, 1))
        letters = genome[max(start, 0) : start + length]
        letters = letters.translate(_COMPLEMENTS)[::-1] if rng.random() < 0.5 else letters
        letters = "".join([*rng.choices("ACGT", k=rng.choice((0, 40))), *map(misread, letters)])
        pairs = zip(letters, f" {letters}", strict=False)
        scores = "".join(rng.choice("$%&" if base == last else "5678") for base, last in pairs)
        reads.append(f"@read{number}\n{letters}\n+\n{scores}\n")
    return "".join(reads).encode()


def _sample(count: int) -> bytes:
    genome = "".join(random.Random(5).choices("ACGT", k=1500))
    return noisy_reads(genome, count, 900, 0.08).replace(b"GATTA", b"GANTA", 1)


def valid() -> Iterator[tuple[str, bytes, bytes]]:
    with mock.patch("dnafmt.tracks.long_reads._LEAST_SIZE", 1):
        yield "codec-long", compress(text := _sample(12), profile="small"), text
        yield "codec-long-mixed", compress(text := _sample(6), profile="max"), text


def invalid(valid: dict[str, bytes]) -> Iterator[tuple[str, bytes]]:
    archive = valid["codec-long"]
    for fault, spoil in {
        "cut-short": lambda payload: payload[:5],
        "left-over": lambda payload: payload + b"\0",
        "missing-family": with_byte(0, 2),
        "table-too-large": with_byte(1, 24),
        "addresses-too-wide": with_byte(2, 37),
        "too-many-segments": with_byte(5, 1),
    }.items():
        yield f"codec-long-{fault}", with_payload(archive, "long", spoil)
    yield "codec-qlong-left-over", with_payload(archive, "qlong", lambda body: body + bytes(4))
    yield "codec-qlong-in-version-2", under("qlong", Kind.QUALITIES, _sample(1))
