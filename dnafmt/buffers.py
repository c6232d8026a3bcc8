"""Working memory. Fresh pages cost more than the kernels that fill them, so they are reused."""

import functools
import mmap
import threading
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from typing import TypeAlias

from dnafmt.errors import MemoryCapError

Buffer: TypeAlias = bytes | bytearray | memoryview

_HUGE_PAGE = 2 << 20
_thread = threading.local()


@functools.cache  # a second block would be zeroed, since malloc now keeps it
def keep_freed_blocks() -> None:
    """Stop glibc from returning each chunk's payload to the system, only to fault it in again.

    Its malloc keeps blocks up to the size of the largest that it has seen freed, so show it one.
    """
    bytes(24 << 20)  # never touched, so it costs two system calls


def allocate(size: int) -> memoryview:
    """Zeroed memory that costs nothing until it is touched."""
    if size < 1 << 16:
        return memoryview(bytearray(size))
    try:
        pages = mmap.mmap(-1, size, access=mmap.ACCESS_COPY)  # private, so a fork gets its own
    except OSError as cause:
        raise MemoryCapError(f"the system refused {size:,} more bytes of memory") from cause
    if size >= _HUGE_PAGE and hasattr(mmap, "MADV_HUGEPAGE"):
        # Much of the room that is asked for is for the worst case, and only its start is used.
        start = _HUGE_PAGE if size >= 4 * _HUGE_PAGE else 0
        with suppress(OSError):  # only a hint, which some kernels refuse
            pages.madvise(mmap.MADV_HUGEPAGE, start)
    return memoryview(pages)


def scratch(purpose: str, size: int) -> memoryview:
    """This thread's buffer for `purpose`, not zeroed, and valid until next asked for."""
    buffer: memoryview | None = _thread.__dict__.get(purpose)
    if buffer is None or len(buffer) < size:
        # Rounded up, so that a series of slightly growing requests allocates once.
        buffer = _thread.__dict__[purpose] = allocate(1 << (size - 1).bit_length())
    return buffer[:size]


def scratch_ints(purpose: str, count: int) -> memoryview:
    """`scratch`, as 32-bit unsigned integers."""
    return scratch(purpose, 4 * count).cast("I")


@contextmanager
def lent_scratch(buffers: Mapping[str, memoryview]) -> Iterator[None]:
    """For a while, these are this thread's scratch buffers for their purposes."""
    _thread.loans = {name: (lent, _thread.__dict__.get(name)) for name, lent in buffers.items()}
    _thread.__dict__.update(buffers)
    try:
        yield
    finally:
        _end_loans()


def keep_scratch(data: memoryview) -> Buffer:
    """`data`, safe from later uses of `scratch`. If it is in a lent buffer, that takes no copy."""
    is_lent = any(data.obj is lent.obj for lent in _end_loans())
    return data if is_lent else bytes(data)


def _end_loans() -> list[memoryview]:
    loans = _thread.__dict__.pop("loans", {})
    _thread.__dict__.update({name: own for name, (_, own) in loans.items()})
    return [lent for lent, _ in loans.values()]
