"""Make appends to a local file take turns, where the system has locks."""

import io
import os
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from dnafmt.errors import StorageError
from dnafmt.storage.base import translating

# The thread that took each lock, by process, device and inode.
_holders: dict[tuple[int, int, int], threading.Thread] = {}


@contextmanager
def lock_for_append(path: str) -> Iterator[None]:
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
            _refuse_endless_wait(path, _holders.get(key))
            with suppress(OSError):  # some network file systems have none
                fcntl.flock(file, fcntl.LOCK_EX)
            if not os.path.samestat(status, os.stat(path)):  # replaced meanwhile
                continue
            _holders[key] = threading.current_thread()
            try:
                yield
            finally:  # closing would not be enough: a forked worker may hold the file too
                _holders.pop(key, None)
                if os.getpid() == owner:
                    with suppress(OSError):
                        fcntl.flock(file, fcntl.LOCK_UN)
            return


def _refuse_endless_wait(path: str, holder: threading.Thread | None) -> None:
    """Only another thread that is still running can be expected to finish its append."""
    if holder and (holder is threading.current_thread() or not holder.is_alive()):
        raise StorageError(
            f"{path}: this program is already appending to it; close that file first"
        )
