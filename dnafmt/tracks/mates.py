"""Paired reads: which two are mates, and which files hold them."""

import re
from collections.abc import Sequence

_MATE_ENDINGS = {(f"{mark}1", f"{mark}2") for mark in "/._"}
# The 1 of x_1.fq, x.1.fq, x_R1_001.fastq and x_read1.fq, but not that of x_L001.fq or x_S1.fq.
_FIRST_OF_PAIR = r"(?i)(?:[._-]|(?<![a-z])(?:r|read))1(?![0-9a-z])"


def are_mates(first: str, second: str) -> bool:
    """Whether these headers have one name, but for endings such as /1 and /2."""
    name, other = ("".join(header.split(None, 1)[:1]) for header in (first, second))
    return name == other or (name[:-2] == other[:-2] and (name[-2:], other[-2:]) in _MATE_ENDINGS)


def pairs_among(names: Sequence[str]) -> list[tuple[int, int]]:
    """The positions of files whose names differ only in a 1 and a 2 that stand for the mate.

    Where several could, an R1 is preferred to a bare 1, and then the last.
    """
    positions = {name: position for position, name in enumerate(names)}
    choices = [
        (mark[0][0] in "._-", -mark.end(), position, mate)
        for position, name in enumerate(names)
        for mark in re.finditer(_FIRST_OF_PAIR, name)
        if (mate := positions.get(f"{name[: mark.end() - 1]}2{name[mark.end() :]}")) is not None
    ]
    pairs, taken = [], set[int]()
    for _, _, position, mate in sorted(choices):
        if taken.isdisjoint((position, mate)):
            taken.update((position, mate))
            pairs.append((position, mate))
    return sorted(pairs)
