"""Files of regions: BED, GFF, GTF and VCF features, or region strings, one on each line."""

import re
from collections.abc import Container, Iterable, Iterator
from typing import NamedTuple

from dnafmt.cli.paths import name_of
from dnafmt.errors import RegionError, quoted, warn

Lines = Iterable[tuple[int, str]]

# R writes 100000 as 1e+05, and pandas as 100000.0. "1.000" may mean a thousand, so it is refused.
_POSITION = re.compile(r"\d{1,3}(,\d{3}){1,9}|\d{1,30}(\.00?|(\.\d{1,30})?[eE]\+?\d{1,2})?")
_MOST_DIGITS = 30
_UNKNOWN_STRANDS = ("", "*", "?")  # the last two are Bioconductor's and GFF's
_VCF_HEADER = re.compile(r'\s*"?(##fileformat=VCF|#CHROM\W+POS\W+ID\W+REF\W+ALT)')
_ALLELES = re.compile(r"[ACGTURYKMSWBDHVN]+", re.IGNORECASE)
_ATTRIBUTE = re.compile(r'\s*([^\s=;]+)(?:=|\s+)("[^"]*"|[^;]*)')  # GFF3's a=b, or GTF's a "b"
_FEWEST_COLUMNS = 8  # of GFF and VCF
_BED12 = 12


class Line(NamedTuple):
    path: str
    number: int
    text: str

    def about(self, problem: object) -> str:
        """A message that says where the problem is."""
        return f"{name_of(self.path)}: line {self.number}, {quoted(self.text)}: {problem}"


class Feature(NamedTuple):
    """Positions are 0-based and half-open. `blocks` are its exons, if they were asked for."""

    record: str
    start: int
    end: int
    name: str
    strand: str
    columns: list[str]
    blocks: list[tuple[int, int]] | None = None
    attributes: str = ""

    def attribute(self, key: str) -> str:
        """The value of a GFF or GTF attribute, or "" if it has none."""
        values = (value for name, value in _ATTRIBUTE.findall(self.attributes) if name == key)
        return _unquoted(next(values, "").strip())

    def member_among(self, members: Container[str]) -> str | None:
        """The one in column 7, where `dnafmt find` puts it, of a line with that command's nine."""
        columns = self.columns
        is_a_hit = len(columns) == 9 and columns[5] in ("+", "-") and columns[6] in members
        return columns[6] if is_a_hit else None


def listed_regions(path: str, lines: Lines) -> Iterator[tuple[Line, str]]:
    line = None
    for number, text in lines:
        if region := _unquoted(text.strip(" \t")):
            line = Line(path, number, text)
            yield line, region
    if not line:
        _warn_of_no_regions(path)


def read_features(
    path: str, lines: Lines, *, stranded: bool, split: bool = False
) -> Iterator[tuple[Line, Feature]]:
    """The features of a BED, GFF, GTF or VCF file, which are told apart as in bedtools.

    Strands are checked only if `stranded`, and BED12's blocks are read only if `split`.
    """
    reader, line = _FeatureReader(stranded, split), None
    for number, text in lines:
        columns = _columns(text)
        if not any(columns) or re.match(r"(track|browser)(\s|$)", columns[0]):
            continue
        if columns[0] == "##FASTA":  # what follows in GFF is sequence
            break
        if columns[0].startswith("#"):
            reader.has_vcf_header |= bool(_VCF_HEADER.match(text))
            continue
        line = Line(path, number, text)
        try:
            feature = reader.read(line, columns)
        except RegionError as error:
            raise RegionError(line.about(error)) from None
        yield line, feature
    if not line:
        _warn_of_no_regions(path)


def _warn_of_no_regions(path: str) -> None:
    warn(f"{name_of(path)}: it is empty of regions")


class _FeatureReader:
    """Reads the lines of one file. It gives each warning only once."""

    def __init__(self, stranded: bool, split: bool) -> None:
        self._stranded, self._split = stranded, split
        self.has_vcf_header = self._has_variants = False
        self._warnings: set[str] = set()

    def read(self, line: Line, columns: list[str]) -> Feature:
        is_long = len(columns) >= _FEWEST_COLUMNS
        is_like_bed = not is_long or _are_positions(columns[1:3])
        is_like_vcf = is_long and _is_like_variant(columns)
        # A variant whose ID is a number is like BED too.
        if self.has_vcf_header or (is_like_vcf and (self._has_variants or not is_like_bed)):
            self._has_variants = True
            return _variant(columns)
        if not is_like_bed and _are_positions(columns[3:5]):
            feature, strand_column = _gff_feature(columns), 7
        else:
            feature, strand_column = _bed_feature(columns, self._split), 6
            if is_like_vcf and _ALLELES.match(columns[4]):
                self._warn(line, "it is read as BED; if it is VCF, put ##fileformat=VCFv4.2 first")
        if self._stranded and not _has_strand(feature, strand_column):
            self._warn(
                line,
                f"column {strand_column} gives no strand, "
                "so this and any such lines are taken as forward",
            )
        return feature

    def _warn(self, line: Line, problem: str) -> None:
        if problem not in self._warnings:
            self._warnings.add(problem)
            warn(line.about(problem))


def _columns(text: str) -> list[str]:
    columns = text.strip().split("\t")
    columns = [column.strip() for column in columns] if len(columns) > 2 else text.split()
    return list(map(_unquoted, columns)) if '"' in text else columns


def _unquoted(text: str) -> str:
    """R's write.table and spreadsheets quote text, and escape the quotes inside it."""
    return re.sub(r'["\\]"', '"', text[1:-1]) if re.fullmatch('".*"', text) else text


def _bed_feature(columns: list[str], split: bool) -> Feature:
    if len(columns) < 3:
        raise RegionError("expected a name, a start and an end, with tabs or spaces between them")
    start, end = _interval(*columns[1:3], origin=0)
    name, _, strand = [*columns, "", "", ""][3:6]
    blocks = _blocks(start, *columns[9:_BED12]) if split and len(columns) >= _BED12 else None
    return Feature(columns[0], start, end, name, strand, columns, blocks)


def _gff_feature(columns: list[str]) -> Feature:
    start, end = _interval(*columns[3:5], origin=1)
    attributes = " ".join(columns[8:])
    return Feature(columns[0], start, end, columns[2], columns[6], columns, None, attributes)


def _is_like_variant(columns: list[str]) -> bool:
    """BED may have a name such as "tag" where VCF has REF, but then a score or a strand follows."""
    has_score_or_strand = _are_positions(columns[4:5]) or columns[5] in ("+", "-")
    is_placed = _are_positions(columns[1:2])
    return is_placed and bool(_ALLELES.fullmatch(columns[3])) and not has_score_or_strand


def _variant(columns: list[str]) -> Feature:
    if len(columns) < 5 or not columns[3]:
        raise RegionError("expected VCF's CHROM, POS, ID, REF and ALT, with tabs between them")
    record, position, identifier, reference, other = columns[:5]
    start = _position(position, "position", 1) - 1
    name = f"{reference}/{other}" + f"_{identifier}" * (identifier != ".")
    return Feature(record, start, start + len(reference), name, "+", columns)


def _interval(first: str, last: str, *, origin: int) -> tuple[int, int]:
    """0-based and half-open, from a format whose first base is number `origin`."""
    start, end = _position(first, "start", origin) - origin, _position(last, "end", 0)
    if start > end:
        raise RegionError(f"the start, {quoted(first)}, is after the end, {quoted(last)}")
    return start, end


def _position(column: str, what: str, least: int) -> int:
    number = _whole_number(column)
    if number is None or number < least:
        advice = "; a line of column names must begin with #" * column.isidentifier()
        raise RegionError(
            f"the {what}, {quoted(column)}, is not a whole number from {least} up{advice}"
        )
    return number


def _are_positions(columns: list[str]) -> bool:
    return None not in map(_whole_number, columns)


def _whole_number(text: str) -> int | None:
    if text.isdecimal() and len(text) <= _MOST_DIGITS:
        return int(text)
    if not _POSITION.fullmatch(text):
        return None
    from fractions import Fraction

    number = Fraction(text.replace(",", ""))
    return number.numerator if number.denominator == 1 else None


def _blocks(origin: int, count: str, sizes: str, starts: str) -> list[tuple[int, int]]:
    lists = [column.rstrip(",").split(",") for column in (starts, sizes)]
    if {*map(len, lists)} != {_whole_number(count)}:
        raise RegionError("columns 11 and 12 must each have as many numbers as column 10 says")
    blocks = []
    for offset, size in zip(*lists, strict=True):
        start = origin + _position(offset, "block's start", 0)
        blocks.append((start, start + _position(size, "block's size", 0)))
    return blocks


def _has_strand(feature: Feature, column: int) -> bool:
    """Whether `column`, counted from 1, gives a strand. A misplaced or unknown one raises."""
    if feature.strand in ("+", "-", "."):
        return True
    for number, text in enumerate(feature.columns[3 : column - 1], 4):
        if text in ("+", "-"):
            raise RegionError(
                f"the strand, {text!r}, is in column {number}; it belongs in column {column}"
            )
    if feature.strand not in _UNKNOWN_STRANDS:
        raise RegionError(
            f"the strand in column {column}, {quoted(feature.strand)}, is not '+', '-' or '.'"
        )
    return False
