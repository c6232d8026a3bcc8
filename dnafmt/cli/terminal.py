"""Messages and the progress bar, both on standard error."""

import sys
import time
import warnings
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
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


@contextmanager
def progress_bar(label: str, *, quiet: bool) -> Iterator[Callable[[int, int | None], None] | None]:
    if quiet or not sys.stderr.isatty():
        yield None
        return
    started = time.monotonic()
    bar: Any = None

    def show(done: int, total: int | None) -> None:
        nonlocal bar
        if bar is not None:
            bar.update(done - bar.n)
        elif time.monotonic() - started >= _BAR_DELAY:
            from tqdm import tqdm

            bar = cleanup.enter_context(
                tqdm(None, printable(label), total, False, initial=done, unit="B", unit_scale=True)
            )

    with ExitStack() as cleanup:
        yield show
