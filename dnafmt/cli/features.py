"""The features of a BED, GFF or VCF file, as bedtools reads them."""

import re
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from dnafmt.cli.paths import name_of
from dnafmt.errors import RegionError, quoted

_BED12 = 12
_NUMBER = re.compile(r"\d{1,18}", re.ASCII)


class Feature(NamedTuple):
    """Positions are 0-based and half-open. `blocks` are its exons, if they were asked for."""

    record: str
    start: int
    end: int
    name: str
    strand: str
    blocks: list[tuple[int, int]] | None = None


def features_of(path: str, lines: Iterable[tuple[int, str]], *, split: bool) -> Iterator[Feature]:
    for number, line in lines:
        if line == "##FASTA":  # what follows in GFF is sequence
            return
        if not line.strip() or re.match(r"#|(track|browser)(\s|$)", line):
            continue
        try:
            feature = _feature(line.split("\t"), split)
            if feature.start < 0 or feature.start > feature.end:
                raise RegionError("it ends before it starts, or starts before the first base")
        except RegionError as error:
            raise RegionError(f"{name_of(path)}: line {number}, {quoted(line)}: {error}") from None
        yield feature


def _feature(fields: list[str], split: bool) -> Feature:
    def has_numbers(*columns: int) -> bool:
        return all(at < len(fields) and _NUMBER.fullmatch(fields[at]) for at in columns)

    if has_numbers(1, 2):
        start, (name, _, strand) = int(fields[1]), [*fields, "", "", ""][3:6]
        blocks = _blocks(start, *fields[9:_BED12]) if split and len(fields) >= _BED12 else None
        return Feature(fields[0], start, int(fields[2]), name, strand, blocks)
    if has_numbers(1) and len(fields) >= 8:
        record, position, identifier, reference, other = fields[:5]
        start, name = (
            int(position) - 1,
            f"{reference}/{other}" + f"_{identifier}" * (identifier != "."),
        )
        return Feature(record, start, start + len(reference), name, "+")
    if has_numbers(3, 4) and len(fields) in (8, 9):
        return Feature(fields[0], int(fields[3]) - 1, int(fields[4]), fields[2], fields[6])
    raise RegionError("expected BED, GFF or VCF, with tabs between columns and whole numbers")


def _blocks(origin: int, count: str, sizes: str, starts: str) -> list[tuple[int, int]]:
    columns = [column.rstrip(",").split(",") for column in (starts, sizes)]
    is_sound = all(map(_NUMBER.fullmatch, [count, *columns[0], *columns[1]]))
    if not is_sound or {*map(len, columns)} != {int(count)}:
        raise RegionError("columns 11 and 12 must each have as many numbers as column 10 says")
    blocks = zip(map(int, columns[0]), map(int, columns[1]), strict=True)
    return [(origin + start, origin + start + size) for start, size in blocks]
