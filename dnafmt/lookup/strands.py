"""The other strand."""

from dnafmt.errors import RegionError, quoted

_FORWARD, _BACKWARD = "ACGTURYKMBVDH", "TGCAAYRMKVBHD"  # IUPAC; N, S and W are their own
_COMPLEMENTS = str.maketrans(_FORWARD + _FORWARD.lower(), _BACKWARD + _BACKWARD.lower())
_IS_REVERSE = {"+": False, ".": False, 1: False, "-": True, -1: True}


def reverse_complement(sequence: str) -> str:
    return sequence.translate(_COMPLEMENTS)[::-1]


def is_reverse(strand: str | int) -> bool:
    # True equals 1, but whoever passes it more likely means "reverse".
    if strand not in _IS_REVERSE or strand is True:
        raise RegionError(f"a strand must be '+', '-', '.', 1 or -1, got {quoted(strand)}")
    return _IS_REVERSE[strand]
