"""Set bytes aside in a temporary file."""

import threading
import weakref
from collections.abc import Callable
from functools import partial
from typing import IO

from dnafmt.buffers import Buffer
from dnafmt.storage.base import translating

MOST_IN_MEMORY = 1 << 24
_LEAST_FILE = 1 << 26


class Spooled:
    """Bytes that a spool has kept. Calling this reads them back, from any thread."""

    __slots__ = "_offset", "_read", "_size"

    def __init__(self, read: Callable[[int, int], bytes], offset: int, size: int) -> None:
        self._read, self._offset, self._size = read, offset, size

    def __call__(self) -> bytes:
        return self._read(self._offset, self._size)

    def part(self, start: int, size: int) -> bytes:
        """Some of them. It is short at their end."""
        return self._read(self._offset + start, min(size, self._size - start))


class Spool:
    """It lasts for as long as anything that it has given out.

    Its first bytes stay in memory: fewer of them, if the caller says how little `memory` it has.
    The file is in `folder`, or else in the system's temporary folder.
    """

    def __init__(self, memory: int | None = None, folder: str | None = None) -> None:
        self._folder = folder
        self._in_memory = min(memory // 64 + 1, MOST_IN_MEMORY) if memory else MOST_IN_MEMORY
        self._file: IO[bytes] | None = None
        self._lock, self._size = threading.Lock(), 0

    def keep(self, data: Buffer) -> Spooled:
        import tempfile

        folder = self._folder or tempfile.gettempdir()
        with self._lock, translating(folder, "write a temporary file"):
            if self._file is None:
                self._file = tempfile.SpooledTemporaryFile(self._in_memory, dir=folder)  # noqa: SIM115
                weakref.finalize(self, self._file.close)
            offset = self._file.seek(self._size)
            self._size += self._file.write(data)
            self._file.flush()
        return Spooled(partial(self._read, self._file), offset, len(data))

    def read(self, offset: int, size: int) -> bytes:
        """Some of all that was kept, taken as one. It is short at the end."""
        return self._read(self._file, offset, size) if self._file else b""

    def _read(self, file: IO[bytes], offset: int, size: int) -> bytes:
        with self._lock:
            file.seek(offset)
            return file.read(size)


class RollingSpool:
    """A spool in several files, each of which goes once nothing that it gave out is held."""

    def __init__(self, memory: int | None = None) -> None:
        self._memory, self._spool = memory, Spool(memory)
        self._total, self._next_file = 0, _LEAST_FILE

    def keep(self, data: Buffer) -> Spooled:
        if self._total > self._next_file:  # files grow, so that few are ever open
            self._spool = Spool(self._memory)
            self._next_file = self._total + max(self._total // 16, _LEAST_FILE)
        self._total += len(data)
        return self._spool.keep(data)
