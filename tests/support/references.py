"""A reference with reads from it, and what samtools and minimap2 make of them."""

import random

from tests.support.fasta import fastq
from tests.support.programs import call

_COMPLEMENTS = str.maketrans("ACGT", "TGCA")


def read_pairs(sequence, count=60):
    """The texts of two FASTQ files."""
    rng, sides = random.Random(0), ([], [])
    for number in range(count):
        start = rng.randrange(len(sequence) - 400)
        fragment = sequence[start : start + 400].upper()
        sides[0].append((f"pair{number}/1", fragment[:150], "I" * 150))
        sides[1].append(
            (f"pair{number}/2", fragment[-150:].translate(_COMPLEMENTS)[::-1], "F" * 150)
        )
    return tuple(map(fastq, sides))


def alignments(sam):
    """Without the header, which names paths."""
    lines = [line for line in sam.splitlines() if not line.startswith(b"@")]
    assert lines
    return lines


def samtools_index(text, folder, name="plain.fa"):
    (folder / name).write_bytes(text)
    call("samtools", "faidx", folder / name)
    return (folder / f"{name}.fai").read_bytes()


def samtools_dictionary(path):
    """Without the tags that give the file's own path."""
    lines = call("samtools", "dict", path).stdout.splitlines()
    return b"".join(line.partition(b"\tUR:")[0] + b"\n" for line in lines)
