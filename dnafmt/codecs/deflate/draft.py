"""A piece in the making: the steps, tokens and text that the splitter has found so far."""

from dnafmt.buffers import allocate
from dnafmt.codecs.deflate.piece import MOST_BEFORE, GzipPiece
from dnafmt.codecs.deflate.steps import DeflateStep, Verbatim, WriterRun
from dnafmt.codecs.deflate.tokens import WINDOW

_SLACK = 1 << 17  # for a stored block, which is never divided


class PieceDraft:
    """Places are offsets in `text`. Those of a member or run that began long ago are negative."""

    def __init__(self, most_text: int) -> None:
        self.text = allocate(MOST_BEFORE + most_text + _SLACK)
        self.tokens = allocate(4 * (most_text + _SLACK)).cast("I")
        self.steps: list[DeflateStep] = []
        self.token_count = self.trailing = 0
        self.start = self.at = 0  # of the piece's own text, and its end
        self.member_start = self.run_start = 0
        self._run: tuple[int, int] | None = None  # its index among the steps, and its place

    @property
    def is_between_runs(self) -> bool:
        return self.at == self.run_start

    def add_bytes(self, given: bytes) -> None:
        self.steps.append(Verbatim(8 * len(given), given))

    def add_block(self, block: DeflateStep, end: int) -> None:
        """Add a block whose text has been put from `at` to `end`."""
        if self._run is None:
            self._run = len(self.steps), self.at
            known_from = max(self.member_start, self.run_start - WINDOW, 0)
            self.steps.append(WriterRun(0, self.at - known_from, int(not self.is_between_runs)))
        self.steps.append(block)
        self.at = end

    def end_run(self) -> None:
        self._state_run_size()
        self.run_start = self.at

    def finish(self, data: bytes) -> GzipPiece:
        """The piece so far, with no margin after it. The draft then holds only the next margin."""
        self._state_run_size()
        text, tokens = bytes(self.text[: self.at]), bytes(self.tokens[: self.token_count])
        piece = GzipPiece(data, text, self.start, 0, self.trailing, self.steps, tokens)
        dropped = max(self.at - MOST_BEFORE, self.member_start, self.run_start - WINDOW, 0)
        self.start = self.at = self.at - dropped
        self.member_start -= dropped
        self.run_start -= dropped
        self.text[: self.at] = text[dropped:]
        self.steps, self.token_count, self.trailing = [], 0, 0
        return piece

    def _state_run_size(self) -> None:
        if self._run is not None:
            index, start = self._run
            run, self._run = self.steps[index], None
            assert isinstance(run, WriterRun)
            self.steps[index] = run._replace(size=self.at - start)
