"""Any run of a FASTA file's records, as text that every program reads alike."""

import posixpath
import re
from collections.abc import Iterable, Iterator
from itertools import chain

from dnafmt.bridges.stored_files import StoredFile
from dnafmt.buffers import Buffer, scratch
from dnafmt.tracks.headers import as_text
from dnafmt.tracks.kernels.fasta_tidying import tidy_fasta
from dnafmt.tracks.kernels.line_splitting import LINE_START

_WIDTH = 60
_STEP = _WIDTH << 14
_BLANKS = bytes(byte for byte in range(256) if not 0x21 <= byte <= 0x7E and byte not in b"\r\n")


def tidied(file: StoredFile, ordinals: range) -> Iterator[Buffer]:
    """The records with their own lines. Each piece is valid until the next is asked for."""
    pieces = _tidied(file, ordinals)
    return _with_prefix(pieces, file.name_prefix) if file.name_prefix else pieces


def _tidied(file: StoredFile, ordinals: range) -> Iterator[Buffer]:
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


def _with_prefix(pieces: Iterable[Buffer], prefix: str) -> Iterator[Buffer]:
    """Put `prefix` before each name in tidy FASTA, in place of any blanks there."""
    marked, held = b"\n>" + prefix.encode("utf-8", "surrogateescape"), b"\n"
    for piece in pieces:
        # `held` is the last byte that was given, and any header that has not yet reached its name.
        text = held + piece
        mark = text.rfind(b"\n>")
        end = mark + 1 if mark >= 0 and not text[mark + 2 :].strip(b" \t\v\f") else len(text)
        yield memoryview(re.sub(rb"\n>[ \t\v\f]*", lambda _: marked, text[:end]))[1:]
        held = text[end - 1 : end + 1]


def rewrapped(file: StoredFile) -> Iterator[Buffer]:
    """All the records, on lines of one width."""
    pieces = _rewrapped(file)
    return _with_prefix(pieces, file.name_prefix) if file.name_prefix else pieces


def _rewrapped(file: StoredFile) -> Iterator[Buffer]:
    view = file.view
    for record in file.records:
        is_unnamed = not record.ordinal and _lacks_header(file)
        header = view.records.header(view.scope[record.ordinal])
        yield b">%s\n" % (_made_up_name(file) if is_unnamed else header)
        for start in range(0, len(record), _STEP):
            letters = record[start : start + _STEP].encode("latin-1")
            yield b"\n".join(re.findall(b".{1,%d}" % _WIDTH, letters)) + b"\n"


def tidied_names(file: StoredFile) -> Iterator[str]:
    """The records' names as `tidied` and `rewrapped` give them."""
    names = iter(file.records.references)
    first = next(names)
    first = as_text(_made_up_name(file)) if not first and _lacks_header(file) else first
    return (file.name_prefix + name for name in chain([first], names))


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
    number = table.chunk_of_record(ordinal)
    text, is_first = file.text.chunk(number), ordinal == table.first_records[file.chunks.start]
    if is_first and number == file.chunks.start and text[0] == ord(">"):
        return 0
    # They are counted from the end, since the chunk's first line may have begun before it.
    marks, from_end = list(_header_marks(text)), table.first_records[number + 1] - ordinal
    if from_end > len(marks):  # bare sequence
        return 0
    return table.text_offsets[number] + marks[-from_end] - file.start


def _header_marks(text: Buffer) -> Iterator[int]:
    for header in re.finditer(rb">[^\r\n]*", text):
        start = header.start()
        while start and text[start - 1] in _BLANKS:
            start -= 1
        if not start or text[start - 1] in b"\r\n":
            yield header.start()
