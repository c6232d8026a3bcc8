"""Read from a filesystem that takes one request at a time, through a file that stays open."""

import os
from typing import Any

from dnafmt.storage.base import translating
from dnafmt.storage.fileobjects import FileStream
from dnafmt.storage.remote.forks import spare_in_children
from dnafmt.storage.remote.ftp import FtpFile
from dnafmt.storage.remote.location import Details, Location
from dnafmt.storage.remote.ranges import RemoteSource

_STEP, _SFTP_PACKET = 1 << 20, 32 << 10


class HandleSource(RemoteSource):
    def __init__(self, location: Location, details: Details) -> None:
        super().__init__(location, details)
        self._files: dict[int, Any] = {}  # by process
        self._is_closed = False
        spare_in_children(self)

    def _request(self, offset: int, size: int) -> bytes:
        if self._is_closed:  # a read-ahead that came too late must not connect again
            raise ValueError("it is closed")
        try:
            return self._read_from(self._files.get(os.getpid()) or self._open(), offset, size)
        except BaseException:
            self._close_file()
            raise

    def _open(self) -> Any:
        filesystem, path = self.location.filesystem, self.location.path
        is_ftp = self.location.protocol == "ftp"
        file = FtpFile(filesystem.ftp, path) if is_ftp else filesystem.open(path, "rb")
        self._files[os.getpid()] = file
        return file

    def _read_from(self, file: Any, offset: int, size: int) -> bytes:
        if self.location.service == "sftp" and size > _SFTP_PACKET:
            data = b"".join(file.readv([(offset, size)]))  # `read` waits for each packet in turn
            self._close_file()  # which may hold on to replies that it asked for twice
            return data
        file.seek(offset)
        pieces = []
        while size and (piece := file.read(min(size, _STEP))):
            pieces.append(piece)
            size -= len(piece)
        return b"".join(pieces)

    def check_unchanged(self) -> None:
        with self.location.turn():
            self._close_file()
            super().check_unchanged()

    def close(self) -> None:
        self._is_closed = True
        if self.location.is_connected:
            with self.location.turn():
                self._close_file()
                self.location.close()

    def _close_file(self) -> None:
        if file := self._files.pop(os.getpid(), None):
            try:
                file.close()
            except Exception:
                self.location.close()


class WholeFile(FileStream):
    """One plain request for all of a file whose size is not known."""

    def __init__(self, location: Location) -> None:
        file = location.attempt(lambda: location.filesystem.open(location.path, block_size=0))
        super().__init__(file, location.name, owned=True)
        self._location = location

    def _read_some(self, out: memoryview) -> int:
        with self._location.turn(), translating(self.name, "read", Exception):
            return super()._read_some(out)
