"""Have the system write a file to its disk while more is still being made.

Otherwise it would all wait for the sync at the end, which alone gives the guarantee.
"""

import functools
import sys
from collections.abc import Callable

_STEP = 32 << 20
_START_WRITING = 2  # SYNC_FILE_RANGE_WRITE, which does not wait


class WriteBack:
    def __init__(self, descriptor: int) -> None:
        self._descriptor, self._waiting = descriptor, 0

    def note(self, size: int) -> None:
        """These bytes have been written. A race between threads can only shift the next start."""
        self._waiting += size
        if self._waiting >= _STEP and sys.platform == "linux":
            self._waiting = 0
            _sync_file_range()(self._descriptor, 0, 0, _START_WRITING)  # the sync reports errors


@functools.cache
def _sync_file_range() -> Callable[[int, int, int, int], int]:
    import ctypes

    kind = ctypes.CFUNCTYPE(
        ctypes.c_int, ctypes.c_int, ctypes.c_int64, ctypes.c_int64, ctypes.c_uint
    )
    return kind(("sync_file_range", ctypes.CDLL(None)))
