"""Any run of a FASTA file's records, as text that every program reads alike."""

import posixpath
import re
from bisect import bisect_right
from collections.abc import Iterator

from dnafmt.bridges.stored_files import StoredFile
from dnafmt.buffers import Buffer, scratch
from dnafmt.tracks.header_marks import record_start
from dnafmt.tracks.headers import as_text
from dnafmt.tracks.kernels.fasta_tidying import tidy_fasta
from dnafmt.tracks.kernels.line_splitting import LINE_START

_WIDTH = 60
_STEP = _WIDTH << 14


def tidied(file: StoredFile, ordinals: range) -> Iterator[Buffer]:
    """The records with their own lines. Each piece is valid until the next is asked for."""
    start, end = _offset_of(file, ordinals.start), _offset_of(file, ordinals.stop)
    if file.read(start, 1) != b">":
        yield b">%s\n" % _made_up_name(file)
    state, ends_line = LINE_START, True
    pieces = file.pieces(start, end)
    for piece in (text[at : at + _STEP] for text in pieces for at in range(0, len(text), _STEP)):
        out = scratch("tidy text", len(piece))
        size, state = tidy_fasta(piece, state, out)
        if size:
            ends_line = out[size - 1] == ord("\n")
            yield out[:size]
    if not ends_line:
        yield b"\n"


def rewrapped(file: StoredFile) -> Iterator[Buffer]:
    """All the records, on lines of one width."""
    for record in file.records:
        is_unnamed = not record.ordinal and _lacks_header(file)
        yield b">%s\n" % (_made_up_name(file) if is_unnamed else record._raw_header())
        for start in range(0, len(record), _STEP):
            letters = record[start : start + _STEP].encode("latin-1")
            yield b"\n".join(re.findall(b".{1,%d}" % _WIDTH, letters)) + b"\n"


def tidied_names(file: StoredFile) -> Iterator[str]:
    """The records' names as `tidied` and `rewrapped` give them."""
    names = iter(file.records.references)
    first = next(names)
    yield as_text(_made_up_name(file)) if not first and _lacks_header(file) else first
    yield from names


def _lacks_header(file: StoredFile) -> bool:
    return file.is_fasta and file.read(_offset_of(file, 0), 1) != b">"


def _made_up_name(file: StoredFile) -> bytes:
    """Sequence that has no header is named for its file."""
    return b"_".join(posixpath.basename(file.path).encode("utf-8", "surrogateescape").split())


def _offset_of(file: StoredFile, ordinal: int) -> int:
    """Where in the file a record begins."""
    if ordinal == file.record_count:
        return file.size
    table = file.text.index.table
    ordinal += table.first_records[file.chunks.start]
    number = bisect_right(table.first_records, ordinal) - 1
    first, stop = table.first_records[number : number + 2]
    text, opens_file = file.text.chunk(number), number == file.chunks.start
    start = record_start(text, ordinal - first, stop - first, opens_file=opens_file)
    return 0 if start is None else table.text_offsets[number] + start - file.start
