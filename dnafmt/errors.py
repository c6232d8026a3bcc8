"""Every error that dnafmt raises. Each also follows Python's convention, where there is one."""

import re
import sys
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from typing import NamedTuple, Self

# In characters. A word may be a long path, which is of most use whole.
_LONGEST_QUOTE, _LONGEST_WORD, _LONGEST_MESSAGE = 80, 240, 700


def quoted(value: object) -> str:
    """Its `repr`, less the middle if that would not fit on a line."""
    return _clipped(repr(value), _LONGEST_QUOTE)


def brief(message: str) -> str:
    """`message`, kept readable whatever was put into it. Every error and warning passes here."""
    if len(message) <= _LONGEST_WORD:
        return message
    message = _clipped(message, 100 * _LONGEST_MESSAGE)  # which bounds the work below
    message = re.sub(r"\S+", lambda word: _clipped(word[0], _LONGEST_WORD), message)
    return _clipped(message, _LONGEST_MESSAGE)


def _clipped(text: str, size: int) -> str:
    kept = (size - len("...")) // 2
    return text if len(text) <= size else f"{text[:kept]}...{text[-kept:]}"


class DnxError(Exception):
    """The base of all dnafmt errors."""

    def __init__(self, *args: object) -> None:
        super().__init__(*(brief(arg) if isinstance(arg, str) else arg for arg in args))

    def at(self, place: str) -> Self:
        """Put `place` before the message: lower layers know what is wrong, upper ones where."""
        self.args = (brief(f"{place}: {self.args[0]}"),)
        return self


class Loss(NamedTuple):
    """A stretch of an archive's text that cannot be read. What only the index knows may be None."""

    start: int
    end: int | None
    chunk: int | None
    member: str | None
    records: range | None  # the ordinals, in the whole archive, of those that it touches
    names: list[str]  # of the first of them, as far as they can be read
    reason: str


class DamagedError(DnxError):
    """An archive, or compressed input, is cut short or its bytes are not what was written."""

    # `verify` fills these in. Whether `repair` can restore it is None if that was not found out.
    losses: Sequence[Loss] = ()
    is_repairable: bool | None = None
    # If so, the file is as it was written, and yet does not decode. None if that is not known.
    has_sound_checksums: bool | None = None


class UnsupportedError(DnxError):
    """The file is not a .dnx archive, or needs something that this installation lacks."""


class OptionError(DnxError, ValueError):
    """An argument has no meaning, or does not fit the others."""


class ChangedFilesError(DnxError, ValueError):
    """An append has added what was new, and left out inputs that differ from their `members`."""

    members: Sequence[str] = ()


class MemoryCapError(DnxError, MemoryError):
    """The work cannot be done within the memory cap."""


class RegionError(DnxError, ValueError):
    """A region is malformed, ambiguous or out of range."""


class ArraySizeError(RegionError, MemoryCapError):
    """The windows asked for would not fit in this machine's memory."""


class RecordError(DnxError, KeyError):
    """A name does not pick out exactly one record."""

    def __str__(self) -> str:
        return str(self.args[0])  # KeyError would print the message in quotes


class ReadError(DnxError, ValueError):
    """A FASTQ record is malformed, though stored as it was given."""


class OrdinalError(DnxError, IndexError):
    """A record's number, or a position within a record, is out of range."""


class StorageError(DnxError, OSError):
    """A file or object cannot be read or written."""

    def __str__(self) -> str:
        return str(self.args[0])


class MissingFileError(StorageError, FileNotFoundError):
    """There is no such file or object."""


class ExistingFileError(StorageError, FileExistsError):
    """The output exists and may not be replaced."""


class AccessError(StorageError, PermissionError):
    """The file or object may not be read or written."""


class FolderError(StorageError, IsADirectoryError):
    """A folder stands where a file is needed."""


class ClosedPipeError(StorageError, BrokenPipeError):
    """Whoever was reading the output has stopped."""


class RangesIgnoredError(StorageError):
    """The server can only send a file from its start."""


class DnxWarning(UserWarning):
    """The call did as it was asked, but that may not be what was meant."""


_held: ContextVar[list[str] | None] = ContextVar("held_warnings", default=None)


@contextmanager
def held_warnings() -> Iterator[list[str]]:
    """Gather this thread's warnings and do not issue them: a worker's user is elsewhere."""
    messages: list[str] = []
    token = _held.set(messages)
    try:
        yield messages
    finally:
        _held.reset(token)


def warn(message: str) -> None:
    """Issue a DnxWarning, from the line that called into dnafmt."""
    if (held := _held.get()) is not None:
        held.append(message)
        return
    frame, level = sys._getframe(), 1
    while frame.f_back and frame.f_globals.get("__name__", "").partition(".")[0] == "dnafmt":
        frame, level = frame.f_back, level + 1
    warnings.warn(brief(message), DnxWarning, stacklevel=level)


@contextmanager
def located(place: str) -> Iterator[None]:
    """Name `place` in errors about a file's content."""
    try:
        yield
    except (DamagedError, UnsupportedError) as error:
        error.at(place)
        raise


def expect(what: str, actual: int, expected: int) -> None:
    """Raise DamagedError unless two numbers that a file states twice agree."""
    if actual != expected:
        raise DamagedError(f"{what} is {actual}, expected {expected}")
