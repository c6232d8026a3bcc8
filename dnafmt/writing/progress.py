"""Tell the caller how far the writing of an archive has got."""

from collections.abc import Callable
from typing import Protocol, runtime_checkable

Report = Callable[[int, int | None], object]


@runtime_checkable
class ShowsPasses(Protocol):
    """The command's progress bar, which can begin again when the input has all been read."""

    def begin_pass(self, name: str) -> Report: ...


class ProgressMeter:
    """`report` is called with the bytes done, and with their `total` or None."""

    def __init__(self, report: Report | None = None, total: int | None = None) -> None:
        self._report, self._total = report, total
        self._done = self._input_size = 0
        self._position: Callable[[], int] | None = None

    def advance(self, size: int) -> None:
        """Count a member or a part that is finished."""
        self._done += size
        if self._report:
            self._report(self._done, self._total)

    def begin_pass(self, name: str, total: int) -> Callable[[int], None]:
        """What to tell of each step of a further pass over the sequence."""
        report = self._report.begin_pass(name) if isinstance(self._report, ShowsPasses) else None
        return ProgressMeter(report, total).advance

    def for_a_part(self) -> "ProgressMeter":
        """A meter that shows a part's further passes here. Its text is counted by `advance`."""
        return _PassMeter(self._report)

    def begin_input(self, size: int) -> None:
        """Count the input before this one, of `size` bytes, as finished."""
        self._done, self._input_size, self._position = self._done + self._input_size, size, None

    def follow(self, position: Callable[[], int]) -> None:
        """Count what has been read of this input, since its bytes are not its text."""
        self._position = position

    def note_text(self, encoded: int) -> None:
        """Report on a chunk, with which so many bytes of new text have been encoded in all."""
        if self._report:
            within = self._position() if self._position else encoded if self._total else 0
            self._report(self._done + within, self._total)


class _PassMeter(ProgressMeter):
    def note_text(self, encoded: int) -> None:
        pass
