"""The files behind `open(..., "wb")` and "wt".

Python closes a file when a `with` block fails or when it is collected. Closing these would make a
partial text look whole, so on both ways out they discard it instead. Nor may
a forked child finish what its parent is writing.
"""

import io
import threading
import warnings
from typing import Any

from dnafmt.writing.destination import Destination
from dnafmt.writing.writer import ArchiveWriter


class Writer(io.BufferedIOBase):
    mode = "wb"

    def __init__(self, destination: Destination, archive: ArchiveWriter) -> None:
        self.name, self._destination, self._archive = destination.name, destination, archive
        self._size = 0
        destination.lock.note_idle()
        self._lock = threading.RLock()  # like Python's own buffered files, it is safe for threads
        self._is_wrapper_collected = False

    def writable(self) -> bool:
        return True

    def tell(self) -> int:
        return self._size

    def note_use(self) -> None:
        self._destination.refuse_if_inherited()
        self._destination.lock.note_idle()

    def write(self, data: Any) -> int:
        self._destination.refuse_if_inherited()  # before the lock, which a child may inherit held
        view = memoryview(data)
        view = view.cast("B") if view.c_contiguous and view.nbytes else memoryview(view.tobytes())
        with self._lock:
            if self.closed:
                raise ValueError(f"{self.name}: write to a closed file")
            self._destination.lock.note_work()
            try:
                self._archive.write(view)
            except BaseException:  # some of the text may be lost, so no later `close` may finish it
                self.discard()
                raise
            self._size += len(view)
            self._destination.lock.note_idle()
        return len(view)

    def _dealloc_warn(self, _wrapper: object) -> None:
        """Python's own wrappers call this when they are collected, just before `close`."""
        self._is_wrapper_collected = True

    def close(self) -> None:
        if self._is_wrapper_collected:  # the program may still hold this file, and close it itself
            self._is_wrapper_collected = False
            return
        if self.closed:
            return
        self._destination.refuse_if_inherited()
        with self._lock:
            if self.closed:
                return
            self._destination.lock.note_work()
            try:
                self._destination.commit()
            finally:
                self.discard()

    def discard(self) -> None:
        if self._destination.is_inherited:
            return
        with self._lock:
            self._destination.close()
            super().close()

    def __exit__(self, failure: object, *_details: object) -> None:
        if failure is None:
            self.close()
        else:
            self.discard()

    def __del__(self) -> None:
        if not self.closed and not self._destination.is_inherited:
            self.discard()
            # Not a ResourceWarning, which is hidden by default: here data is lost.
            message = f"{self.name} was never closed, so what was written to it is discarded"
            warnings.warn(message, RuntimeWarning, stacklevel=2)


class TextWriter(io.TextIOWrapper):
    def __init__(
        self, writer: Writer, encoding: str | None, errors: str | None, newline: str | None
    ) -> None:
        super().__init__(writer, encoding, errors, newline)
        self._writer = writer

    def write(self, text: str) -> int:
        self._writer.note_use()  # now, and not when the buffer is next full
        return super().write(text)

    def __exit__(self, failure: object, *_details: object) -> None:
        if failure is None:
            self.close()
        else:
            self._writer.discard()

    def __del__(self) -> None:
        """Leave it to the writer's own."""
