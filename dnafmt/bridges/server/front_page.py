"""The page at /: the files, and what to paste into other programs."""

import json
import re
import shlex
from collections.abc import Iterator, Mapping
from html import escape
from urllib.parse import quote, urlencode

from dnafmt.bridges.catalog import Catalog
from dnafmt.bridges.stored_files import StoredFile

_EXAMPLE_LENGTH = 100
_FILES_ON_A_PAGE = 100
_NOTHING_FOUND = "No file has all those words in its name."


def front_page(catalog: Catalog, root: str, query: Mapping[str, str]) -> str:
    """`root` is the server's address, as the client gave it.

    The `query` may have words that a file's `name` must hold, and the number of a `page`. The
    server does this work, since it lets no page run a script.
    """
    search, asked = query.get("name", ""), query.get("page", "")
    words = search.casefold().split()
    files = [file for file in catalog.files if all(w in file.path.casefold() for w in words)]
    last = max(-(-len(files) // _FILES_ON_A_PAGE), 1)
    page = min(int(asked), last) if re.fullmatch("[1-9][0-9]{0,8}", asked) else 1
    before = (page - 1) * _FILES_ON_A_PAGE
    shown = files[before : before + _FILES_ON_A_PAGE]
    count = f"Files {before + 1:,} to {before + len(shown):,} of {len(files):,}."
    place = " ".join([count, *_page_links(search, page, last)]) if files else _NOTHING_FOUND
    rows = "\n".join(map(_row, shown))
    example = next((file for file in shown if file.is_fasta), None)
    recipes = "\n".join(
        f"<h2>{title}</h2>\n<pre>{_text(lines)}</pre>"
        for title, lines in (_recipes(example, root) if example else ())
    )
    return f"""<!doctype html>
<html lang="en">
<meta charset="utf-8">
<title>dnafmt</title>
<h1>Files served by dnafmt</h1>
<p>For the index of a FASTA file, add <code>.fai</code> to its address.
{"Below the list are lines to paste into samtools and IGV." * bool(example)}</p>
<form action="/">
<label>Name contains <input type="search" name="name" value="{_text(search)}"></label>
<button>Search</button>
</form>
<p>{place}</p>
<table cellpadding="4">
<tr><th align="left">File<th align="right">Bytes<th align="right">Records
{rows}
</table>
{f"<p>{place}</p>" * (last > 1)}
{recipes}
</html>
"""


def _page_links(search: str, page: int, last: int) -> Iterator[str]:
    for label, number in (("First", 1), ("Previous", page - 1), ("Next", page + 1), ("Last", last)):
        if number != page and 1 <= number <= last:
            query = urlencode({"name": search, "page": number}, errors="replace")
            yield f'<a href="/?{escape(query)}">{label}</a>'


def _row(file: StoredFile) -> str:
    link = f'<a href="/{_quoted(file.path)}">{_text(file.path)}</a>'
    return f'<tr><td>{link}<td align="right">{file.size:,}<td align="right">{file.record_count:,}'


def _recipes(file: StoredFile, root: str) -> Iterator[tuple[str, str]]:
    url, record = f"{root}/{_quoted(file.path)}", file.records[0]
    region = f"{record.name}:1-{min(len(record), _EXAMPLE_LENGTH)}"
    yield "samtools", shlex.join(["samtools", "faidx", url, *["--"] * (region[0] == "-"), region])
    yield "CRAM", f"REF_PATH={shlex.quote(f'{root}/sequence/%s')} samtools view reads.cram"
    yield "IGV: Genomes, Load Genome from URL", url
    reference = json.dumps({"fastaURL": url, "indexURL": f"{url}.fai"})
    yield "igv.js, from a page that --allow-origin names", f"reference: {reference}"


def _quoted(path: str) -> str:
    return quote(path, errors="surrogateescape")


def _text(text: str) -> str:
    return escape(text.encode("utf-8", "replace").decode())
