"""What the names of FASTQ files say about the reads in them."""

import posixpath
import re
from collections.abc import Iterator
from enum import IntEnum
from typing import NamedTuple


class Strength(IntEnum):
    """How surely a part of a name gives the read's number, and not that of a sample or a lane."""

    WEAK = 0  # clean1.fq, but also chr1.fq
    BARE = 1  # x_1.fq, x.1.fq and x_1P.fq, but also x_rep_1.fq
    LABELLED = 2  # x_R1_001.fq, x_I1_001.fq, x.pair1.truncated, x_forward.fq


class Mark(NamedTuple):
    """A part of a file's name that may say which read of its spots the file holds."""

    template: tuple[str, str]  # the name before and after it, which a run's files have in common
    number: int
    is_index: bool
    strength: Strength


_MARKS = re.compile(
    r"""(?<![a-z]) (?: (?:r|read|mate|pair|(?P<index>i|index)) (?P<labelled>[1-9])
                     | (?P<forward>forward|fwd) | (?P<reverse>reverse|rev) ) (?![0-9a-z])
      | [._-] (?P<bare>[1-9]) p? (?![0-9a-z])
      | (?<![0-9]) (?P<weak>[1-9]) (?![0-9])""",
    re.IGNORECASE | re.VERBOSE,
)
_INDEX = re.compile(r"(?i)(?<![a-z])(?:i|index)[1-9](?![0-9a-z])")
_UNPAIRED = r"unpaired|orphans?|singletons?|singles|[12]un?"
# These may also be part of a sample's name, so they count only for a file that has no mate.
_LEFT_OVER = r"single|se|merged|collapsed|discarded|failed|index|umi|barcodes?"


def marks_in(path: str) -> Iterator[Mark]:
    for match in _MARKS.finditer(path):
        digit = match["labelled"] or match["bare"] or match["weak"]
        number = int(digit) if digit else 1 if match["forward"] else 2
        strength = Strength.BARE if match["bare"] else Strength.LABELLED
        # A bare number's separator is part of the name, and so is Trimmomatic's P.
        start, end = match.span("bare") if match["bare"] else match.span()
        after = path[end:].replace(f"_val_{number}", "_val_")  # Trim Galore repeats the number
        strength = Strength.WEAK if match["weak"] else strength
        yield Mark((path[:start], after), number, bool(match["index"]), strength)


def labelled_number(path: str) -> int:
    """The read's number by the last mark such as R2, or 0 if there is none."""
    numbers = [mark.number for mark in marks_in(path) if mark.strength == Strength.LABELLED]
    return numbers[-1] if numbers else 0


def is_index(path: str) -> bool:
    return bool(_INDEX.search(posixpath.basename(path)))


def is_unpaired(path: str) -> bool:
    """Whether a trimmer named this file for reads that lost their mates."""
    return _has_word(path, _UNPAIRED)


def is_left_over(path: str) -> bool:
    """Whether a file that has no mate is named for holding indexes, or reads without mates."""
    return is_index(path) or _has_word(path, f"{_UNPAIRED}|{_LEFT_OVER}")


def orphan_names(path: str) -> Iterator[str]:
    """What the SRA Toolkit, ENA and samtools' manual call the orphans of this file of mates."""
    for before, after in (mark.template for mark in marks_in(path) if mark.strength):
        yield before.rstrip("._-") + after
        yield from (before + mark + after for mark in ("0", "s", "R0"))


def _has_word(path: str, words: str) -> bool:
    return bool(re.search(rf"(?i)(?<![a-z])(?:{words})(?![a-z])", posixpath.basename(path)))
