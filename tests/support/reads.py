"""Made-up sequencing runs."""

import random

from dnafmt.lookup.strands import reverse_complement
from tests.support.fasta import fastq

ILLUMINA = "M1:7:{tile}:{x}:{number} {mate}:N:0:GATC"


def paired_reads(genome, count, *, length=100, errors=0.004, header=ILLUMINA, seed=0):
    """Two lists of (header, sequence, quality), from both ends of fragments of about 300 bases."""
    rng, mates = random.Random(seed), ([], [])
    for number in range(count):
        size = rng.randint(280, 320)
        start = rng.randrange(len(genome) - size)
        fragment = rng.choice((str, reverse_complement))(genome[start : start + size])
        fields = {"tile": number // 500, "x": rng.randrange(30_000), "number": number}
        for mate, strand in enumerate((fragment, reverse_complement(fragment))):
            read = strand[:length]
            if rng.random() < errors * length:
                at = rng.randrange(length)
                read = read[:at] + rng.choice("ACGT") + read[at + 1 :]
            mates[mate].append((header.format(mate=mate + 1, **fields), read, "F" * length))
    return mates


def interleaved(firsts, seconds):
    return [read for pair in zip(firsts, seconds, strict=True) for read in pair]


def write_files(folder, files):
    """Each is text, or a list of reads. Return the paths."""
    folder.mkdir(exist_ok=True)
    for name, content in files.items():
        (folder / name).write_bytes(content if isinstance(content, bytes) else fastq(content))
    return [folder / name for name in files]
