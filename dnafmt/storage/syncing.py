"""Wait until what was written is on the disk itself."""

import os
import sys
from contextlib import suppress


def sync(descriptor: int, *, with_times: bool = True) -> None:
    """Leaving out the file's times, where that is possible, saves an entry in the journal."""
    if sys.platform == "darwin":  # whose fsync stops at the drive's cache
        import fcntl

        with suppress(OSError):  # some file systems, such as SMB, lack it
            fcntl.fcntl(descriptor, fcntl.F_FULLFSYNC)
            return
    (os.fsync if with_times else getattr(os, "fdatasync", os.fsync))(descriptor)


def sync_folder(folder: str) -> None:
    with suppress(OSError):  # Windows and some mounts cannot open or sync a folder
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            sync(descriptor)
        finally:
            os.close(descriptor)
