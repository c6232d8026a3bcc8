"""Make appends to a local file take turns, where the system has locks.

An append waits for as long as the one before it is at work. Within one program, that one may be a
file that is open and waiting for this very thread. So an append fails instead if the file was
opened by its own thread or by one that has ended, or if it has lain idle for `PATIENCE`.
"""

import io
import os
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from dnafmt.errors import StorageError
from dnafmt.storage.base import translating

PATIENCE, _LONGEST_PAUSE = 60.0, 0.2  # seconds

_Key = tuple[int, int, int]  # process, device and inode
_held: dict[_Key, "AppendLock"] = {}


class AppendLock:
    """`is_held` stays false on a file system that has no locks."""

    def __init__(self) -> None:
        self.is_held, self._thread = False, threading.current_thread()
        self._idle_since: float | None = None

    def note_work(self) -> None:
        self._idle_since = None

    def note_idle(self) -> None:
        """Say that its holder has returned to the program, and does nothing until it is called."""
        self._idle_since = time.monotonic()

    @contextmanager
    def held(self, path: str) -> Iterator[None]:
        if sys.platform == "win32":
            yield
            return
        import fcntl

        while True:
            with translating(path, "read"):
                file = io.FileIO(path)
            with file:
                status, owner = os.fstat(file.fileno()), os.getpid()
                key = (owner, status.st_dev, status.st_ino)
                self.is_held = _take_turn(path, file.fileno(), key)
                if not os.path.samestat(status, os.stat(path)):  # replaced meanwhile
                    continue
                _held[key] = self
                try:
                    yield
                finally:  # closing would not be enough: a forked worker may hold the file too
                    _held.pop(key, None)
                    if os.getpid() == owner:
                        with suppress(OSError):
                            fcntl.flock(file, fcntl.LOCK_UN)
                return

    def may_never_be_released(self, waiting_since: float) -> bool:
        if self._thread is threading.current_thread() or not self._thread.is_alive():
            return True
        idle_since = self._idle_since
        return (
            idle_since is not None and time.monotonic() - max(idle_since, waiting_since) > PATIENCE
        )


def _take_turn(path: str, descriptor: int, key: _Key) -> bool:
    """Wait for the lock, and say whether the file system has one."""
    import fcntl

    pause, began = 0.002, time.monotonic()
    while True:
        if (holder := _held.get(key)) and holder.may_never_be_released(began):
            raise StorageError(
                f"{path}: this program is already appending to it; close that file first"
            )
        try:
            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            time.sleep(pause := min(2 * pause, _LONGEST_PAUSE))
        except OSError:  # some network file systems have no locks
            return False
        else:
            return True
