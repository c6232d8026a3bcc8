"""The `paths` codec: open a block of pieces, and read bases from it."""

from array import array
from bisect import bisect_left, bisect_right
from collections.abc import Callable
from functools import partial
from itertools import accumulate
from typing import Protocol

from dnafmt.buffers import Buffer
from dnafmt.codecs.bases.paths.family import FamilyCodec, family_in
from dnafmt.codecs.bases.paths.pieces import PathPiece, parse_pieces
from dnafmt.codecs.protocol import OpenBlock
from dnafmt.errors import expect

_PIECE_SIZE = 200  # in memory


class Paths(FamilyCodec):
    name = "paths"

    def decoding_memory(self, count: int) -> int:
        return 0

    def open(self, payload: Buffer, count: int) -> OpenBlock:
        return Pieces(payload, count, partial(family_in, self.shared))


class PieceSource(Protocol):
    """A `Family`, or what a writer has in its place."""

    def read(
        self, batch: int, piece: PathPiece, skip: int, out: memoryview, demand: int
    ) -> None: ...


class Pieces(OpenBlock):
    def __init__(
        self, payload: Buffer, count: int, family_of: Callable[[int], PieceSource]
    ) -> None:
        self._family_of = family_of
        self._family, self._batch, self._pieces = parse_pieces(payload)
        lengths = [piece.length for piece in self._pieces]
        expect("the pieces' length", sum(lengths), count)
        self._starts = array("q", accumulate(lengths, initial=0))
        self.size = _PIECE_SIZE * len(lengths)

    def covering(self, bases: range) -> tuple[PieceSource, int, int, list[PathPiece]]:
        """The family, the batch, and the start and list of the pieces that hold these bases."""
        first = bisect_right(self._starts, bases.start) - 1
        pieces = self._pieces[first : bisect_left(self._starts, bases.stop)]
        return self._family_of(self._family), self._batch, self._starts[first], pieces

    def read(self, start: int, out: memoryview) -> None:
        if not out:
            return
        family, starts = self._family_of(self._family), self._starts
        number, end = bisect_right(starts, start) - 1, start + len(out)
        while starts[number] < end:
            first, stop = max(starts[number], start), min(starts[number + 1], end)
            piece = self._pieces[number]
            skip = starts[number + 1] - stop if piece.is_reversed else first - starts[number]
            family.read(self._batch, piece, skip, out[first - start : stop - start], len(out))
            number += 1
