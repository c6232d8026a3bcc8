"""Simulated FASTA of the kinds on which two bits a base would lose to gzip or zstd."""

import random
from collections.abc import Callable


def _bases(rng: random.Random, count: int) -> str:
    return "".join(rng.choices("ACGT", k=count))


def _mutated(rng: random.Random, sequence: str, rate: float) -> str:
    letters = list(sequence)
    for at in rng.sample(range(len(letters)), int(rate * len(letters))):
        letters[at] = rng.choice([*"ACGTACGT", "", "AG"])
    return "".join(letters)


def _relatives(count: int, length: int, rate: float) -> Callable[[random.Random], list[str]]:
    def make(rng: random.Random) -> list[str]:
        ancestor = _bases(rng, length)
        return [_mutated(rng, ancestor, rate) for _ in range(count)]

    return make


def _isoforms(rng: random.Random) -> list[str]:
    genes = ([_bases(rng, rng.randrange(60, 400)) for _ in range(9)] for _ in range(150))
    return ["".join(e for e in exons if rng.random() < 0.8) for exons in genes for _ in range(3)]


KINDS: dict[str, Callable[[random.Random], list[str]]] = {
    "large viruses": _relatives(12, 150_001, 0.0005),
    "small viruses": _relatives(40, 29_903, 0.001),
    "diverse viruses": _relatives(100, 9_000, 0.06),
    "a diverged gene": _relatives(500, 1_500, 0.15),
    "two small bacteria": _relatives(2, 1_500_001, 0.0002),
    "isoforms": _isoforms,
    "nine tenths A and T": lambda rng: ["".join(rng.choices("ATGC", [9, 9, 1, 1], k=500_000))],
}


def simulated(kind: str, width: int) -> bytes:
    """FASTA of one of the `KINDS`, in lines of this width."""
    lines = []
    for number, sequence in enumerate(KINDS[kind](random.Random(kind))):
        lines += [f">s{number}", *(sequence[i : i + width] for i in range(0, len(sequence), width))]
    return "\n".join([*lines, ""]).encode()
