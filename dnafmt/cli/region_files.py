"""The regions that `faidx` reads from files: region strings, one a line, or BED."""

import re
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from dnafmt.cli.paths import name_of
from dnafmt.errors import RegionError, quoted, warn

Lines = Iterable[tuple[int, str]]

# R writes 100000 as 1e+05, and pandas as 100000.0. "1.000" may mean a thousand, so it is refused.
_POSITION = r"\d{1,3}(,\d{3}){1,9}|\d{1,30}(\.00?|(\.\d{1,30})?[eE]\+?\d{1,2})?"
_MOST_DIGITS = 30
_STRAND_COLUMN = 6
_UNKNOWN_STRANDS = ("", "*", "?")  # the last two are Bioconductor's and GFF's


class Request(NamedTuple):
    title: str
    is_reverse: bool = False
    interval: tuple[str, int, int] | None = None  # otherwise the title is the region
    line: tuple[str, int, str] | None = None  # the file, number and text that it came from

    def explain(self, error: Exception) -> str:
        """The error's message, with the line that caused it."""
        if not self.line:
            return str(error)
        advice = "; a BED file goes with --bed" * ("\t" in self.title)
        return _about(*self.line, f"{error}{advice}")


def listed_regions(path: str, lines: Lines) -> Iterator[Request]:
    for number, line in lines:
        if region := line.strip(" \t"):
            yield Request(region, line=(path, number, line))


def bed_regions(path: str, lines: Lines, *, stranded: bool) -> Iterator[Request]:
    has_warned = False
    for number, line in lines:
        words = line.split(None, _STRAND_COLUMN)
        if not words or words[0].startswith("#") or words[0] in ("track", "browser"):
            continue
        fields = line.strip().split("\t", _STRAND_COLUMN)
        fields = [field.strip() for field in fields] if len(fields) > 2 else words
        if '"' in line:  # R's write.table quotes text unless it is told not to
            fields = [field[1:-1] if re.fullmatch('".*"', field) else field for field in fields]
        try:
            name, start, end = interval = _interval(fields)
            strand = _strand(fields) if stranded else "+"
        except RegionError as error:
            raise RegionError(_about(path, number, line, str(error))) from None
        if strand is None and not has_warned:
            has_warned = True
            problem = "column 6 gives no strand, so this and any such lines are taken as forward"
            warn(_about(path, number, line, problem))
        yield Request(f"{name}:{start + 1}-{end}", strand == "-", interval, (path, number, line))


def _interval(fields: list[str]) -> tuple[str, int, int]:
    if len(fields) < 3:
        raise RegionError("expected a name, a start and an end, with tabs or spaces between them")
    start, end = _position(fields[1], "start"), _position(fields[2], "end")
    if start > end:
        raise RegionError(f"the start, {quoted(fields[1])}, is after the end, {quoted(fields[2])}")
    return fields[0], start, end


def _position(field: str, what: str) -> int:
    if field.isdecimal() and len(field) <= _MOST_DIGITS:
        return int(field)
    if re.fullmatch(_POSITION, field):
        from fractions import Fraction

        number = Fraction(field.replace(",", ""))
        if number.denominator == 1:
            return number.numerator
    advice = "; a line of column names must begin with #" * field.isidentifier()
    raise RegionError(f"the {what}, {quoted(field)}, is not a whole number from 0 up{advice}")


def _strand(fields: list[str]) -> str | None:
    """None if the line gives none."""
    strand = fields[_STRAND_COLUMN - 1] if len(fields) >= _STRAND_COLUMN else ""
    if strand in ("+", "-", "."):
        return strand
    for column, field in enumerate(fields[3:5], 4):
        if field in ("+", "-"):
            raise RegionError(
                f"the strand, {field!r}, is in column {column}; BED has it in column 6"
            )
    if strand not in _UNKNOWN_STRANDS:
        raise RegionError(f"the strand in column 6, {quoted(strand)}, is not '+', '-' or '.'")
    return None


def _about(path: str, number: int, line: str, problem: str) -> str:
    return f"{name_of(path)}: line {number}, {quoted(line)}: {problem}"
