"""What all strategies have in common, and the search among entered places."""

from abc import ABC, abstractmethod
from bisect import bisect_left
from collections import defaultdict

from .hashes import HASHES, Hash
from .models import Model
from .text import Token, common


class Strategy(ABC):
    """A model during one run. For each token it is asked to guess, and is then told the truth."""

    def __init__(self, model: Model, text: bytes, floor: int, start: int, limit: int) -> None:
        self.model = model
        self.text = text
        self.floor = floor
        self.start = start
        self.limit = limit
        self.pending: Token | None = None
        self.later: Token | None = None
        self.prepare()

    @abstractmethod
    def prepare(self) -> None:
        """Make the strategy's own tables."""

    def begin_block(self, p: int) -> None:  # noqa: B027
        """Note that a block begins at p. Most strategies do not care."""

    @abstractmethod
    def guess(self, p: int) -> Token:
        """Return the guess for the token at p."""

    def learn(self, p: int, token: Token, as_guessed: bool) -> None:
        """Take note of the token at p."""
        self.pending = self.later if as_guessed else None

    def forget(self) -> None:
        """Leave nothing pending, as after a stored step."""
        self.pending = None

    def rehearse(self) -> None:
        """Find the tokens of the history, and throw them away."""
        limit, self.limit = self.limit, self.start
        p = self.floor
        self.begin_block(p)
        while p < self.start:
            token = self.guess(p)
            self.learn(p, token, as_guessed=True)
            p += token.length
        self.limit = limit
        self.forget()


class Entered:
    """The entered places, by their hash."""

    def __init__(self, text: bytes, hash_at: Hash, floor: int) -> None:
        self.text = text
        self.hash_at = hash_at
        self.cursor = floor
        self.places: defaultdict[int, list[int]] = defaultdict(list)

    def enter(self, q: int) -> None:
        """Enter every place from the cursor to q."""
        while self.cursor <= q:
            self.places[self.hash_at(self.text, self.cursor)].append(self.cursor)
            self.cursor += 1

    def nearest(self, q: int, tries: int) -> list[int]:
        """Return up to so many places below q with its hash, the nearest first."""
        places = self.places[self.hash_at(self.text, q)]
        # A guess that looked ahead has entered places above q.
        below = bisect_left(places, q)
        return places[max(below - tries, 0) : below][::-1]


class Searching(Strategy):
    """A strategy that searches among entered places."""

    def prepare(self) -> None:
        """Begin with no place entered."""
        self.entered = Entered(self.text, HASHES[self.model.hash], self.floor)

    def search(self, q: int, best: int, tries: int) -> Token | None:
        """Return a match at q that is longer than `best`, if one is found."""
        self.entered.enter(q)
        text, most, found = self.text, min(self.limit - q, 258), None
        if best >= most:
            return None
        for c in self.entered.nearest(q, tries):
            if c <= self.floor or q - c > self.model.reach:
                break
            # Most places fail on the one byte that a longer match needs.
            if text[c + best] == text[q + best] and (n := common(text, q, q - c, most)) > best:
                best, found = n, Token(n, q - c)
                if n >= min(self.model.nice, most):
                    break
        return found

    def unless_far(self, match: Token | None) -> Token | None:
        """Return the match, but none if its length is 3 and its distance above far."""
        return None if match and match.length == 3 and match.distance > self.model.far else match
