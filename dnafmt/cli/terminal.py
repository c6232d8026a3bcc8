"""Messages and the progress bar, both on standard error."""

import sys
import time
import warnings
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager, nullcontext
from functools import partial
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
        self._label, self._due = printable(label), time.monotonic() + _BAR_DELAY
        self._bar: Any = None
        self._pass = ""

    def __call__(self, done: int, total: int | None) -> None:
        self._show("", done, total)

    def begin_pass(self, name: str) -> Callable[[int, int | None], None]:
        self.close()
        return partial(self._show, name)

    def _show(self, pass_: str, done: int, total: int | None) -> None:
        if pass_ != self._pass:
            self._pass = pass_
            self.close()
        if self._bar is not None:
            self._bar.update(done - self._bar.n)
        elif time.monotonic() >= self._due:
            from tqdm import tqdm

            title, unit = (f"{self._label}: {pass_}", " bases") if pass_ else (self._label, "B")
            self._bar = tqdm(None, title, total, False, initial=done, unit=unit, unit_scale=True)

    def close(self) -> None:
        if self._bar is not None:
            self._bar.close()
        self._bar = None


@contextmanager
def progress_bar(label: str, *, quiet: bool) -> Iterator[Callable[[int, int | None], None] | None]:
    with nullcontext() if quiet or not sys.stderr.isatty() else closing(_ProgressBar(label)) as bar:
        yield bar
