"""Other names for records, from a UCSC chromAlias file."""

import re

from dnafmt.errors import OptionError, quoted
from dnafmt.storage.places import Options, Place, open_input
from dnafmt.tracks.headers import as_text

Aliases = dict[str, list[str]]  # for each name, all that the file gives for the same sequence

_SOURCE = r"(?:assembly|custom|ensembl|genbank|ncbi|refseq|ucsc|xenbase)"
_LONGEST_FILE = 1 << 28


def read_aliases(place: Place, options: Options) -> Aliases:
    """A row has the names of one sequence, with tabs between them.

    In the form that UCSC's databases have, a row is an alias, UCSC's name and the alias's source.
    """
    name, text = _text_of(place, options)
    lines = [(number, line) for number, line in enumerate(text.splitlines(), 1) if line.strip()]
    rows = []
    for number, line in lines:
        if line.startswith(">") or "\0" in line or not (line.startswith("#") or "\t" in line):
            raise OptionError(
                f"{name}: line {number}, {quoted(line)}: a chromAlias file has the names of one "
                "sequence on each line, with tabs between them"
            )
        if not line.startswith("#"):
            rows.append([field.strip() for field in line.split("\t")])
    if not rows:
        raise OptionError(f"{name}: it has no aliases")
    if all(len(row) == 3 and re.fullmatch(f"{_SOURCE}(,{_SOURCE})*", row[2]) for row in rows):
        merged: dict[str, list[str]] = {}
        for alias, own, _ in rows:
            merged.setdefault(own, [own]).append(alias)
        rows = list(merged.values())
    aliases: Aliases = {}
    for row in rows:
        names = [field for field in row if field not in ("", "na")]  # NCBI's word for none
        for alias in names:
            aliases[alias] = aliases[alias] + names if alias in aliases else names
    return aliases


def _text_of(place: Place, options: Options) -> tuple[str, str]:
    from dnafmt.storage.formats.compressed import SIGNATURE_SIZE, DecompressedStream, detect

    with open_input(place, options) as opened, opened.stream() as stream:
        format_ = detect(stream.peek(SIGNATURE_SIZE))
        text, data = DecompressedStream(stream, format_) if format_ else stream, bytearray()
        while block := text.read(1 << 20):
            data += block
            if len(data) > _LONGEST_FILE:
                raise OptionError(f"{opened.name}: it is too large to be a chromAlias file")
    return opened.name, as_text(bytes(data)).removeprefix("\ufeff")
