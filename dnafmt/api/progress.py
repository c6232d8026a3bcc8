"""Telling the caller how far a long call has got."""

from collections.abc import Callable, Iterable
from itertools import accumulate

Progress = Callable[[int, int | None], object]


def report_sizes(sizes: Iterable[int], total: int | None, progress: Progress | None) -> None:
    for done in accumulate(sizes):
        (progress or ignore)(done, total)


def ignore(_done: int, _total: int | None) -> None:
    pass
