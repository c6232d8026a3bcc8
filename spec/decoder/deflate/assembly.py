"""Following a recipe's steps."""

from binascii import crc32
from struct import pack

from ..core.reader import FormatError, divide_up, require
from .bits import BitWriter
from .blocks import symbols_of, write_block
from .chains import Fast, Lazy, Medium
from .corrections import Correction
from .models import MODELS
from .pairs import Pairs
from .repeats import Repeats
from .steps import Bits, Block, Run, Step, Stored, Trailer
from .strategy import Strategy
from .text import Token
from .weighing import Weighing

STRATEGIES: dict[str, type[Strategy]] = {
    "fast": Fast,
    "lazy": Lazy,
    "medium": Medium,
    "weighing": Weighing,
    "pairs": Pairs,
    "repeats": Repeats,
}


class Assembly:
    """The bits so far, and the place in the text. `own` is the places of the recipe's own text."""

    def __init__(
        self, text: bytes, own: range, tokens: int, corrections: dict[int, Correction]
    ) -> None:
        self.text = text
        self.own = own
        self.tokens = tokens
        self.corrections = corrections
        self.out = BitWriter()
        self.p = self.stop = own.start
        self.tokens_used = 0
        self.histories = 0
        self.strategy: Strategy | None = None
        self.member_offset = 0  # where the member begins in the bytes,
        self.member_place = own.start  # and where in the text

    def follow(self, step: Step) -> None:
        """Take one step."""
        if isinstance(step, Bits):
            self.add_bits(step)
        elif isinstance(step, Run):
            self.begin_run(step)
        elif isinstance(step, Trailer):
            self.end_member(step)
        elif self.strategy is None:
            raise FormatError("a block comes before the first run")
        elif isinstance(step, Block):
            self.add_block(step, self.strategy)
        else:
            self.add_stored(step, self.strategy)

    def finish(self) -> bytes:
        """Return the whole bytes that were written."""
        require(self.tokens_used == self.tokens, "a recipe has tokens left over")
        require(self.p == self.own.stop, "a recipe has text left over")
        return bytes(self.out.data)

    def add_bits(self, step: Bits) -> None:
        """Write given bits."""
        require(len(step.given) == divide_up(step.bit_count, 8), "bits have the wrong size")
        self.out.write(int.from_bytes(step.given, "little"), step.bit_count)

    def begin_run(self, step: Run) -> None:
        """Start a model afresh."""
        require(self.p == self.stop, "a run begins before the last has stopped")
        self.stop, floor = self.p + step.size, self.p - step.history
        require(floor >= 0 and self.stop <= self.own.stop, "a run reaches outside its text")
        self.histories += step.history
        require(self.histories <= len(self.own) + 2**17, "a recipe has too much history")
        limit = len(self.text) if self.stop == self.own.stop else self.stop
        model = MODELS[step.model]
        self.strategy = STRATEGIES[model.strategy](model, self.text, floor, self.p, limit)
        if step.resumed and model.strategy in ("fast", "pairs"):
            self.strategy.rehearse()

    def add_block(self, step: Block, strategy: Strategy) -> None:
        """Find a block's tokens, and write them."""
        start = self.p
        strategy.begin_block(start)
        tokens: list[Token] = []
        while len(tokens) < step.tokens if step.tokens else self.p < self.stop:
            tokens.append(self.next_token(strategy))
        write_block(self.out, step, symbols_of(tokens, self.text, start))

    def next_token(self, strategy: Strategy) -> Token:
        """Find the token at p, and move past it."""
        require(self.tokens_used < self.tokens, "a recipe has too few tokens")
        require(self.p < self.stop, "a token lies past its run's stop")
        token = guess = strategy.guess(self.p)
        if correction := self.corrections.get(self.tokens_used):
            token = correction.apply(guess, self.text, self.p)
        require(self.p + token.length <= self.stop, "a token passes its run's stop")
        strategy.learn(self.p, token, as_guessed=token == guess)
        self.p += token.length
        self.tokens_used += 1
        return token

    def add_stored(self, step: Stored, strategy: Strategy) -> None:
        """Write a stored block."""
        require(self.p + step.size <= self.stop, "a stored block passes its run's stop")
        self.out.write(step.final, 3)
        self.out.pad(step.padding)
        self.out.data += pack("<HH", step.size, 65535 - step.size)
        self.out.data += self.text[self.p : self.p + step.size]
        self.p += step.size
        strategy.forget()

    def end_member(self, step: Trailer) -> None:
        """Write a trailer."""
        self.out.pad(step.padding)
        data, start, text = self.out.data, self.member_offset, self.text[self.member_place : self.p]
        data += step.given or pack("<II", crc32(text), len(text))
        if step.bgzf:
            require(18 <= len(data) - start <= 65536, "a BGZF member has the wrong size")
            data[start + 16 : start + 18] = pack("<H", len(data) - start - 1)
        self.member_offset, self.member_place = len(data), self.p
