"""Stream the files out of a tar archive, in one pass."""

import io
import os
import re
import tarfile
from collections.abc import Iterator

from dnafmt.storage.attributes import PERMISSIONS, Attributes
from dnafmt.storage.base import Stream
from dnafmt.storage.formats.adapters import (
    PIECE_SIZE,
    PackedFile,
    PieceStream,
    blaming,
    name_within,
    not_a_file,
)

_END_BLOCK = bytes(tarfile.BLOCKSIZE)
_LARGEST_READ = 16 * PIECE_SIZE  # tarfile reads an extended header whole, whatever size it claims


def tar_entries(stream: Stream) -> Iterator[PackedFile]:
    """The stream is read to its end, so that a checksum there is checked, and no file missed."""
    file = _ForwardFile(stream)
    with blaming(stream.name, "tar"):
        while _skip_zeros(stream):  # `cat` may have joined several
            with tarfile.TarFile(fileobj=file) as archive:
                for entry in archive:
                    name = name_within(stream.name, entry.name)
                    if entry.isreg():
                        text = PieceStream(name, _pieces(archive, entry, stream.name))
                        yield entry.name, text, _attributes(entry)
                    elif entry.isdir():
                        yield entry.name, None, _attributes(entry)
                    else:
                        raise not_a_file(name)
            if file.last_read != _END_BLOCK:  # tarfile takes any bad header for the end
                raise tarfile.ReadError("a header, or the end mark, is bad or missing")


def _attributes(entry: tarfile.TarInfo) -> Attributes:
    """tarfile makes a float of an extended header's time, which loses its last digits."""
    stated = entry.pax_headers.get("mtime", str(entry.mtime))
    time = re.fullmatch(r"(-?\d{1,11})(?:\.(\d*))?", stated, re.ASCII)
    nanoseconds = int(time[1] + (time[2] or "").ljust(9, "0")[:9]) if time else None
    return Attributes(entry.mode & PERMISSIONS, nanoseconds)


def _pieces(archive: tarfile.TarFile, entry: tarfile.TarInfo, name: str) -> Iterator[bytes]:
    with blaming(name, "tar"):
        file = archive.extractfile(entry)
        while file and (piece := file.read(min(entry.size, PIECE_SIZE))):
            yield piece


def _skip_zeros(stream: Stream) -> bool:
    """Pass whole blocks of them, and say whether anything follows."""
    while (block := stream.peek(tarfile.BLOCKSIZE)) and not block.strip(b"\0"):
        stream.read(len(block))
    return bool(block)


class _ForwardFile(io.RawIOBase):
    """tarfile's own mode for streams copies its whole buffer at each read."""

    def __init__(self, stream: Stream) -> None:
        self._stream, self.last_read = stream, b""

    def seekable(self) -> bool:
        return True

    def tell(self) -> int:
        return self._stream.position

    def seek(self, offset: int, whence: int = os.SEEK_SET) -> int:
        if whence != os.SEEK_SET or offset < self.tell():
            raise tarfile.ReadError("a header points backwards")
        while offset > self.tell() and self._stream.read(min(offset - self.tell(), PIECE_SIZE)):
            pass
        return self.tell()

    def read(self, size: int = -1) -> bytes:
        if not 0 <= size <= _LARGEST_READ:
            raise tarfile.ReadError(f"a header claims {size:,} bytes")
        self.last_read = bytes(self._stream.read(size))
        return self.last_read
