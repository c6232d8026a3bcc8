"""Read queries from a FASTA file."""

import re

from dnafmt.errors import OptionError, quoted
from dnafmt.storage.places import Options, Place
from dnafmt.storage.text_files import read_whole
from dnafmt.tracks.headers import as_text


def read_queries(place: Place, options: Options) -> dict[str, str]:
    """Each record's letters by its name. Sequence with no header at all is named "query"."""
    file, data = read_whole(place, options, "a file of queries")
    text = re.sub(r"(?m)^[ \t]*;.*", "", as_text(data).replace("\r\n", "\n").replace("\r", "\n"))
    lead, *records = re.split(r"(?m)^[ \t]*>", text)
    if not lead.strip() and not records:
        raise OptionError(f"{file}: it is empty, so there are no queries to search for")
    if lead.lstrip().startswith("@"):
        raise OptionError(f"{file}: queries must be FASTA, and this looks like FASTQ")
    if not records:
        return {"query": lead}
    if re.search(r"(?im)^[ACGTUN]{30,}$", lead):  # anything else there is a title
        raise OptionError(f"{file}: it has bases before its first header; give them a name")
    queries: dict[str, str] = {}
    for number, record in enumerate(records, 1):
        header, _, letters = record.partition("\n")
        if not header.split():
            raise OptionError(f"{file}: query {number:,} has no name after its >")
        if (name := header.split()[0]) in queries:
            raise OptionError(
                f"{file}: two queries are named {quoted(name)}, so their hits could not be told "
                "apart; a name is the first word of its header"
            )
        queries[name] = letters
    return queries
