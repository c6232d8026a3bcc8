"""The raw file behind `open(..., "rb")`."""

import io
import os
from bisect import bisect_right
from collections.abc import Iterator
from contextlib import ExitStack
from typing import Any

from dnafmt.buffers import Buffer
from dnafmt.errors import DnxError, OptionError, StorageError
from dnafmt.execution.workers import Workers
from dnafmt.reading.budget import ReadBudget
from dnafmt.reading.decoder import Decoder
from dnafmt.reading.member_boundaries import MemberBoundaries
from dnafmt.storage.places import Options, Place, as_source, open_input


class Reader(io.RawIOBase):
    """An archive's text, or one member's, as a raw file. It can seek unless it reads a pipe."""

    mode = "rb"

    def __init__(
        self,
        place: Place,
        options: Options,
        workers: Workers,
        backend: str,
        member: str | None,
        budget: ReadBudget,
    ) -> None:
        self._cleanup = ExitStack()
        with ExitStack() as cleanup:
            opened = open_input(place, options)
            cleanup.callback(opened.close)
            if member is not None:
                opened = cleanup.enter_context(as_source(opened))
            self._decoder = Decoder(opened, workers, backend, budget=budget)
            cleanup.callback(self._decoder.close)
            self._start, self._size = 0, self._decoder.text_size  # within the archive's text
            if member is not None:
                self._start, self._size = self._decoder.extent_of(self._decoder.chunks_of(member))
            self._cleanup = cleanup.pop_all()
        self.name, self._process, self._is_member = opened.name, os.getpid(), member is not None
        self._position, self._boundaries = self._start, MemberBoundaries(opened.name)
        self._text, self._text_offset = memoryview(b""), 0  # the chunk in hand
        # Those after it; None once an error has ended the pass.
        self._texts: Iterator[Buffer] | None = self._decoder.texts(
            self._boundaries, slow_start=True
        )

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return self._decoder.index is not None

    def tell(self) -> int:
        return self._position - self._start

    def seek(self, offset: int, whence: int = os.SEEK_SET) -> int:
        size = self._size
        if size is None:
            raise io.UnsupportedOperation(f"{self.name}: cannot seek in a pipe")
        origins = {os.SEEK_SET: 0, os.SEEK_CUR: self.tell(), os.SEEK_END: size}
        if whence not in origins or origins[whence] + offset < 0:
            raise OptionError(f"cannot seek to {offset} with whence {whence}")
        self._position = self._start + origins[whence] + offset
        return self.tell()

    def readinto(self, buffer: Any) -> int:
        out = memoryview(buffer).cast("B")
        data = self._take(len(out))
        out[: len(data)] = data
        return len(data)

    def readall(self) -> bytes:
        whole = io.BytesIO()
        while data := self._take(1 << 30):
            whole.write(data)
        return whole.getvalue()

    def close(self) -> None:
        self._cleanup.close()
        super().close()

    def _take(self, most: int) -> memoryview:
        if self._is_member and self._size is not None and self.tell() >= self._size:
            return memoryview(b"")
        if not 0 <= self._position - self._text_offset < len(self._text):
            self._move_to_position()
        data = self._text[self._position - self._text_offset :][:most]
        self._position += len(data)
        return data

    def _move_to_position(self) -> None:
        texts, self._texts = self._texts, None
        self._text, self._text_offset = memoryview(b""), self._text_offset + len(self._text)
        index = self._decoder.index
        if self._process != os.getpid():  # the threads that were reading ahead stayed behind
            texts, self._process = None, os.getpid()
        if index and (texts is None or self._position != self._text_offset):
            offsets = index.table.text_offsets
            number = bisect_right(offsets, self._position) - 1
            if number == index.table.chunk_count:
                self._text_offset = offsets[number]
                return
            if texts is None or offsets[number] != self._text_offset:
                self._decoder.go_to(number)
                self._boundaries.restart()
                texts = self._decoder.texts(self._boundaries, slow_start=True)
                self._text_offset = offsets[number]
        if texts is None:
            raise _broken(self.name)
        self._text = memoryview(next(texts, self._text))
        self._texts = texts


def _broken(name: str) -> DnxError:
    return StorageError(f"{name}: a pipe cannot be read further after an error or a fork")
