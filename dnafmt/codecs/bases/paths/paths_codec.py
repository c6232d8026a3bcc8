"""The `paths` codec: open a block of pieces, and read bases from it."""

from array import array
from bisect import bisect_right
from itertools import accumulate

from dnafmt.buffers import Buffer
from dnafmt.codecs.bases.paths.family import Families
from dnafmt.codecs.bases.paths.pieces import parse_pieces
from dnafmt.codecs.protocol import Block, SharingCodec
from dnafmt.codecs.stage import Stage, Workshop
from dnafmt.errors import expect

_PIECE_SIZE = 200  # in memory


class Paths(SharingCodec):
    name = "paths"

    def stage(self, workshop: Workshop) -> Stage:
        from dnafmt.codecs.bases.paths.path_stage import PathStage

        return PathStage(workshop)

    def open(self, payload: Buffer, count: int) -> Block:
        return _Pieces(self.shared.once(Families, lambda: Families(self.shared)), payload, count)


class _Pieces(Block):
    def __init__(self, families: Families, payload: Buffer, count: int) -> None:
        self._families = families
        self._family, self._batch, self._pieces = parse_pieces(payload)
        lengths = [piece.length for piece in self._pieces]
        expect("the pieces' length", sum(lengths), count)
        self._starts = array("q", accumulate(lengths, initial=0))
        self.size = _PIECE_SIZE * len(lengths)

    def read(self, start: int, out: memoryview) -> None:
        if not out:
            return
        family, starts = self._families.get(self._family), self._starts
        number, end = bisect_right(starts, start) - 1, start + len(out)
        while starts[number] < end:
            first, stop = max(starts[number], start), min(starts[number + 1], end)
            piece = self._pieces[number]
            skip = starts[number + 1] - stop if piece.is_turned else first - starts[number]
            family.read(self._batch, piece, skip, out[first - start : stop - start], len(out))
            number += 1
