"""The strategy `repeats`."""

from typing import NamedTuple

from .hashes import long_hash, short_hash
from .strategy import Strategy
from .text import LITERAL, Token, common

EMPTY = -(2**16)  # an entry that is never near


class Repeat(NamedTuple):
    """A stretch that equals an earlier one."""

    start: int
    end: int
    distance: int


def is_near(distance: int) -> bool:
    """Say whether an entry may be used."""
    return 1 <= distance <= 32767


class Repeats(Strategy):
    """Parses the text on its own, and cuts its guesses from what it finds."""

    def prepare(self) -> None:
        """Make the short and the long table."""
        self.short: dict[int, int] = {}
        self.long: dict[int, tuple[int, int]] = {}
        self.q = self.floor
        self.repeat = Repeat(self.floor, self.floor, 0)

    def guess(self, p: int) -> Token:
        """Return the guess for the token at p."""
        while self.repeat.end <= p:
            self.repeat = self.next_repeat(self.repeat.end)
        n = self.repeat.end - p
        if p < self.repeat.start or n < 3:
            return LITERAL
        return Token(n if n <= 258 else 255 if n <= 261 else 258, self.repeat.distance)

    def long_entries(self, q: int) -> tuple[int, int]:
        """Return the newer and the older entry of a place."""
        return self.long.get(long_hash(self.text, q), (EMPTY, EMPTY))

    def put_long(self, q: int) -> None:
        """Put a place in the long table."""
        self.long[long_hash(self.text, q)] = q, self.long_entries(q)[0]

    def put_short(self, q: int) -> None:
        """Put a place in the short table."""
        self.short[short_hash(self.text, q)] = q

    def put_both(self, q: int) -> None:
        """Put a place in each table."""
        self.put_short(q)
        self.put_long(q)

    def next_repeat(self, first: int) -> Repeat:
        """Find the repeat after the one that ends at `first`."""
        text, q = self.text, self.q
        z = min(first + 65535 - (first - self.start) % 65535, self.limit)

        def size(q: int, d: int) -> int:
            if is_near(d) and text[q : q + 4] == text[q - d : q - d + 4]:
                return common(text, q, d, min(z - q, 258))
            return 0

        while True:
            ahead = q + 1 + ((q - first) >> 6)
            if ahead > z - 11:
                self.q = z
                return Repeat(z, z, 0)
            s = q - self.short.get(short_hash(text, q), EMPTY)
            a, b = (q - place for place in self.long_entries(q))
            self.put_both(q)
            if size(q, s) or size(q, a) or size(q, b):
                break
            q = ahead
        x, y = (ahead - place for place in self.long_entries(ahead))
        self.put_both(ahead)
        if size(q, a) or size(q, b):
            d = b if size(q, b) > size(q, a) else a
        elif size(ahead, x) > size(q, s):
            d, q = x, ahead
        elif size(ahead, y) > size(q, s):
            d, q = y, ahead
        else:
            d = s

        repeat = self.improve(Repeat(q, q + common(text, q, d, z - q), d), first, z)
        self.q = max(repeat.end, ahead + 1)
        if self.q < z - 11:
            self.put_passed(self.q - (repeat.end - repeat.start) + 1, self.q)
        return repeat

    def improve(self, repeat: Repeat, first: int, z: int) -> Repeat:
        """Try the distance that the end of a short repeat offers, and then reach back."""
        q, end, d = repeat
        if end - q < self.model.good and end < z - 11:
            x, r = end - self.long_entries(end)[0], q + self.model.lazy
            if is_near(x) and r - x >= self.floor:
                n = common(self.text, r, x, z - r)
                if n > end - q:
                    q, end, d = r, r + n, x
        while q > first and q - d > self.floor and self.text[q - 1] == self.text[q - 1 - d]:
            q -= 1
        return Repeat(q, end, d)

    def put_passed(self, i: int, q: int) -> None:
        """Put some of the places from i up to q."""
        self.put_both(i)
        self.put_long(i + 1)
        self.put_short(i + 2)
        for j in range(i + 4, q - 1, 3):
            self.put_long(j)
            self.put_short(j + 1)
        self.put_both(q - 1)
