"""Between dnafmt's inputs and the libraries that read archives of files."""

from collections.abc import Iterator
from contextlib import contextmanager

from dnafmt.buffers import Buffer
from dnafmt.errors import DamagedError, DnxError, UnsupportedError
from dnafmt.storage.attributes import Attributes
from dnafmt.storage.base import Source, Stream
from dnafmt.storage.filenames import abridged

PIECE_SIZE = 1 << 20
# A path in an archive; a file's bytes, to be read before the next, or None for a folder.
PackedFile = tuple[str, Stream | None, Attributes]


class PieceStream(Stream):
    """Each piece need stay valid only until the next is asked for."""

    def __init__(self, name: str, pieces: Iterator[Buffer]) -> None:
        self.name, self._pieces, self._piece = name, pieces, memoryview(b"")

    def _read_some(self, out: memoryview) -> int:
        while not self._piece:
            if (piece := next(self._pieces, None)) is None:
                return 0
            self._piece = memoryview(piece)
        count = min(len(out), len(self._piece))
        out[:count], self._piece = self._piece[:count], self._piece[count:]
        return count


class TrackedSource(Source):
    """It counts what is read, for progress."""

    def __init__(self, source: Source) -> None:
        self.name, self.size, self._source = source.name, source.size, source
        self.bytes_read = 0

    def read(self, offset: int, size: int) -> Buffer:
        self.bytes_read = min(self.bytes_read + size, self.size)
        return self._source.read(offset, size)


def name_within(archive: str, path: str) -> str:
    """How messages name a file in an archive."""
    return f"{archive}({abridged(path)})"


def damaged(name: str, kind: str, cause: object) -> DamagedError:
    return DamagedError(
        f"{name}: the {kind} data is damaged or cut short ({abridged(str(cause))}); "
        "fetch it again, or store its bytes as they are with --raw (raw=True)"
    )


def not_a_file(name: str) -> UnsupportedError:
    return UnsupportedError(
        f"{name}: it is a link or a device, which a member cannot be; "
        "extract the archive, and compress the folder"
    )


@contextmanager
def blaming(name: str, kind: str) -> Iterator[None]:
    """Take what a library raises for damage: each passes on whatever its decoders raise."""
    try:
        yield
    except (DnxError, MemoryError, Warning):
        raise
    except Exception as cause:
        raise damaged(name, kind, cause) from cause
