"""Stream the files out of a zip archive."""

import stat
import zipfile
from collections.abc import Iterator

from dnafmt.errors import UnsupportedError
from dnafmt.storage.base import Source
from dnafmt.storage.fileobjects import SourceFile
from dnafmt.storage.formats.adapters import (
    PIECE_SIZE,
    Entry,
    PieceStream,
    blaming,
    name_within,
    not_a_file,
)

_ENCRYPTED = 1  # among an entry's flags


def zip_entries(source: Source) -> Iterator[Entry]:
    with blaming(source.name, "zip"), zipfile.ZipFile(SourceFile(source)) as archive:
        for entry in archive.infolist():
            path = entry.filename.replace("\\", "/")  # as some tools on Windows write it
            name = name_within(source.name, path)
            if stat.S_ISLNK(entry.external_attr >> 16):
                raise not_a_file(name)
            if entry.flag_bits & _ENCRYPTED:
                raise UnsupportedError(f"{name}: the zip data is encrypted; extract it first")
            if not path.endswith("/"):
                yield path, PieceStream(name, _pieces(archive, entry, name))


def _pieces(archive: zipfile.ZipFile, entry: zipfile.ZipInfo, name: str) -> Iterator[bytes]:
    with blaming(name, "zip"):
        try:
            file = archive.open(entry)
        except NotImplementedError as cause:
            raise UnsupportedError(
                f"{name}: Python lacks a method that it uses; extract it first"
            ) from cause
        with file:
            while piece := file.read(PIECE_SIZE):
                yield piece
