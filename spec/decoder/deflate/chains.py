"""The strategies `fast`, `lazy` and `medium`."""

from .strategy import Searching
from .text import LITERAL, Token


class Fast(Searching):
    """Takes the first match, and does not enter the places inside a long one."""

    def guess(self, p: int) -> Token:
        """Return the guess for the token at p."""
        return self.search(p, self.model.shortest - 1, self.model.depth) or LITERAL

    def learn(self, p: int, token: Token, as_guessed: bool) -> None:
        """Move the cursor past a long token."""
        if token.length > self.model.lazy:
            self.entered.cursor = p + token.length - self.model.good


class Lazy(Searching):
    """Gives a match up for a longer one at the next place."""

    def guess(self, p: int) -> Token:
        """Return the guess for the token at p."""
        model = self.model
        match = self.pending or self.unless_far(self.search(p, model.shortest - 1, model.depth))
        self.later = None
        if match and match.length < model.lazy:
            tries = model.depth >> 2 if match.length >= model.good else model.depth
            self.later = self.search(p + 1, match.length, tries)
        return match if match and not self.later else LITERAL


class Medium(Searching):
    """Gives a match up if the next one reaches back over all of it, or all but a byte."""

    def guess(self, p: int) -> Token:
        """Return the guess for the token at p."""
        guess = self.pending or self.search(p, 3, self.model.depth) or LITERAL
        self.later = None
        while self.model.lazy == 1 and guess != LITERAL and (n := guess.length) <= 256:
            self.later = self.search(p + n, 3, self.model.depth) or LITERAL
            if self.later == LITERAL:
                break
            length, d = self.later
            most = min(n, 256 - length, p + n - d - self.floor - 1)
            s = 0
            while s < most and self.text[p + n - 1 - s] == self.text[p + n - 1 - s - d]:
                s += 1
            if s < n - 1:
                break
            longer = Token(length + s, d)
            guess, self.later = (longer, None) if s == n else (LITERAL, longer)
        return guess

    def learn(self, p: int, token: Token, as_guessed: bool) -> None:
        """Also move the cursor past a long token."""
        super().learn(p, token, as_guessed)
        if token.length > self.model.good:
            self.entered.cursor = max(self.entered.cursor, p + token.length - 1)
