"""Decompress on a thread of its own, which leaves the caller only the copying and the cutting."""

from collections import deque
from collections.abc import Iterator
from functools import partial

from dnafmt.execution.thread_pool import ThreadPool
from dnafmt.execution.workers import warned_result, with_warnings
from dnafmt.storage.formats.adapters import PieceStream
from dnafmt.storage.formats.compressed import DecompressedStream

_PIECES_AHEAD = 8  # of 1 MiB at most


class ReadAhead(PieceStream):
    """Errors and warnings come to the reader, in their turn. Close it before the file."""

    def __init__(self, text: DecompressedStream) -> None:
        self._thread = ThreadPool(1)
        super().__init__(text.name, _pieces(text, self._thread))

    def close(self) -> None:
        self._thread.close()


def _pieces(text: DecompressedStream, thread: ThreadPool) -> Iterator[bytes]:
    task = partial(with_warnings, text.next_piece)
    pending = deque(thread.start(task) for _ in range(_PIECES_AHEAD))
    while piece := warned_result(pending.popleft()):
        pending.append(thread.start(task))
        yield piece
