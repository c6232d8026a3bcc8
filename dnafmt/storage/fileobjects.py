"""Sources, streams and sinks over Python file objects."""

import io
import os
import threading
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from dnafmt.buffers import Buffer
from dnafmt.errors import StorageError
from dnafmt.storage.base import Sink, Source, Stream, translating

FileObject = Any  # file objects are duck-typed: many have only `read` or `write`


def descriptor_of(file: FileObject) -> int | None:
    """The descriptor whose bytes are `file`'s. GzipFile, say, has a fileno() but other bytes."""
    raw = file.raw if type(file) in (io.BufferedReader, io.BufferedWriter) else file
    return raw.fileno() if type(raw) is io.FileIO else None


def _widen_pipe(file: FileObject) -> None:
    """Linux's 64 KiB pipes make the two ends take turns; 1 MiB lets them overlap."""
    with suppress(ImportError, AttributeError, OSError):
        import fcntl

        if (descriptor := descriptor_of(file)) is not None:
            fcntl.fcntl(descriptor, fcntl.F_SETPIPE_SZ, 1 << 20)


def _would_block(name: str) -> StorageError:
    return StorageError(f"{name}: it is in non-blocking mode; dnafmt needs a blocking file")


class FileStream(Stream):
    def __init__(self, file: FileObject, name: str, *, owned: bool) -> None:
        self.name, self._file, self._owned = name, file, owned
        _widen_pipe(file)

    def _read_some(self, out: memoryview) -> int:
        with translating(self.name, "read"):
            if isinstance(self._file, io.BufferedIOBase | io.FileIO):
                count = self._file.readinto(out)
            elif (data := self._file.read(len(out))) is not None:
                count = len(data)
                out[:count] = data
            else:
                count = None
        if count is None:
            raise _would_block(self.name)
        return count

    def close(self) -> None:
        if self._owned:
            self._file.close()


class SeekableSource(Source):
    """A file object from its current position on. Readers take turns at its one cursor."""

    def __init__(
        self, file: FileObject, name: str, *, owned: bool, size: int | None = None
    ) -> None:
        self.name, self._file = name, file
        self._stream = FileStream(file, name, owned=owned)
        self._locks: dict[int, threading.Lock] = {}  # by process: a fork may inherit one held
        with translating(name, "read"):
            self._start = file.tell()
            if size is None:
                file.seek(0, os.SEEK_END)
                size = max(file.tell() - self._start, 0)
        self.size = size

    def read(self, offset: int, size: int) -> Buffer:
        out = memoryview(bytearray(size))
        self.read_into(offset, out)
        return out

    def read_into(self, offset: int, out: memoryview) -> None:
        with self._locks.setdefault(os.getpid(), threading.Lock()), translating(self.name, "read"):
            self._file.seek(self._start + offset)
            if self._stream.fill(out) < len(out):
                raise self.changed()

    def close(self) -> None:
        self._stream.close()


class SourceFile(io.RawIOBase):
    """A source as a file, with a cursor that no other reader or process shares."""

    def __init__(self, source: Source, name: str = "") -> None:
        self.name, self._source, self._position = name, source, 0

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True

    def seek(self, offset: int, whence: int = os.SEEK_SET) -> int:
        position = offset + (0, self._position, self._source.size)[whence]
        if position < 0:
            raise OSError("an offset is before the start of the file")
        self._position = position
        return position

    def read(self, size: int = -1) -> bytes:
        rest = max(self._source.size - self._position, 0)
        count = rest if size < 0 else min(size, rest)
        data = bytes(self._source.read(self._position, count)) if count else b""
        self._position += count
        return data

    def readinto(self, out: Any) -> int:
        view = memoryview(out)[: max(self._source.size - self._position, 0)]
        self._source.read_into(self._position, view)
        self._position += len(view)
        return len(view)


class FileSink(Sink):
    def __init__(self, file: FileObject, name: str, *, owned: bool) -> None:
        self.name, self._file, self._owned = name, file, owned
        _widen_pipe(file)

    def write(self, data: Buffer) -> None:
        with translating(self.name, "write"):
            if isinstance(self._file, io.RawIOBase):
                write_all(self._write_some, data)
            elif isinstance(self._file, io.BufferedIOBase):
                self._file.write(data)
            else:  # it might keep what it is given, and `data` is about to be reused
                self._file.write(bytes(data))

    def _write_some(self, data: memoryview, _done: int) -> int:
        count: int | None = self._file.write(data)
        if count is None:
            raise _would_block(self.name)
        return count

    def commit(self) -> None:
        if hasattr(self._file, "flush"):
            with translating(self.name, "write"):
                self._file.flush()

    def abort(self) -> None:
        if self._owned:
            with suppress(OSError):
                self._file.close()


def write_all(write_some: Callable[[memoryview, int], int], data: Buffer) -> None:
    """Repeat a raw write, which gets the rest and the count done, until nothing is left."""
    view, done = memoryview(data), 0
    while done < len(view):
        done += write_some(view[done:], done)
