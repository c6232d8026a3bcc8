"""On every store, pieces are sent ahead, and published if the object is still what it was."""

import os
import weakref
from abc import abstractmethod
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

from dnafmt.buffers import Buffer
from dnafmt.errors import DnxError
from dnafmt.storage.base import Extension, Sink, Source, changed_during_append, translating
from dnafmt.storage.remote.location import Location


class StagedSink(Sink):
    piece_size = 8 << 20

    def __init__(self, location: Location, old: Source, extension: Extension) -> None:
        self.name, self._location, self._filesystem = location.name, location, location.filesystem
        self._old, self._extension, self._buffer = old, extension, bytearray()
        self._undoing: list[Callable[[], object]] = []  # what removes the pieces
        self._discard = weakref.finalize(self, _undo, self._undoing, os.getpid())

    @abstractmethod
    def begin(self, size_bound: int | None) -> bool:
        """Say whether this object can be continued."""

    @abstractmethod
    def _send(self, piece: bytes) -> None: ...

    @abstractmethod
    def _publish(self, rest: bytes) -> None: ...

    def write(self, data: Buffer) -> None:
        self._buffer += data
        while len(self._buffer) > self.piece_size:
            piece = bytes(self._buffer[: self.piece_size])
            del self._buffer[: self.piece_size]
            with translating(self.name, "write", Exception), self.explaining_a_refusal():
                self._send(piece)

    def commit(self) -> None:
        with translating(self.name, "write", Exception), self.explaining_a_refusal():
            self._publish(bytes(self._buffer))
        self._filesystem.invalidate_cache()

    def abort(self) -> None:
        self._discard()

    @contextmanager
    def explaining_a_refusal(self) -> Iterator[None]:
        """Each client reports an unmet condition in its own way, so ask what is there now."""
        try:
            yield
        except Exception as error:
            try:
                is_changed = self._location.look_up().tag != self._old.tag
            except DnxError as unknown:
                is_changed = isinstance(unknown, FileNotFoundError)
            if is_changed:
                raise changed_during_append(self.name) from error
            raise


def _undo(steps: list[Callable[[], object]], owner: int) -> None:
    if os.getpid() == owner:  # a forked child must not cancel its parent's upload
        for step in steps:
            with suppress(Exception):
                step()
