"""The .fai index of FASTA text, as `samtools faidx` writes it.

A row gives a record's name and length, the offset of its first base, and the bases and the bytes
on each of its lines. Readers work out where a base is from those, so the lines must be even.
"""

from dnafmt.buffers import Buffer
from dnafmt.errors import DnxError, quoted
from dnafmt.tracks.headers import as_text

NON_LETTERS = bytes(byte for byte in range(256) if not 0x21 <= byte <= 0x7E)
_BYTE_ORDER_MARK = b"\xef\xbb\xbf"
_LONGEST_HEADER = 1 << 24  # as much as lookups see


class UnevenLinesError(DnxError):
    """No .fai can describe this text."""


class _RecordLines:
    """The lines of one record, which may arrive in any number of parts."""

    def __init__(self, name: bytes, offset: int) -> None:
        self.name, self.offset = name, offset
        self.length = self.size = 0  # in letters and in bytes, so far
        self.width = self.stride = 0  # the same of the first line, once it has ended

    def add(self, part: bytes) -> None:
        if not self.stride and (end := part.find(b"\n") + 1):
            self.width, self.stride = self.length + _count_letters(part[:end]), self.size + end
        if filled := part.rstrip(NON_LETTERS):
            self.length += _count_letters(filled)
            if not self._is_even(filled):
                raise UnevenLinesError(f"the lines of {quoted(as_text(self.name))} are uneven")
        self.size += len(part)

    def row(self) -> bytes:
        width, stride = (self.width, self.stride) if self.stride else (self.length, self.size + 1)
        return b"%s\t%d\t%d\t%d\t%d\n" % (self.name, self.length, self.offset, width, stride)

    def _is_even(self, filled: bytes) -> bool:
        """Whether there is a letter in every place for one so far, and none among the line ends."""
        end = self.size + len(filled)
        if end < self.stride or not self.stride:
            return self.length == end
        lines, rest = divmod(end, self.stride)
        return self.length == lines * self.width + min(rest, self.width) and not any(
            _count_letters(filled[(column - self.size) % self.stride :: self.stride])
            for column in range(self.width, self.stride)
        )


class FaiBuilder:
    """Builds a .fai from pieces of text. As in samtools, empty and duplicate records get no row."""

    def __init__(self) -> None:
        self.duplicates: list[str] = []
        self.empty: list[str] = []
        self._rows: dict[bytes, bytes] = {}
        self._offset = self._record_count = self._letter_count = 0
        self._is_line_start = True
        self._header: bytes | None = None  # one that has not ended yet
        self._lines: _RecordLines | None = None

    def add(self, piece: Buffer) -> None:
        text = bytes(piece)
        at = len(_BYTE_ORDER_MARK) * (not self._offset and text.startswith(_BYTE_ORDER_MARK))
        while at < len(text):
            if self._header is not None:
                end = text.find(b"\n", at) + 1 or len(text)
                self._header = (self._header + text[at:end])[:_LONGEST_HEADER]
                if text[end - 1] == ord("\n"):
                    name = b"".join(self._header.split(None, 1)[:1])
                    self._lines, self._header = _RecordLines(name, self._offset + end), None
            elif self._is_line_start and text[at] == ord(">"):
                self._end_record()
                self._header, end = b"", at + 1
                self._record_count += 1
            else:
                end = text.find(b">", at + 1)
                end = len(text) if end < 0 else end
                if self._lines:
                    self._lines.add(text[at:end])
            at, self._is_line_start = end, text[end - 1] == ord("\n")
        self._offset += len(text)

    def finish(self, record_count: int, letter_count: int) -> bytes:
        """The index. The counts are the archive's own, which other programs must arrive at too."""
        rows = self.rows()
        if (self._record_count, self._letter_count) != (record_count, letter_count):
            raise UnevenLinesError(
                "it has comments, a missing or indented header, or lines that end in CR alone"
            )
        return rows

    def rows(self) -> bytes:
        """The index as samtools would write it, once all the text has been added."""
        if self._header is not None:
            self.add(b"\n")
        self._end_record()
        return b"".join(self._rows.values())

    def _end_record(self) -> None:
        lines, self._lines = self._lines, None
        if lines and lines.length:
            self._letter_count += lines.length
            if lines.name in self._rows:
                self.duplicates.append(as_text(lines.name))
            else:
                self._rows[lines.name] = lines.row()
        elif lines:
            self.empty.append(as_text(lines.name))


def _count_letters(text: bytes) -> int:
    return len(text.translate(None, NON_LETTERS))
