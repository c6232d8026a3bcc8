"""Relatives that differ in every way that a path can, and a search too plain to miss anything."""

import random
from itertools import pairwise

import numpy as np

import dnafmt
from tests.support.fasta import bases, fasta, mutated

MEANINGS = {"A": "A", "C": "C", "G": "G", "T": "T", "U": "T", "R": "AG", "Y": "CT", "S": "CG"}
MEANINGS |= {"W": "AT", "K": "GT", "M": "AC", "B": "CGT", "D": "AGT", "H": "ACT", "V": "ACG"}
MEANINGS |= {"N": "ACGT"}
_COMPLEMENTS = str.maketrans("ACGTURYKMBDHVacgturykmbdhv", "TGCAAYRMKVHDBtgcaayrmkvhdb")


def other_strand(sequence):
    return sequence.translate(_COMPLEMENTS)[::-1]


def plain_sites(sequence, pattern, most):
    """(start, end, mismatches) of each place on the forward strand, by comparing them all."""
    letters = np.frombuffer(sequence.upper().encode("latin-1"), np.uint8)
    wrong = np.zeros(max(len(letters) - len(pattern) + 1, 0), np.int32)
    for at, wanted in enumerate(pattern):
        differs = np.ones(256, np.int32)
        differs[[ord(k) for k, own in MEANINGS.items() if set(own) <= set(MEANINGS[wanted])]] = 0
        wrong += differs[letters[at : at + len(wrong)]]
    return [
        (at, at + len(pattern), int(wrong[at])) for at in np.flatnonzero(wrong <= most).tolist()
    ]


def plain_places(sequence, pattern, most):
    """(start, end, strand, mismatches) of each place, in the order of a search."""
    strands = {"+": pattern, "-": other_strand(pattern)}
    return sorted(
        (start, end, strand, wrong)
        for strand, own in strands.items()
        for start, end, wrong in plain_sites(sequence, own, most)
    )


def plain_amplicons(sequence, forward, reverse, most, longest):
    found = []
    for strand, left, right in (("+", forward, reverse), ("-", reverse, forward)):
        closing = plain_sites(sequence, other_strand(right), most)
        found += [
            (start, end, strand, wrong + more)
            for start, left_end, wrong in plain_sites(sequence, left, most)
            for right_start, end, more in closing
            if start <= right_start and left_end <= end <= start + longest
        ]
    return sorted(found)


def relatives(seed, size, count):
    """Each member's contigs by name, and places in those at which it differs from the others."""
    rng, root = random.Random(seed), bases(size, seed)
    founders = [mutated(root, rate, seed + n) for n, rate in enumerate((0.001, 0.004, 0.03))]
    members, places = {}, []
    for number in range(count):
        parts = []
        cuts = [0, *sorted(rng.sample(range(size), 14)), size]
        for start, end in pairwise(cuts):
            part = rng.choice([root, *founders])[start:end]
            part = rng.choice((str, str, str, str.lower, other_strand))(part)
            far = rng.randrange(size)
            extras = ["", "", "N", "n" * 90, "R", "-", bases(40, far), root[far : far + 700]]
            parts += [part, rng.choice(extras if number % 3 else ["", *extras[-2:]])]
        contigs = [""]
        for part in parts:
            if rng.random() < 0.08 and contigs[-1]:
                contigs.append("")
            places.append((f"m{number}.fa", f"contig_{len(contigs)}", len(contigs[-1])))
            contigs[-1] += part
        members[f"m{number}.fa"] = {f"contig_{n}": text for n, text in enumerate(contigs, 1)}
    return members, places


def collection(folder, members, profile="small", **options):
    """The path of a new archive of these members, each a dict of records."""
    (files := folder / "members").mkdir(exist_ok=True)
    for name, records in members.items():
        (files / name).write_bytes(fasta(records))
    path = folder / f"{profile}.dnx"
    dnafmt.compress([files / name for name in members], path, profile, **options)
    return path
