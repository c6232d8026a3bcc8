"""Telling the caller how far a long call has got."""

from collections.abc import Callable, Iterable
from itertools import accumulate

Progress = Callable[[int, int | None], object]


def report_sizes(sizes: Iterable[int], total: int | None, progress: Progress | None) -> None:
    for done in accumulate(sizes):
        (progress or ignore)(done, total)


def tally(total: int, progress: Progress | None) -> Callable[[int], None]:
    """What to call with the size of each step."""
    done = 0

    def advance(size: int) -> None:
        nonlocal done
        done += size
        (progress or ignore)(done, total)

    return advance


def ignore(_done: int, _total: int | None) -> None:
    pass
