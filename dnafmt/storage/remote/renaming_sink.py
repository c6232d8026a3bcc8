"""Write to a filesystem that shows a file from the moment it is opened: beside it, then move it."""

import glob
import os
import posixpath
import threading
import weakref
from contextlib import suppress
from typing import Any

from fsspec import AbstractFileSystem

from dnafmt.buffers import Buffer
from dnafmt.storage.base import Sink, Source, changed_during_append, narrowed, translating
from dnafmt.storage.remote.forks import spare_in_children
from dnafmt.storage.remote.location import Location

_STEP = 256 << 10  # SFTP's client copies the rest of a write for each packet
_FTP_BLOCK = 8 << 20  # each is a transfer of its own

# By process. Between processes, there is a moment between the last check and the move.
_moving: dict[int, threading.Lock] = {}


class RenamingSink(Sink):
    def __init__(
        self, location: Location, *, overwrite: bool, mode: int | None, replaces: Source | None
    ) -> None:
        self.name, self._location, self._written = location.name, location, 0
        self._overwrite, self._version = overwrite, replaces.version if replaces else None
        self._partial = f"{location.path}.{os.urandom(8).hex()}.partial"
        spare_in_children(self)
        with location.turn(), translating(self.name, "write", Exception):
            self._check_what_is_there()
            with suppress(Exception):  # if the folder is needed, opening the file says so
                location.filesystem.makedirs(posixpath.dirname(location.path), exist_ok=True)
            options = {"block_size": _FTP_BLOCK} if location.protocol == "ftp" else {}
            self._file = location.filesystem.open(self._partial, "wb", **options)
            self._discard = weakref.finalize(
                self, _discard, location, self._file, self._partial, os.getpid()
            )
            if location.service == "sftp":
                self._limit_mode(mode)

    def _limit_mode(self, limit: int | None) -> None:
        mode = self._file.stat().st_mode
        with suppress(FileNotFoundError):
            mode = self._location.filesystem.ftp.stat(self._location.path).st_mode
        with suppress(OSError):  # some servers have no modes
            self._file.chmod(narrowed(mode & 0o777, limit))

    def _check_what_is_there(self) -> None:
        try:
            found = self._location.look_up()
        except FileNotFoundError:
            found = None
        if found and found.is_folder:
            raise IsADirectoryError
        if found and not self._overwrite:
            raise FileExistsError
        if self._version is not None and self._version != (found and found.version):
            raise changed_during_append(self.name)

    def write(self, data: Buffer) -> None:
        view = memoryview(data)
        with self._location.turn(), translating(self.name, "write", Exception):
            for start in range(0, len(view), _STEP):
                self._file.write(bytes(view[start : start + _STEP]))
        self._written += len(view)

    def commit(self) -> None:
        with self._location.turn(), translating(self.name, "write", Exception):
            self._file.close()
            size = self._location.look_up(self._partial).size
            if size is not None and size != self._written:
                raise ConnectionError(f"the server kept {size} of {self._written} bytes")
            with _moving.setdefault(os.getpid(), threading.Lock()):
                self._check_what_is_there()
                self._move()
            self._discard.detach()
            self._location.close()

    def _move(self) -> None:
        filesystem, path = self._location.filesystem, self._location.path
        # fsspec's own `mv` reads `*`, `?` and `[` as patterns, and a wrapper may hand on to it.
        if type(filesystem).mv is AbstractFileSystem.mv or (
            self._location.client.is_wrapper and glob.has_magic(path)
        ):
            filesystem.cp_file(self._partial, path)
            filesystem.rm_file(self._partial)
        else:
            filesystem.mv(self._partial, path)

    def abort(self) -> None:
        self._discard()


def _discard(location: Location, file: Any, partial: str, owner: int) -> None:
    if os.getpid() != owner:  # a forked child must not remove its parent's work
        return
    with location.turn():
        try:
            file.close()
        except Exception:  # the connection may be broken, and a new one can still tidy up
            location.close()
        with suppress(Exception):
            location.filesystem.rm_file(partial)
        location.close()
