"""Runs of records from real files. A whole file may pass where most of its parts would not."""

import functools
import gzip
import re
from pathlib import Path
from random import Random

from fuzz.round_trips.genomes import any_scale

_MOST_READ = 24 << 20  # bytes of each file
_MOST_READS, _MOST_LINES = 20_000, 20_000
_SEQUENCE_FILE = r".*\.(fa|fq|fasta|fastq|fna)(\.gz)?"


def slice_of(rng: Random, corpus: Path) -> list[bytes]:
    """The same records of one file and of its mate, or the same lines of a few relatives."""
    group = rng.choice(_groups(corpus))
    files = [_lines(path) for path in sorted(rng.sample(group, min(len(group), 4)))]
    if files[0][0].startswith(b"@"):
        count = rng.choice((2000, any_scale(rng, 1, _MOST_READS)))
        start = rng.randint(0, max(min(map(len, files)) // 4 - count, 0))
        return [b"".join(lines[4 * start : 4 * (start + count)]) for lines in files]
    count = any_scale(rng, 1, _MOST_LINES)
    start = rng.randint(0, max(min(map(len, files)) - count, 0))
    return [b">slice\n" + b"".join(lines[start : start + count]) for lines in files]


@functools.cache
def _groups(corpus: Path) -> list[list[Path]]:
    """Files belong together if their paths differ only in digits, or as a subfolder's FASTA."""
    groups: dict[str, list[Path]] = {}
    for path in sorted(corpus.rglob("*")):
        if re.fullmatch(_SEQUENCE_FILE, path.name):
            is_relative = path.parent != corpus and path.suffix == ".fa"
            key = str(path.parent) if is_relative else re.sub(r"\d", "", str(path))
            groups.setdefault(key, []).append(path)
    if not groups:
        raise FileNotFoundError(f"{corpus} holds no FASTA or FASTQ files")
    return list(groups.values())


@functools.lru_cache(maxsize=48)
def _lines(path: Path) -> list[bytes]:
    with gzip.open(path) if path.suffix == ".gz" else path.open("rb") as file:
        return file.readlines(_MOST_READ)
