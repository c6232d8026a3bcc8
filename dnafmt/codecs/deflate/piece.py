"""A stretch of a `.gz` file, with all that is needed to make its recipe."""

from typing import NamedTuple

from dnafmt.codecs.deflate.steps import DeflateStep

MOST_BEFORE, MOST_AFTER = 1 << 16, 1 << 13  # the margins of text that a recipe may ask for
MOST_TEXT = MOST_DATA = 1 << 23  # of one piece, without its margins


class GzipPiece(NamedTuple):
    """What `split` yields. It can be pickled, and shares no memory with the splitter."""

    data: bytes  # of the file
    text: bytes  # what `data` inflates to, between its margins
    before: int
    after: int
    trailing: int  # bytes at the end of `data` that are neither a member nor zero padding
    steps: list[DeflateStep]  # with nothing predicted yet
    tokens: bytes  # of all its blocks, as 32-bit items

    @property
    def own_text(self) -> memoryview:
        return memoryview(self.text)[self.before : len(self.text) - self.after]
