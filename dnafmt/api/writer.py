"""The files behind `open(..., "wb")` and "wt".

Python closes a file when a `with` block fails or when it is collected. Closing these would make a
partial text look whole, so on both ways out they discard it instead.
"""

import io
import warnings
from typing import Any

from dnafmt.pipeline.encoder import Encoder
from dnafmt.pipeline.plan import Plan
from dnafmt.pipeline.workers import Workers
from dnafmt.storage import Sink


class Writer(io.BufferedIOBase):
    mode = "wb"

    def __init__(self, sink: Sink, plan: Plan, workers: Workers) -> None:
        self.name, self._sink, self._size = sink.name, sink, 0
        self._encoder = Encoder(sink, plan, workers)

    def writable(self) -> bool:
        return True

    def tell(self) -> int:
        return self._size

    def write(self, data: Any) -> int:
        if self.closed:
            raise ValueError(f"{self.name}: write to a closed file")
        view = memoryview(data)
        view = view.cast("B") if view.c_contiguous and view.nbytes else memoryview(view.tobytes())
        try:
            self._encoder.write(view)
        except BaseException:  # some of the text may be lost, so no later `close` may finish it
            self.discard()
            raise
        self._size += len(view)
        return len(view)

    def close(self) -> None:
        if self.closed:
            return
        try:
            self._encoder.finish()
            self._sink.commit()
        finally:
            self.discard()

    def discard(self) -> None:
        self._encoder.close()
        self._sink.abort()
        super().close()

    def __exit__(self, failure: object, *_details: object) -> None:
        if failure is None:
            self.close()
        else:
            self.discard()

    def __del__(self) -> None:
        if not self.closed:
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

    def __exit__(self, failure: object, *_details: object) -> None:
        if failure is None:
            self.close()
        else:
            self._writer.discard()

    def __del__(self) -> None:
        """Leave it to the writer's own."""
