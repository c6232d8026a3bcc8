"""Make appends to a local file take turns, where the system has locks."""

import io
import os
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from dnafmt.errors import StorageError
from dnafmt.storage.base import translating
from dnafmt.storage.deadlocks import DeadlockWatch

_LONGEST_PAUSE = 0.2  # seconds

_Key = tuple[int, int, int]  # process, device and inode
_holders: dict[_Key, threading.Thread] = {}  # the thread that took each lock


@contextmanager
def lock_for_append(path: str) -> Iterator[bool]:
    """Yields whether the file system has locks."""
    if sys.platform == "win32":
        yield False
        return
    import fcntl

    while True:
        with translating(path, "read"):
            file = io.FileIO(path)
        with file:
            status, owner = os.fstat(file.fileno()), os.getpid()
            key = (owner, status.st_dev, status.st_ino)
            is_locked = _take_turn(path, file.fileno(), key)
            if not os.path.samestat(status, os.stat(path)):  # replaced meanwhile
                continue
            _holders[key] = threading.current_thread()
            try:
                yield is_locked
            finally:  # closing would not be enough: a forked worker may hold the file too
                _holders.pop(key, None)
                if os.getpid() == owner:
                    with suppress(OSError):
                        fcntl.flock(file, fcntl.LOCK_UN)
            return


def _take_turn(path: str, descriptor: int, key: _Key) -> bool:
    """It asks again and again, since the holder may begin to wait for this thread at any time."""
    import fcntl

    pause, watch = 0.002, DeadlockWatch()
    while True:
        if (holder := _holders.get(key)) and watch.is_stuck(holder):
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
