"""Made-up relatives."""

import random
from itertools import pairwise

from dnafmt.lookup.strands import reverse_complement
from tests.support.fasta import bases, fasta


def haplotypes(genome, count):
    """Each is a mosaic of four founders, who differ by substitutions and indels."""
    rng, step = random.Random(0), 500
    founders = [[], [], [], []]
    for at in range(0, len(genome), step):
        part = genome[at : at + step]
        variant = part[:200] + rng.choice(("", "A", "C", bases(9, at))) + part[201:]
        for founder in founders:
            founder.append(rng.choice((part, variant)))
    people = {}
    for number in range(count):
        chosen = [f for _ in range(0, len(founders[0]), 100) for f in [rng.choice(founders)] * 100]
        people[f"P{number:02}#1#chr1"] = "".join(chosen[i][i] for i in range(len(founders[0])))
    return people


def contigs_of(sequence, seed):
    rng = random.Random(seed)
    cuts = [0, *sorted(rng.sample(range(len(sequence)), 6)), len(sequence)]
    contigs = [rng.choice((str, reverse_complement))(sequence[a:b]) for a, b in pairwise(cuts)]
    return rng.sample(contigs, len(contigs))


def lineage(root, count, *, is_chain=False):
    """Each is three substitutions from an earlier one, or in a chain from the one before."""
    rng, sequences = random.Random(0), [root]
    while len(sequences) < count:
        child = sequences[-1] if is_chain else rng.choice(sequences)
        for at in rng.sample(range(len(root)), 3):
            child = child[:at] + rng.choice("ACGT".replace(child[at], "")) + child[at + 1 :]
        sequences.append(child)
    return {f"sample{number:04}": sequence for number, sequence in enumerate(sequences)}


def write_members(folder, records):
    """A file for each record."""
    folder.mkdir()
    for name, sequence in records.items():
        (folder / f"{name.partition('#')[0]}.fa").write_bytes(fasta({name: sequence}))
    return folder
