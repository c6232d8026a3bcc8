"""Whether an index that was stored in an archive describes the file beside it.

A file that was stored with --raw may be BGZF. Its .fai and .dict then describe the text inside.
"""

import gzip
import hashlib
import io
import struct
import zlib
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

from dnafmt.bridges.digests import digests_of
from dnafmt.bridges.fai import NON_LETTERS, FaiBuilder, UnevenLinesError
from dnafmt.bridges.sequence_dictionary import indexed_records, sequences_in
from dnafmt.bridges.stored_files import StoredFile
from dnafmt.tracks.headers import as_text

Check = Callable[[StoredFile, StoredFile], bool]  # of an index and its file

_STEP = 1 << 20
_BGZF_HEADER = struct.Struct("<4s8x4sH")  # gzip's marks, BGZF's marks, the block's size less one
_GZI_ROW = struct.Struct("<QQ")


def fits(check: Check, index: StoredFile, file: StoredFile) -> bool:
    """The result of `check`. No index fits a file that its readers could not read."""
    try:
        return check(index, file)
    except (UnevenLinesError, gzip.BadGzipFile, zlib.error, EOFError):
        return False


def check_fai(index: StoredFile, file: StoredFile) -> bool:
    """Whether a .fai fits FASTQ or BGZF. That of plain FASTA is made anew, and not checked."""
    with _open_text(file) as text:
        if text.peek(1).startswith(b"@"):
            return _has_rows(index, _fastq_rows(text))
        return _has_rows(index, iter(_fasta_rows(text)))


def check_dictionary(index: StoredFile, file: StoredFile) -> bool:
    """Whether a .dict has the file's names and lengths in order, and right MD5s if it has any."""
    stated = sequences_in(index.read(0, index.size))
    actual = list(_stored_sequences(file) if file.record_count else _bgzf_sequences(file))
    if [row[:2] for row in stated] != [(name, str(length)) for name, length, _ in actual]:
        return False
    pairs = zip(stated, actual, strict=True)
    return all(not md5 or md5.lower() == digest() for (*_, md5), (*_, digest) in pairs)


def check_gzi(index: StoredFile, file: StoredFile) -> bool:
    """Whether a .gzi lists every block with text but the first. It may list the others too."""
    data = index.read(0, index.size)
    count, rows = int.from_bytes(data[:8], "little"), data[8:]
    if len(data) != 8 + count * _GZI_ROW.size:
        return False
    stated, starts, needed = list(_GZI_ROW.iter_unpack(rows)), set(), set()
    offset = text_offset = 0
    while offset < file.size:
        if not (size := _block_size(file, offset)):
            return False
        text_size = int.from_bytes(file.read(offset + size - 4, 4), "little")
        starts.add((offset, text_offset))
        if text_size and text_offset:
            needed.add((offset, text_offset))
        offset, text_offset = offset + size, text_offset + text_size
    return stated == sorted(stated) and needed <= set(stated) <= starts | {(offset, text_offset)}


def check_is_bgzf(_index: StoredFile, file: StoredFile) -> bool:
    """Whether the file is still BGZF, as an index that points into its blocks needs."""
    return bool(_block_size(file, 0))


def _block_size(file: StoredFile, offset: int) -> int:
    """The size of the BGZF block there, or 0 if there is none."""
    header = file.read(offset, _BGZF_HEADER.size).ljust(_BGZF_HEADER.size, b"\0")
    *marks, size = _BGZF_HEADER.unpack(header)
    return size + 1 if marks == [b"\x1f\x8b\x08\x04", b"BC\x02\x00"] else 0


class _RawFile(io.RawIOBase):
    """A stored file as a file object."""

    def __init__(self, file: StoredFile) -> None:
        self._file, self._offset = file, 0

    def readable(self) -> bool:
        return True

    def readinto(self, out: Any) -> int:
        data = self._file.read(self._offset, len(out))
        out[: len(data)] = data
        self._offset += len(data)
        return len(data)


def _open_text(file: StoredFile) -> io.BufferedReader | gzip.GzipFile:
    stored: io.BufferedReader = io.BufferedReader(_RawFile(file), _STEP)
    return gzip.GzipFile(fileobj=stored) if _block_size(file, 0) else stored


def _has_rows(index: StoredFile, rows: Iterator[bytes]) -> bool:
    """Whether the .fai has just these rows. It may leave out the repeats of a name."""
    names: set[bytes] | None = None  # read only if a row is left out, since there may be millions
    with _open_text(index) as lines:
        stated = lines.readline()
        for row in rows:
            if row == stated.rstrip(b"\r\n"):
                stated = lines.readline()
                continue
            if names is None:
                with _open_text(index) as again:
                    names = {line.partition(b"\t")[0] for line in again}
            if row.partition(b"\t")[0] not in names:
                return False
        return not stated


def _fasta_rows(text: io.BufferedIOBase) -> list[bytes]:
    builder = FaiBuilder()
    while piece := text.read(_STEP):
        builder.add(piece)
    return builder.rows().split(b"\n")[:-1]


def _fastq_rows(text: io.BufferedIOBase) -> Iterator[bytes]:
    """The rows that `samtools fqidx` writes: those of FASTA, with the offset of the scores."""
    offset = 0
    for header in text:
        offset += len(header)
        if not header.strip():
            continue
        start, lines = offset, []
        for line in text:
            offset += len(line)
            if line.startswith(b"+"):
                break
            lines.append(line)
        scores = [text.readline() for _ in lines]
        widths = [len(line.rstrip()) for line in lines]
        if (
            not header.startswith(b"@")
            or widths != [len(line.rstrip()) for line in scores]
            or len({*map(len, lines[:-1] + scores[:-1])}) > 1
            or any(width > widths[0] for width in widths)
        ):
            raise UnevenLinesError("a read's lines are uneven")
        if lines:
            name = b"".join(header[1:].split(None, 1)[:1])
            yield b"%s\t%d\t%d\t%d\t%d\t%d" % (
                (name, sum(widths), start, widths[0], len(lines[0]), offset)
            )
        offset += sum(map(len, scores))


_Sequence = tuple[str, int, Callable[[], str]]  # a name, a length, and what gives the MD5


def _stored_sequences(file: StoredFile) -> Iterator[_Sequence]:
    def md5_of(ordinal: int) -> str:
        return digests_of(file.records[ordinal], ["md5"])["md5"]

    for ordinal, name, length in indexed_records(file.records.references, file.records.lengths):
        yield name, length, partial(md5_of, ordinal)


def _bgzf_sequences(file: StoredFile) -> Iterator[_Sequence]:
    with _open_text(file) as text:
        rows = _fasta_rows(text)
    with _open_text(file) as text:
        at = 0
        for name, *numbers in (row.split(b"\t") for row in rows):
            length, start, width, stride = map(int, numbers)
            end = start + (length - 1) // width * stride + (length - 1) % width + 1
            md5 = hashlib.md5(usedforsecurity=False)
            while piece := text.read(min(_STEP, end - at)):
                md5.update(piece[max(start - at, 0) :].translate(None, NON_LETTERS).upper())
                at += len(piece)
            yield as_text(name), length, md5.hexdigest
