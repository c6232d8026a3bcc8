"""Fill a file that lies in memory (on tmpfs) through a mapping.

Linux lets one thread at a time write to a file, and on tmpfs that is most of the work. A mapping
needs no such lock, but costs more for each page. So it is for threads that would only wait.
"""

import ctypes
import fcntl
import mmap

_POPULATE_WRITE = 23  # MADV_POPULATE_WRITE, from Linux 5.14
# `mmap.madvise` would hold the GIL.
_madvise = ctypes.CFUNCTYPE(ctypes.c_int, ctypes.c_void_p, ctypes.c_size_t, ctypes.c_int)(
    ("madvise", ctypes.CDLL(None))
)


def is_in_memory(descriptor: int) -> bool:
    try:
        fcntl.fcntl(descriptor, fcntl.F_GET_SEALS)  # which no other file system answers
    except (OSError, AttributeError):
        return False
    return True


def map_range(descriptor: int, offset: int, size: int) -> memoryview | None:
    """This part of the file, with all its pages allocated; or None if the system refuses.

    Touching a page for which there is no room would kill the process, so that is asked first.
    """
    skip = offset % mmap.ALLOCATIONGRANULARITY
    try:
        pages = mmap.mmap(descriptor, skip + size, offset=offset - skip)
    except (OSError, ValueError):
        return None
    if _madvise(ctypes.addressof(ctypes.c_char.from_buffer(pages)), len(pages), _POPULATE_WRITE):
        return None
    return memoryview(pages)[skip:]
