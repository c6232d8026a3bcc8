"""Large inputs, made from the corpus. They serve for speed and memory, never for size."""

import gzip
import re
import shutil
from pathlib import Path

from tools.benchmark.bench import Bench

SHORT_LENGTH = 100


def copies(bench: Bench, name: str, count: int, target: str) -> Path:
    """A corpus file several times over, each copy's records under their own names."""
    text, path = b"\n" + (bench.corpus / name).read_bytes(), bench.work / target
    with path.open("wb") as file:
        for number in range(count):
            file.write(memoryview(text.replace(b"\n>", b"\n>%d_" % number))[1:])
    return path


def big(bench: Bench) -> Path:
    return copies(bench, "chr20.fa", 16, "big.fa")


def gzipped_pair(bench: Bench) -> Path:
    """A folder with the simulated run's two files, as gzip leaves them by default."""
    folder = bench.work / "shotgun.gz"
    folder.mkdir()
    for path in (bench.corpus / "shotgun").iterdir():
        with path.open("rb") as text, gzip.open(folder / f"{path.name}.gz", "wb", 6) as packed:
            shutil.copyfileobj(text, packed)
    return folder


def list_genomes(bench: Bench) -> None:
    """Write bacteria.fa as a file for each genome, and their names to genomes.txt."""
    text, listing = (bench.corpus / "bacteria.fa").read_bytes(), bench.work / "genomes.txt"
    genomes = re.split(rb"(?m)^(?=>(?!.*chromosome (?:2|II),))", text)[1:]
    for number, genome in enumerate(genomes):
        (bench.work / f"genome{number}.fa").write_bytes(genome)
    listing.write_text("".join(f"genome{number}.fa\n" for number in range(len(genomes))))


def short_records(bench: Bench, count: int) -> Path:
    """Records named read0, read1 and so on, with the bases that `short_record` gives."""
    bases, path = bases_of(bench.corpus / "chr20.fa"), bench.work / "short.fa"
    with path.open("wb") as file:
        file.writelines(b">read%d\n%s\n" % (n, short_record(bases, n)) for n in range(count))
    return path


def short_record(bases: bytes, number: int) -> bytes:
    start = number * SHORT_LENGTH % (len(bases) - SHORT_LENGTH)
    return bases[start : start + SHORT_LENGTH]


def bases_of(path: Path) -> bytes:
    """The file's A, C, G and T, in uppercase."""
    lines = (line for line in path.read_bytes().splitlines() if not line.startswith(b">"))
    return b"".join(lines).upper().translate(None, bytes(set(range(256)) - set(b"ACGT")))
