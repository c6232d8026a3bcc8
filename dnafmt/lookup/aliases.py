"""Other names for records, from a UCSC chromAlias file."""

import re
from collections.abc import Iterator

from dnafmt.errors import OptionError, quoted
from dnafmt.storage.places import Options, Place
from dnafmt.storage.text_files import read_whole
from dnafmt.tracks.headers import as_text

Aliases = dict[str, list[str]]  # for each name, all that the file gives for the same sequence

_SOURCE = r"(?:assembly|custom|ensembl|genbank|ncbi|refseq|ucsc|xenbase)"


def read_aliases(place: Place, options: Options) -> Aliases:
    """A row has the names of one sequence.

    In the form that UCSC's databases have, a row is an alias, UCSC's name and the alias's source.
    """
    name, data = read_whole(place, options, "a chromAlias file")
    rows = _without_row_numbers(list(_rows(name, as_text(data))))
    if not rows:
        raise OptionError(f"{name}: it has no aliases")
    if all(map(_is_database_row, rows[1:] or rows)):  # the first may be the columns' names
        merged: dict[str, list[str]] = {}
        for alias, own, _ in filter(_is_database_row, rows):
            merged.setdefault(own, [own]).append(alias)
        rows = [*merged.values(), *(row for row in rows[:1] if not _is_database_row(row))]
    aliases: Aliases = {}
    for row in rows:
        names = [field for field in row if field not in ("", "na")]  # NCBI's word for none
        for alias in dict.fromkeys(names):
            aliases.setdefault(alias, []).extend(names)
    return aliases


def _rows(name: str, text: str) -> Iterator[list[str]]:
    """The fields of each line, as UCSC, R or a spreadsheet wrote them, without their quotes."""
    import csv

    lines = [
        (number, line)
        for number, line in enumerate(text.splitlines(), 1)
        if line.strip(' \t,;"') and not line.lstrip(' "').startswith("#")
    ]
    # R puts spaces between quoted fields. Without quotes, a line with spaces is more likely prose.
    last = lines[-1][1] if lines else ""
    unquoted = re.sub('"[^"]*"', "", last)
    separator = next((mark for mark in "\t;," + " " * ('"' in last) if mark in unquoted), "\t")
    for number, line in lines:
        try:
            row = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
        except csv.Error:
            row = []
        if line.startswith(">") or "\0" in line or len(row) < 2:
            raise OptionError(
                f"{name}: line {number}, {quoted(line)}: a chromAlias file has the names of one "
                "sequence on each line, with tabs between them"
            )
        yield [field.strip() for field in row]


def _without_row_numbers(rows: list[list[str]]) -> list[list[str]]:
    """R and pandas number the rows, in a column with no title. Those would pass for Ensembl's."""
    if len(rows) < 2 or (rows[0][0] and len(rows[0]) != len(rows[1]) - 1):
        return rows
    is_numbered = all(row[0].isdecimal() for row in rows[1:])
    return [row[1:] for row in rows[1:]] if is_numbered else rows


def _is_database_row(row: list[str]) -> bool:
    return len(row) == 3 and bool(re.fullmatch(f"{_SOURCE}(,{_SOURCE})*", row[2]))
