"""Stream the files out of a 7z archive."""

import io
import os
from collections.abc import Callable
from typing import Any

import py7zr
from py7zr.io import NullIO, Py7zIO, WriterFactory

from dnafmt.errors import DamagedError, DnxError, UnsupportedError
from dnafmt.storage.base import Source

Write = Callable[[memoryview], None]


class SevenZip:
    """`position` is how far the source has been read."""

    def __init__(self, source: Source) -> None:
        self._file, self._name = _SourceFile(source), source.name
        self._archive = self._guarded(lambda: py7zr.SevenZipFile(self._file))  # type: ignore[arg-type]
        self.names = [entry.filename for entry in self._archive.list() if not entry.is_directory]

    @property
    def position(self) -> int:
        return self._file.tell()

    def extract(self, begin: Callable[[str], Write]) -> None:
        """For each file in turn, pass its bytes to what `begin` returns for its name."""
        with self._archive:
            self._guarded(lambda: self._archive.extractall(factory=_Outputs(begin)))

    def _guarded(self, action: Callable[[], Any]) -> Any:
        try:
            return action()
        except _CallerError as wrapper:
            raise wrapper.args[0] from None
        except (DnxError, MemoryError):
            raise
        except py7zr.PasswordRequired as cause:
            raise UnsupportedError(
                f"{self._name}: the 7z data is encrypted; extract it first"
            ) from cause
        except py7zr.UnsupportedCompressionMethodError as cause:
            raise UnsupportedError(
                f"{self._name}: py7zr lacks a method that it uses; extract it first"
            ) from cause
        except Exception as cause:  # py7zr passes on whatever its decoders raise
            raise DamagedError(
                f"{self._name}: the 7z data is damaged or cut short ({cause}); "
                "fetch it again, or store its bytes as they are with --raw (raw=True)"
            ) from cause


class _CallerError(Exception):
    """Carries the caller's own exception through py7zr, so that it is not taken for damage."""


class _Output(NullIO):
    def __init__(self, write: Write) -> None:
        self._write = write

    def write(self, data: bytes | bytearray) -> int:
        try:
            self._write(memoryview(data))
        except Exception as error:
            raise _CallerError(error) from None
        return len(data)


class _Outputs(WriterFactory):
    def __init__(self, begin: Callable[[str], Write]) -> None:
        self._begin = begin

    def create(self, filename: str) -> Py7zIO:
        try:
            return _Output(self._begin(filename))
        except Exception as error:
            raise _CallerError(error) from None


class _SourceFile(io.RawIOBase):
    def __init__(self, source: Source) -> None:
        self._source, self._position = source, 0

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True

    def seek(self, offset: int, whence: int = os.SEEK_SET) -> int:
        self._position = offset + (0, self._position, self._source.size)[whence]
        return self._position

    def read(self, size: int = -1) -> bytes:
        rest = max(self._source.size - self._position, 0)
        count = rest if size < 0 else min(size, rest)
        data = bytes(self._source.read(self._position, count)) if count else b""
        self._position += count
        return data
