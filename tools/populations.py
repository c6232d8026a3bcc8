"""Make the corpus's populations, from chr20 and the 1000 Genomes Project's phased variants."""

import random
from collections.abc import Callable, Iterable, Iterator
from itertools import pairwise
from pathlib import Path

Files = Iterable[tuple[str, bytes]]

_REGION = range(1_000_000, 4_000_000)
_FIRST_SAMPLE = 9  # the column, in a VCF
_COMPLEMENT = bytes.maketrans(b"ACGT", b"TGCA")


def record(name: str, bases: bytes) -> bytes:
    lines = (bases[at : at + 80] for at in range(0, len(bases), 80))
    return b"\n".join([b">" + name.encode(), *lines, b""])


def write_folder(folder: Path, make: Callable[[], Files]) -> Path:
    """Unless it exists already."""
    if not folder.exists():
        partial = folder.with_suffix(".partial")
        partial.mkdir(exist_ok=True)
        for name, text in make():
            (partial / name).write_bytes(text)
        partial.rename(folder)
    return folder


def haplotypes(corpus: Path) -> Files:
    for name, bases in _phased(corpus, range(200)):
        yield f"{name.replace('#', '.')}.fa", record(f"{name}#chr20", bases)


def assemblies(corpus: Path) -> Files:
    """Other haplotypes, as an assembler leaves them: contigs in any order, on either strand."""
    rng = random.Random(1)
    for name, bases in _phased(corpus, range(200, 300)):
        cuts = [0, *sorted(rng.sample(range(len(bases)), rng.randint(2, 40))), len(bases)]
        contigs = [bases[start:end] for start, end in pairwise(cuts)]
        contigs = [c.translate(_COMPLEMENT)[::-1] if rng.random() < 0.5 else c for c in contigs]
        rng.shuffle(contigs)
        records = (record(f"{name}#ctg{number}", contig) for number, contig in enumerate(contigs))
        yield f"{name.replace('#', '.')}.fa", b"".join(records)


def lineage(count: int, is_chain: bool) -> Files:
    """Each genome is three substitutions from an earlier one, or in a chain from the last."""
    rng = random.Random(0)
    genomes = [bytes(rng.choices(b"ACGT", k=30_000))]
    while len(genomes) < count:
        genome = bytearray(genomes[-1] if is_chain else rng.choice(genomes))
        for at in rng.sample(range(len(genome)), 3):
            genome[at] = rng.choice(b"ACGT".replace(genome[at : at + 1], b""))
        genomes.append(bytes(genome))
    return ((f"s{n:05}.fa", record(f"sample{n}", genome)) for n, genome in enumerate(genomes))


def _phased(corpus: Path, numbers: Iterable[int]) -> Iterator[tuple[str, bytes]]:
    reference = b"".join((corpus / "chr20.fa").read_bytes().split(b"\n")[1:])
    lines = (corpus / "variants.vcf").read_bytes().splitlines()
    header, *rows = (line.split(b"\t") for line in lines if not line.startswith(b"##"))
    for number in numbers:
        column, side = _FIRST_SAMPLE + number // 2, number % 2
        at, parts = _REGION.start, []
        for row in rows:
            start, is_carried = int(row[1]) - 1, row[column][2 * side] == ord("1")
            if is_carried and start >= at and not row[4].startswith(b"<"):
                parts += [reference[at:start], row[4]]
                at = start + len(row[3])
        yield (
            f"{header[column].decode()}#{side + 1}",
            b"".join(parts) + reference[at : _REGION.stop],
        )
