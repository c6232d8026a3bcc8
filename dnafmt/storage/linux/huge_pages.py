"""Give a file that lies in memory (on tmpfs) pages of 2 MiB, just before they are written.

With pages of 4 KiB, allocating them is most of the work of decompressing, and only one thread at a
time may do it. Linux makes large ones on request from version 6.1, but only through a mapping.
That is never touched: if the file system is full, the write says so.
"""

import ctypes
import fcntl
import mmap
import time
from collections.abc import Iterator
from contextlib import contextmanager
from ctypes import c_int, c_int64, c_size_t, c_void_p

_HUGE_PAGE = 2 << 20
_FIXED, _POPULATE_WRITE, _COLLAPSE = 0x10, 23, 25  # MAP_FIXED, and two kinds of advice
_PATIENCE = 8  # refusals in a row: a few are due to other threads, and more to the system
_SECONDS_FOR_SMALL_PAGES = 0.001  # about, for as many as make a large one

# `mmap` cannot choose its address, and holds the GIL while it advises.
_libc = ctypes.CDLL(None)
_map = ctypes.CFUNCTYPE(c_void_p, c_void_p, c_size_t, c_int, c_int, c_int, c_int64)(("mmap", _libc))
_advise = ctypes.CFUNCTYPE(c_int, c_void_p, c_size_t, c_int)(("madvise", _libc))


def is_in_memory(descriptor: int) -> bool:
    try:
        fcntl.fcntl(descriptor, fcntl.F_GET_SEALS)  # which no other file system answers
    except (OSError, AttributeError):
        return False
    return True


class HugePages:
    """For a file that already has its full `size`."""

    def __init__(self, descriptor: int, size: int) -> None:
        self._descriptor, self._count = descriptor, size // _HUGE_PAGE
        self._asked, self._refusals, self._were_slow = set[int](), 0, 0
        self._writers: set[int] = set()

    @contextmanager
    def for_writing(self, offset: int, size: int) -> Iterator[None]:
        """From any thread. A refusal costs only time.

        Large pages are slow where the system must first gather them, or fetch them from the host of
        a virtual machine. They are then made only by a thread that would be waiting for another.
        """
        for number in range(offset // _HUGE_PAGE, -(-(offset + size) // _HUGE_PAGE)):
            is_open = number < self._count and number not in self._asked
            if is_open and self._refusals < _PATIENCE and (self._were_slow < 2 or self._writers):
                self._asked.add(number)
                started = time.thread_time()
                self._refusals = 0 if self._make(number) else self._refusals + 1
                is_slow = time.thread_time() - started > _SECONDS_FOR_SMALL_PAGES
                self._were_slow = self._were_slow + 1 if is_slow else 0
        self._writers.add(offset)
        try:
            yield
        finally:
            self._writers.discard(offset)

    def _make(self, number: int) -> bool:
        try:
            room = mmap.mmap(-1, 2 * _HUGE_PAGE, access=mmap.ACCESS_COPY)
        except OSError:
            return False
        with room:  # whose end also removes the mapping that is put within it
            start = ctypes.addressof(ctypes.c_char.from_buffer(room))
            aligned = start + -start % _HUGE_PAGE
            access, flags = mmap.PROT_READ | mmap.PROT_WRITE, mmap.MAP_SHARED | _FIXED
            mapped = _map(aligned, _HUGE_PAGE, access, flags, self._descriptor, number * _HUGE_PAGE)
            return (
                mapped == aligned
                and not _advise(aligned, mmap.PAGESIZE, _POPULATE_WRITE)  # it must not be all holes
                and not _advise(aligned, _HUGE_PAGE, _COLLAPSE)
            )
