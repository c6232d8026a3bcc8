"""The strategy `pairs`."""

from .hashes import HASHES
from .strategy import Strategy
from .text import LITERAL, Token, common


def rest_of(length: int) -> int:
    """Return what is left of a long match after one token."""
    return length - 258 if length >= 264 else 0


class Pairs(Strategy):
    """Looks at two places at a time, in a table with one place for each hash."""

    def prepare(self) -> None:
        """Make the table."""
        self.hash_at = HASHES[self.model.hash]
        self.table: dict[int, int] = {}
        self.rest = 0
        self.looked = 0
        self.block_end = self.floor

    def put(self, first: int, end: int) -> None:
        """Put the places from `first` up to but not including `end`."""
        for q in range(first, end):
            self.table[self.hash_at(self.text, q)] = q

    def begin_block(self, p: int) -> None:
        """Put the places that no block has passed."""
        self.put(self.block_end, p)
        self.block_end = p
        if p == self.floor:
            self.pending = LITERAL

    def look(self, q: int) -> Token:
        """Return the token that the table offers at q."""
        d = (q - 1 - self.table.get(self.hash_at(self.text, q), self.floor)) % 32768 + 1
        self.put(q, q + 1)
        if d > q - self.floor:
            return LITERAL
        n = common(self.text, q, d, min(self.limit - q, 258))
        return Token(n, d) if n >= 4 else LITERAL

    def guess(self, p: int) -> Token:
        """Return the guess for the token at p."""
        if self.pending:
            self.later, self.looked = None, 1
            return self.pending
        guess = self.look(p)
        self.later, self.looked = self.look(p + 1), 2
        return LITERAL if guess.length < 8 <= self.later.length else guess

    def learn(self, p: int, token: Token, as_guessed: bool) -> None:
        """Put some of the token's places, and go on with a long match."""
        e = self.block_end = p + token.length
        if not as_guessed:
            self.rest = 0
        if token == LITERAL:
            self.pending = self.later
            return
        if self.rest > 0:
            self.rest = rest_of(self.rest)
            if self.rest == 0:
                self.put(e - 4, e)
        else:
            if token.length == 258:
                self.rest = rest_of(common(self.text, p, token.distance, min(self.limit - p, 4128)))
            if self.rest > 0 and self.looked == 1:
                for q in (p + 1, p + 2):
                    self.table[self.hash_at(self.text, q)] = q + 1
            else:
                self.put(p + self.looked, p + 4)
        self.pending = Token(min(self.rest, 258), token.distance) if self.rest > 0 else None

    def forget(self) -> None:
        """Also give up a long match."""
        super().forget()
        self.rest = 0
