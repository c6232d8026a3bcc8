"""Join text and recipes, as they pass, into the files that were archived."""

import hashlib
from collections import deque
from collections.abc import Iterable, Iterator
from functools import partial
from typing import NamedTuple

from xxhash import xxh3_64_intdigest as checksum

from dnafmt.buffers import Buffer
from dnafmt.codecs.deflate.recipes import restore
from dnafmt.codecs.stage import Task
from dnafmt.container.recipe_frames import (
    GZIP,
    MOST_AWAITED,
    MOST_MARGIN,
    Entry,
    FileEnd,
    FileStart,
    Recipe,
)
from dnafmt.errors import DamagedError, UnsupportedError
from dnafmt.execution.workers import Workers


class Restored(NamedTuple):
    """Some bytes of a file, and the size of the text that they stand for."""

    data: Buffer
    text_size: int


# A chunk's text, an entry, or None, which comes out again in its turn and so can end a member.
Event = Buffer | Entry | None


class RecipeError(DamagedError):
    """The fault is in what restores an original, and says nothing against the text."""


def in_reading_order(
    entries: Iterable[Entry], text: Iterator[Buffer], text_offset: int
) -> Iterator[Event]:
    """One member's text, with any entries of its original, each after the text that it needs."""
    given = needed = 0
    for entry in entries:
        if isinstance(entry, Recipe):
            needed += entry.text_size
            while given < needed + entry.after and (piece := next(text, None)):
                given += len(piece)
                yield piece
        elif isinstance(entry, FileEnd) and (given > needed or next(text, None)):
            raise RecipeError("its recipes are not for all of its text")
        yield entry._replace(text_offset=text_offset) if isinstance(entry, FileStart) else entry
    yield from text


def reassemble(
    events: Iterable[Event], workers: Workers, text_offset: int = 0
) -> Iterator[Restored | None]:
    """Each original's bytes in place of its text, and any other text as it is.

    Pieces are restored side by side. An error is raised in its turn, after all that is before it.
    """
    pending: deque[Task[Restored | None]] = deque()
    steps = _Reassembler(workers, text_offset).steps(events)
    while True:
        try:
            pending.append(next(steps))
        except StopIteration:
            break
        except Exception:
            while pending:
                yield pending.popleft()()
            raise
        while len(pending) > workers.depth:
            yield pending.popleft()()
    while pending:
        yield pending.popleft()()


class _Reassembler:
    """Holds text until its recipe comes, and with it the margin before."""

    def __init__(self, workers: Workers, text_offset: int) -> None:
        self._workers, self._starts = workers, deque[FileStart]()
        self._held, self._held_from = bytearray(), text_offset
        self._done = self._reach = text_offset  # how far the text is given out, and was needed
        self._md5, self._size = hashlib.md5(usedforsecurity=False), 0

    def steps(self, events: Iterable[Event]) -> Iterator[Task[Restored | None]]:
        """What gives each result. They must be called in order."""
        for event in events:
            if event is None:
                yield lambda: None
            elif isinstance(event, FileStart):
                self._start(event)
            elif isinstance(event, Recipe):
                yield self._piece(event)
            elif isinstance(event, FileEnd):
                yield self._end(event)
            else:
                if self._held_to - self._done > MOST_AWAITED:
                    raise RecipeError("a recipe does not follow its text")
                self._held += event
            yield from self._other_text()
        if self._starts:
            raise RecipeError("a file's recipes have no end")

    @property
    def _held_to(self) -> int:
        return self._held_from + len(self._held)

    def _start(self, start: FileStart) -> None:
        if start.method != GZIP:
            raise UnsupportedError(
                f"method {start.method} of restoring a file is unknown; upgrade dnafmt, "
                "or take the text with --text (text=True)"
            )
        if start.text_offset < max(self._held_to, self._starts[-1][-1] if self._starts else 0):
            raise RecipeError("a file's start comes after its text")
        self._starts.append(start)

    def _piece(self, recipe: Recipe) -> Task[Restored]:
        first, end = self._done - recipe.before, self._done + recipe.text_size
        if first < self._current_start() or end + recipe.after > self._held_to:
            raise RecipeError("a recipe needs text that does not come before it in its file")
        with memoryview(self._held) as held:
            text = bytes(held[first - self._held_from : end + recipe.after - self._held_from])
        wait = self._workers.start(partial(_restore, recipe, text))
        self._reach = max(self._reach, end + recipe.after)
        self._pass_to(end)
        return lambda: self._counted(Restored(wait(), recipe.text_size))

    def _end(self, end: FileEnd) -> Task[Restored]:
        self._current_start()
        self._starts.popleft()
        if self._reach > self._done or (self._starts and self._starts[0].text_offset < self._done):
            raise RecipeError("a recipe needs text beyond its file's")
        return partial(self._checked, end)

    def _current_start(self) -> int:
        if not self._starts or self._starts[0].text_offset > self._done:
            raise RecipeError("a recipe belongs to no file that has begun")
        return self._starts[0].text_offset

    def _other_text(self) -> Iterator[Task[Restored]]:
        """The text that is no original's."""
        end = min(self._starts[0].text_offset, self._held_to) if self._starts else self._held_to
        if end > self._done:
            text = self._held[self._done - self._held_from : end - self._held_from]
            self._pass_to(end)
            yield partial(Restored, text, len(text))

    def _pass_to(self, offset: int) -> None:
        spare = max(offset - MOST_MARGIN - self._held_from, 0)
        del self._held[:spare]
        self._done, self._held_from = offset, self._held_from + spare

    def _counted(self, piece: Restored) -> Restored:
        self._md5.update(piece.data)
        self._size += len(piece.data)
        return piece

    def _checked(self, end: FileEnd) -> Restored:
        if (self._size, self._md5.digest()) != end:
            raise RecipeError("the restored file does not have the original's size and MD5 sum")
        self._md5, self._size = hashlib.md5(usedforsecurity=False), 0
        return Restored(b"", 0)


def _restore(recipe: Recipe, text: bytes) -> Buffer:
    """The pure function that workers run."""
    try:
        data = restore(recipe.payload, text)
    except DamagedError as error:
        raise RecipeError(f"a recipe cannot be followed: {error}") from None
    if checksum(data) != recipe.checksum:
        raise RecipeError("a recipe gives other bytes than were archived")
    return data
