"""Where the tokens are not the model's guesses, and what they are instead."""

from typing import NamedTuple

from ..codecs.arithmetic import NumberModel, Stream
from ..core.reader import require, signed
from .text import LITERAL, Token


class Correction(NamedTuple):
    """How a token differs from its guess."""

    change: int
    rank: int

    def apply(self, guess: Token, text: bytes, p: int) -> Token:
        """Return the token at p."""
        if self.change == 1:
            return LITERAL
        length = guess.length + signed(self.change - 2)
        require(3 <= length <= 258, "a corrected length is out of range")
        if self.rank == 0:
            require(guess != LITERAL, "a correction takes the distance of a literal")
            return Token(length, guess.distance)
        require(p + length <= len(text), "a corrected match passes the end of the text")
        place = p
        for _ in range(self.rank):
            place = text.rfind(text[p : p + length], max(p - 32768, 0), place + length - 1)
            require(place >= 0, "no distance has a correction's rank")
        return Token(length, p - place)


def read_corrections(data: bytes, tokens: int) -> dict[int, Correction]:
    """Return the corrections, by the number of their token."""
    corrections: dict[int, Correction] = {}
    if not data:
        return corrections
    stream = Stream(data)
    gaps, changes, ranks = ([NumberModel() for _ in range(count)] for count in (8, 16, 8))
    i = k = 0
    for _ in range(NumberModel().read(stream)):
        gap = gaps[k].read(stream)
        i += gap
        require(i < tokens, "a correction has no token")
        change = 1 + changes[2 * k + (gap > 0)].read(stream)
        require(change < 1024, "a correction's change is too large")
        k = change - 1 if change < 7 else 6 + change % 2
        rank = ranks[k].read(stream) if change > 1 else 0
        require(rank <= 32768, "a correction's rank is too large")
        corrections[i] = Correction(change, rank)
        i += 1
    stream.finish()
    return corrections
