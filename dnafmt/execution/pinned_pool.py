"""Page-locked ("pinned") host memory: the only kind that a GPU reads and writes directly.

The driver passes any other memory through a pinned buffer of its own, which is a hidden copy.
"""

import weakref
from collections import deque
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

HostArray = NDArray[np.uint8]


class PinnedPool:
    """Lends blocks, which are slow to allocate. A block belongs to whoever has a view of it.

    It comes back only when the last view is gone, so it cannot be reused under a reader. The pool
    never has more blocks than were once on loan together. One thread takes; any may let go.
    """

    def __init__(self, page_locked: Callable[[int], HostArray]) -> None:
        self._page_locked = page_locked
        self._idle: deque[HostArray] = deque()

    def take(self, size: int) -> memoryview:
        """Not zeroed."""
        block = self._idle.popleft() if self._idle else None
        if block is None or len(block) < size:
            block = self._page_locked(with_headroom(size))
        loan = block[:size]  # every memoryview cut from this array keeps it alive
        weakref.finalize(loan, self._idle.append, block)
        return loan.data


def with_headroom(size: int) -> int:
    """So that a series of slightly growing requests allocates once."""
    return size + size // 8 + 1
