"""Stream the files out of a 7z archive, which py7zr pushes at its caller."""

import tempfile
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from functools import partial

import py7zr
from py7zr.io import NullIO, Py7zIO, WriterFactory

from dnafmt.errors import DnxError, UnsupportedError
from dnafmt.storage.base import Source, Stream, translating
from dnafmt.storage.fileobjects import SourceFile
from dnafmt.storage.formats.adapters import PIECE_SIZE, PieceStream, damaged, name_within
from dnafmt.storage.formats.packings import START_SIZE

Write = Callable[[memoryview], object]
Begin = Callable[[str, bytes], Write]


class SevenZip:
    def __init__(self, source: Source) -> None:
        self._name = source.name
        with self._guarded():
            self._archive = py7zr.SevenZipFile(SourceFile(source))  # type: ignore[arg-type]
            entries = self._archive.list()
        self.names = [entry.filename for entry in entries if not entry.is_directory]

    def extract(self, begin: Begin) -> None:
        """For each file in turn, pass its bytes to what `begin` returns for its name and start."""
        outputs = _Outputs(begin)
        with self._archive, self._guarded():
            self._archive.extractall(factory=outputs)
            outputs.finish()

    def extract_to_files(self, take: Callable[[str, Stream], None]) -> None:
        """For a caller that must pull: each file is set aside whole, and then given to `take`."""
        folder = tempfile.gettempdir()
        with translating(folder, "write a temporary file"), ExitStack() as cleanup:
            file, paths = cleanup.enter_context(tempfile.TemporaryFile()), list[str]()

            def hand_over() -> None:
                if paths:
                    file.seek(0)
                    path, pieces = paths.pop(), iter(partial(file.read, PIECE_SIZE), b"")
                    take(path, PieceStream(name_within(self._name, path), pieces))
                    file.truncate(file.seek(0))

            def begin(path: str, _start: bytes) -> Write:
                hand_over()
                paths.append(path)
                return file.write

            self.extract(begin)
            hand_over()

    @contextmanager
    def _guarded(self) -> Iterator[None]:
        try:
            yield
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
            raise damaged(self._name, "7z", cause) from cause


class _CallerError(Exception):
    """Carries the caller's own exception through py7zr, so that it is not taken for damage."""


class _Output(NullIO):
    """It holds a file's first bytes back until there are enough to tell what the file is."""

    def __init__(self, begin: Callable[[bytes], Write]) -> None:
        self._begin, self._held = begin, b""
        self._write: Write | None = None

    def write(self, data: bytes | bytearray) -> int:
        self._held += data
        if self._write or len(self._held) >= START_SIZE:
            self.pass_on()
        return len(data)

    def pass_on(self) -> None:
        held, self._held = self._held, b""
        try:
            self._write = self._write or self._begin(held[:START_SIZE])
            self._write(memoryview(held))
        except Exception as error:
            raise _CallerError(error) from None


class _Outputs(WriterFactory):
    def __init__(self, begin: Begin) -> None:
        self._begin = begin
        self._latest: _Output | None = None

    def create(self, filename: str) -> Py7zIO:
        self.finish()
        self._latest = _Output(partial(self._begin, filename))
        return self._latest

    def finish(self) -> None:
        if self._latest:
            self._latest.pass_on()
