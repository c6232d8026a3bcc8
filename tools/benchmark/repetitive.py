"""`fast` must be no larger than gzip or zstd -3, on any set of FASTA."""

import gzip
import io
import sys
from collections.abc import Iterable, Iterator
from pathlib import Path

import zstandard

import dnafmt
from tools import repetitive
from tools.benchmark.bench import Bench, print_table


def against_general_tools(bench: Bench) -> None:
    """Every FASTA file and folder in the corpus, and simulated ones. It fails if `fast` loses."""
    losses = []

    def rows() -> Iterator[list[object]]:
        for path in _sets(bench):
            files = sorted(path.glob("*.fa")) if path.is_dir() else [path]
            dnafmt.compress(path, archive := io.BytesIO(), threads=bench.threads)
            ours, theirs = len(archive.getvalue()), _general_sizes(files)
            if ours > min(theirs):
                losses.append(path.name)
            yield [path.name, ours, *theirs, f"{ours / min(theirs):.3f}"]

    columns = ["Set", "fast", "zstd -3", "gzip", "To the smaller"]
    print_table("Size in bytes: fast and the general tools", columns, rows())
    if losses:
        sys.exit(f"fast is larger than gzip or zstd -3 on {', '.join(losses)}")


def _sets(bench: Bench) -> Iterator[Path]:
    yield from sorted(bench.corpus.glob("*.fa"))
    yield from sorted({path.parent for path in bench.corpus.glob("*/*.fa")})
    for kind in repetitive.KINDS:
        for lines, width in (("wrapped", 60), ("unwrapped", sys.maxsize)):
            path = bench.work / f"simulated: {kind}, {lines}"
            path.write_bytes(repetitive.simulated(kind, width))
            yield path


def _general_sizes(files: Iterable[Path]) -> list[int]:
    """What zstd -3 and gzip make of the files, one by one."""
    texts = (file.read_bytes() for file in files)
    sizes = [(len(zstandard.compress(text, 3)), len(gzip.compress(text, 6))) for text in texts]
    return [sum(column) for column in zip(*sizes, strict=True)]
