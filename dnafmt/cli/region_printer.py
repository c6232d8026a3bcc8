"""Print regions as wrapped FASTA or FASTQ, in bounded memory however long or many they are."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

from dnafmt import Archive

_PIECE_SIZE = 1 << 22  # bases; a longer region is fetched in pieces
_BATCH_SIZE, _MOST_PIECES = 1 << 24, 1 << 14
_FEW_PIECES = 8  # that are fetched sooner than numpy, which batches need, is imported

_Span = tuple[str | int, int, int, str]
_AS_RNA = str.maketrans("Tt", "Uu")


class _Piece(NamedTuple):
    archive: Archive
    span: _Span
    done: int  # bases of its region that come before it
    width: int | None
    is_last: bool

    def wrap(self, bases: str) -> str:
        if self.width is None:
            return bases
        first = self.width - self.done % self.width
        lines = [bases[:first]]
        lines += [bases[at : at + self.width] for at in range(first, len(bases), self.width)]
        ends_line = self.is_last or (self.done + len(bases)) % self.width == 0
        return "\n".join(lines) + "\n" * ends_line


class RegionPrinter:
    """Gathers lines and pieces of regions, and fetches the pieces in batches.

    A width of 0 puts a region on one line, and None leaves that line open too. With `is_rna`,
    the complement of A is U.
    """

    def __init__(self, write: Callable[[bytes], None], *, is_rna: bool = False) -> None:
        self._write, self._is_rna = write, is_rna
        self._queue: list[str | _Piece] = []
        self._size = 0

    def add_text(self, text: str) -> None:
        self._add(text, len(text))

    def add_line(self, line: str) -> None:
        self._add(f"{line}\n", len(line))

    def add_wrapped(self, text: str, width: int) -> None:
        width = width or len(text) or 1
        lines = "".join(f"{text[at : at + width]}\n" for at in range(0, len(text), width))
        self._add(lines, len(lines))

    def add_bases(
        self,
        archive: Archive,
        key: str | int,
        positions: range,
        width: int | None,
        *,
        is_reverse: bool,
    ) -> None:
        for done in range(0, len(positions), _PIECE_SIZE):
            size = min(_PIECE_SIZE, len(positions) - done)
            start = positions.stop - done - size if is_reverse else positions.start + done
            span = key, start, start + size, "-" if is_reverse else "+"
            is_last = done + size == len(positions)
            self._add(
                _Piece(archive, span, done, len(positions) if width == 0 else width, is_last), size
            )

    def flush(self) -> None:
        queue, self._queue, self._size = self._queue, [], 0
        spans: dict[Archive, list[_Span]] = {}
        for item in queue:
            if isinstance(item, _Piece):
                spans.setdefault(item.archive, []).append(item.span)
        fetched = {archive: _fetch(archive, its_spans) for archive, its_spans in spans.items()}
        text = "".join(
            item if isinstance(item, str) else self._text_of(item, next(fetched[item.archive]))
            for item in queue
        )
        self._write(text.encode("utf-8", "surrogateescape"))

    def _text_of(self, piece: _Piece, bases: str) -> str:
        is_complemented = piece.span[3] == "-"
        return piece.wrap(bases.translate(_AS_RNA) if self._is_rna and is_complemented else bases)

    def _add(self, item: str | _Piece, size: int) -> None:
        self._queue.append(item)
        self._size += size
        if self._size >= _BATCH_SIZE or len(self._queue) >= _MOST_PIECES:
            self.flush()


def _fetch(archive: Archive, spans: list[_Span]) -> Iterator[str]:
    if len(spans) > _FEW_PIECES:
        return iter(archive.fetch_many(spans))
    return (archive.fetch(*span[:3], strand=span[3]) for span in spans)
