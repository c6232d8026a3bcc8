"""Messages and the progress bar, both on standard error."""

import sys
import time
import warnings
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager, nullcontext
from typing import Any

from dnafmt.errors import DnxWarning, brief

_BAR_DELAY = 0.3  # seconds: a quick run needs no bar, nor the time that importing one takes


def printable(text: str) -> str:
    """`text` with control characters spelt out, since a file's names must not drive a terminal."""
    if text.isprintable():
        return text
    return "".join(c if c.isprintable() else ascii(c)[1:-1] for c in text)


def say(message: str) -> None:
    print(f"dnafmt: {brief(printable(message))}", file=sys.stderr)


def say_failure(error: Exception) -> None:
    advice = "; use -f to replace it" * isinstance(error, FileExistsError)
    if isinstance(error, MemoryError) and "--memory" not in str(error):
        advice = "; try fewer threads (-t) or --memory, or raise any limit set by ulimit"
    say(f"{str(error) or 'out of memory'}{advice}")


@contextmanager
def warnings_as_messages() -> Iterator[None]:
    """Show warnings without Python's file names and source lines."""
    with warnings.catch_warnings():
        warnings.simplefilter("always", DnxWarning)
        warnings.showwarning = lambda message, *_where, **_more: say(f"warning: {message}")
        yield


class _ProgressBar:
    """It appears only once the work has taken a while."""

    def __init__(self, label: str) -> None:
        self._label = self._title = printable(label)
        self._unit, self._due = "B", time.monotonic() + _BAR_DELAY
        self._bar: Any = None

    def __call__(self, done: int, total: int | None) -> None:
        if self._bar is not None:
            self._bar.update(done - self._bar.n)
        elif time.monotonic() >= self._due:
            from tqdm import tqdm

            self._bar = tqdm(
                None, self._title, total, False, initial=done, unit=self._unit, unit_scale=True
            )

    def begin_pass(self, name: str) -> "_ProgressBar":
        self.close()
        self._title, self._unit = f"{self._label}: {name}", " bases"
        return self

    def close(self) -> None:
        if self._bar is not None:
            self._bar.close()
        self._bar = None


@contextmanager
def progress_bar(label: str, *, quiet: bool) -> Iterator[Callable[[int, int | None], None] | None]:
    with nullcontext() if quiet or not sys.stderr.isatty() else closing(_ProgressBar(label)) as bar:
        yield bar
