"""Read over FTP, where fsspec's own file starts and aborts a transfer for every 64 KiB."""

import ftplib
import socket
from contextlib import suppress
from typing import Any


def info(filesystem: Any, path: str) -> dict[str, Any]:
    """A listing gives the size of a link, so ask for that of the file itself."""
    found = dict(filesystem.info(path))
    if found["type"] != "directory":
        filesystem.ftp.voidcmd("TYPE I")
        try:
            found["size"] = filesystem.ftp.size(path)
        except ftplib.error_perm:
            if found["type"] != "file":
                raise IsADirectoryError from None
    return found


class FtpFile:
    """One transfer serves all reads that follow each other. No other command may come between."""

    def __init__(self, connection: ftplib.FTP, path: str) -> None:
        self._connection, self._path = connection, path
        self._transfer: socket.socket | None = None
        self._position = 0

    def seek(self, offset: int) -> None:
        if offset != self._position:
            self.close()
            self._position = offset

    def read(self, size: int) -> bytes:
        if self._transfer is None:
            self._connection.voidcmd("TYPE I")
            command = f"RETR {self._path}"
            self._transfer = self._connection.transfercmd(command, self._position or None)
        data = self._transfer.recv(size)
        self._position += len(data)
        return data

    def close(self) -> None:
        transfer, self._transfer = self._transfer, None
        if transfer:
            transfer.close()
            with suppress(ftplib.Error):  # "aborted" is as good an answer as "complete"
                self._connection.voidresp()
