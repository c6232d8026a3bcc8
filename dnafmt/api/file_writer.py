"""The files behind `open(..., "wb")` and "wt".

Python closes a file when a `with` block fails or when it is collected. Closing these would make a
partial text look whole, so on both ways out they discard it instead. Nor may
a forked child finish what its parent is writing.
"""

import io
import threading
import warnings
from typing import Any

from dnafmt.writing.output import Output


class Writer(io.BufferedIOBase):
    mode = "wb"

    def __init__(self, output: Output) -> None:
        self.name, self._output, self._size = output.sink.name, output, 0
        self._lock = threading.RLock()  # like Python's own buffered files, it is safe for threads
        self._is_wrapper_collected = False

    def writable(self) -> bool:
        return True

    def tell(self) -> int:
        return self._size

    def write(self, data: Any) -> int:
        self._output.refuse_if_inherited()  # before the lock, which a child may inherit held
        view = memoryview(data)
        view = view.cast("B") if view.c_contiguous and view.nbytes else memoryview(view.tobytes())
        with self._lock:
            if self.closed:
                raise ValueError(f"{self.name}: write to a closed file")
            try:
                self._output.encoder.write(view)
            except BaseException:  # some of the text may be lost, so no later `close` may finish it
                self.discard()
                raise
            self._size += len(view)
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
        self._output.refuse_if_inherited()
        with self._lock:
            if self.closed:
                return
            try:
                self._output.commit()
            finally:
                self.discard()

    def discard(self) -> None:
        if self._output.is_inherited:
            return
        with self._lock:
            self._output.close()
            super().close()

    def __exit__(self, failure: object, *_details: object) -> None:
        if failure is None:
            self.close()
        else:
            self.discard()

    def __del__(self) -> None:
        if not self.closed and not self._output.is_inherited:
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
        self._writer._output.refuse_if_inherited()  # now, and not when the buffer is next full
        return super().write(text)

    def __exit__(self, failure: object, *_details: object) -> None:
        if failure is None:
            self.close()
        else:
            self._writer.discard()

    def __del__(self) -> None:
        """Leave it to the writer's own."""
