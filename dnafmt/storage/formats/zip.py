"""Stream the files out of a zip archive."""

import calendar
import stat
import zipfile
from collections.abc import Iterator
from struct import Struct

from dnafmt.errors import UnsupportedError
from dnafmt.storage.attributes import PERMISSIONS, Attributes
from dnafmt.storage.base import Source
from dnafmt.storage.fileobjects import SourceFile
from dnafmt.storage.formats.adapters import (
    PIECE_SIZE,
    PackedFile,
    PieceStream,
    blaming,
    name_within,
    not_a_file,
)

_ENCRYPTED = 1  # among an entry's flags
_UNIX, _TIMESTAMP = 3, 0x5455  # the system that made an entry, and the tag of an extra field
_FIELD = Struct("<HH")


def zip_entries(source: Source) -> Iterator[PackedFile]:
    with blaming(source.name, "zip"), zipfile.ZipFile(SourceFile(source)) as archive:
        for entry in archive.infolist():
            path = entry.filename.replace("\\", "/")  # as some tools on Windows write it
            name = name_within(source.name, path)
            if stat.S_ISLNK(entry.external_attr >> 16):
                raise not_a_file(name)
            if entry.flag_bits & _ENCRYPTED:
                raise UnsupportedError(f"{name}: the zip data is encrypted; extract it first")
            text = None if path.endswith("/") else PieceStream(name, _pieces(archive, entry, name))
            mode = entry.external_attr >> 16 if entry.create_system == _UNIX else 0
            yield path, text, Attributes(mode & PERMISSIONS if mode else None, _time_of(entry))


def _time_of(entry: zipfile.ZipInfo) -> int | None:
    """A time with no zone is taken as UTC, so that the archive is the same wherever it is made."""
    extra = entry.extra
    while len(extra) >= _FIELD.size:
        tag, size = _FIELD.unpack_from(extra)
        data, extra = extra[_FIELD.size :][:size], extra[_FIELD.size + size :]
        if tag == _TIMESTAMP and len(data) >= 5 and data[0] & 1:
            is_early = entry.date_time[0] <= 1980  # otherwise the top bit means after 2038
            return int.from_bytes(data[1:5], "little", signed=is_early) * 10**9
    try:
        return calendar.timegm(entry.date_time) * 10**9
    except ValueError:  # some tools write a month of 0
        return None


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
