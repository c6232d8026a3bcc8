"""The strategy `weighing`."""

from collections import Counter

from .hashes import hash_of_three
from .strategy import Entered, Searching
from .text import LITERAL, Token, common

FEWEST_KINDS = {3: 80, 4: 45, 5: 16, 6: 10, 7: 8, 8: 6, 9: 0}  # for each least length


def worth(match: Token) -> int:
    """Return a match's worth."""
    return 4 * match.length - match.distance.bit_length()


class Weighing(Searching):
    """Weighs a match against those at the next places, and shuns short ones in plain text."""

    def prepare(self) -> None:
        """Add a table for matches of three bytes."""
        super().prepare()
        self.threes = Entered(self.text, hash_of_three, self.floor)

    def least_for(self, kinds: int) -> int:
        """Return the least length for so many kinds of byte."""
        if self.model.good == 1:
            return 3
        least = min(length for length, fewest in FEWEST_KINDS.items() if kinds >= fewest)
        for depth, most in ((5, 4), (10, 5), (16, 7)):
            if self.model.depth < depth:
                least = min(least, most)
        return max(least, self.model.shortest)

    def begin_block(self, p: int) -> None:
        """Choose the first least length."""
        self.pending = None
        self.wait = 0
        self.origin = p
        self.review = p + 10000
        self.literals: Counter[int] = Counter()
        span = self.text[p : min(p + 4096, self.limit)]
        self.least = self.least_for(len(set(span))) if len(span) >= 512 else self.model.shortest

    def find(self, q: int, best: int, tries: int) -> Token | None:
        """Search, and fall back on a match of three bytes."""
        if self.limit - q < 5:
            return None
        match = self.search(q, max(best, 3), tries)
        if match or best >= 3:
            return match
        self.threes.enter(q)
        for c in self.threes.nearest(q, 1):
            if c > self.floor and q - c <= self.model.reach and common(self.text, q, q - c, 3) == 3:
                return Token(3, q - c)
        return None

    def first_match(self, p: int) -> Token | None:
        """Return the match at p, after a review of the least length if one is due."""
        if self.model.lazy > 0 and p >= self.review:
            rare = self.literals.total() >> 10
            self.least = self.least_for(sum(count > rare for count in self.literals.values()))
            self.review += p - self.origin
        return self.unless_far(self.find(p, self.least - 1, self.model.depth))

    def guess(self, p: int) -> Token:
        """Return the guess for the token at p."""
        model = self.model
        match = self.pending or self.first_match(p)
        self.later = None
        if self.wait == 1:
            self.later, self.wait = match, 0
            return LITERAL
        if match and match.length < model.nice:
            for j in range(1, model.lazy + 1):
                rival = self.find(p + j, match.length - 1 + model.good, model.depth >> j)
                if rival and (model.good == 1 or worth(rival) - worth(match) > 4 * j - 2):
                    self.later, self.wait = rival, j - 1
                    return LITERAL
        return match or LITERAL

    def learn(self, p: int, token: Token, as_guessed: bool) -> None:
        """Also count the block's literals."""
        super().learn(p, token, as_guessed)
        if not as_guessed:
            self.wait = 0
        if token == LITERAL:
            self.literals[self.text[p]] += 1
