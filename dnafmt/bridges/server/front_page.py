"""The page at /: the files, and what to paste into other programs."""

import json
import shlex
from collections.abc import Iterator
from html import escape
from urllib.parse import quote

from dnafmt.bridges.catalog import Catalog
from dnafmt.bridges.stored_files import StoredFile

_EXAMPLE_LENGTH = 100


def front_page(catalog: Catalog, root: str) -> str:
    """`root` is the server's address, as the client gave it."""
    rows = "\n".join(_row(file) for file in catalog.files)
    example = next((file for file in catalog.files if file.is_fasta), None)
    recipes = "\n".join(
        f"<h2>{title}</h2>\n<pre>{_text(lines)}</pre>"
        for title, lines in (_recipes(example, root) if example else ())
    )
    return f"""<!doctype html>
<html lang="en">
<meta charset="utf-8">
<title>dnafmt</title>
<h1>Files served by dnafmt</h1>
<p>For the index of a FASTA file, add <code>.fai</code> to its address.</p>
<table cellpadding="4">
<tr><th align="left">File<th align="right">Bytes<th align="right">Records
{rows}
</table>
{recipes}
</html>
"""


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
