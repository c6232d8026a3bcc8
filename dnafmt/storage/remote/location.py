"""A file on an fsspec filesystem: a client per process, clear errors and bounded retries."""

import errno
import os
import threading
import time
import weakref
from collections.abc import Callable, Mapping
from contextlib import AbstractContextManager, nullcontext, suppress
from typing import Any, NamedTuple, TypeVar

from dnafmt.errors import AccessError, DnxError, OptionError, UnsupportedError
from dnafmt.storage.base import storage_error, translating
from dnafmt.storage.remote import ftp
from dnafmt.storage.remote.clients import Client, connect
from dnafmt.storage.remote.forks import spare_in_children
from dnafmt.storage.remote.urls import SERVICES, protocol_of, without_secrets

T = TypeVar("T")

RETRY_PAUSES = (0.1, 0.4, 1.6)  # seconds

_FINAL = (DnxError, FileNotFoundError, PermissionError, IsADirectoryError, ValueError, TypeError)
_ARCHIVED = ("InvalidObjectState", "BlobArchived", "BlobBeingRehydrated")
_TAG_FIELDS = ("generation", "ETag", "etag")
_TIME_FIELDS = ("Last-Modified", "mtime", "modify", "created")


class Details(NamedTuple):
    is_folder: bool
    size: int | None
    tag: str | None  # the store's own name for this content
    time: str | None

    @property
    def version(self) -> str:
        return str(self)


class Location:
    """A URL and its options. `service` is "s3", "gcs", "azure", "http", "sftp" or None."""

    def __init__(self, url: str, options: Mapping[str, Any] | None) -> None:
        self.url, self.options, self.name = url, dict(options or {}), without_secrets(url)
        self.protocol = protocol_of(url)
        self.service = SERVICES.get(self.protocol)
        # A client does not work in a forked child, and closing it there would harm the parent.
        self._clients: dict[int, Client] = {}
        self._turns: dict[int, AbstractContextManager[object]] = {}
        spare_in_children(self)
        weakref.finalize(self, _hang_up, self._clients).atexit = False
        self.path, self.is_concurrent = self.client.path, self.client.is_concurrent

    @property
    def client(self) -> Client:
        process = os.getpid()
        if process not in self._clients:
            self._clients[process] = self._connect()
        return self._clients[process]

    @property
    def filesystem(self) -> Any:
        return self.client.filesystem

    @property
    def is_connected(self) -> bool:
        return os.getpid() in self._clients

    def _connect(self) -> Client:
        with translating(self.name, "connect", Exception):
            try:
                return connect(self.url, self.options)
            except ImportError as cause:
                cure = f'pip install "dnafmt[{self.service}]"' if self.service else cause
                raise UnsupportedError(f"{self.name}: a package is missing: {cure}") from cause
            except (ValueError, TypeError) as cause:
                raise OptionError(f"{self.name}: {cause}") from cause

    def turn(self) -> AbstractContextManager[object]:
        """Held for each request. Most filesystems share one handle or connection between calls."""
        if self.is_concurrent:
            return nullcontext()
        process = os.getpid()
        if process not in self._turns:  # kept on the filesystem, which other locations may share
            lock = vars(self.filesystem).setdefault("_dnafmt_turn", threading.RLock())
            self._turns.setdefault(process, lock)
        return self._turns[process]

    def attempt(self, request: Callable[[], T]) -> T:
        """Make a request that is safe to repeat, a few times if its failure may pass."""
        pauses = iter(RETRY_PAUSES)
        while True:
            with self.turn():
                try:
                    return request()
                except DnxError:
                    raise
                except Exception as error:
                    if error_code(error) in _ARCHIVED:
                        raise self._archived() from error
                    cause = _explain(error)
                    pause = None if isinstance(cause, _FINAL) else next(pauses, None)
                    if pause is None:
                        raise storage_error(self.name, "read", cause) from error
                    if not self.is_concurrent:  # its one connection is in an unknown state
                        self.close()
            time.sleep(pause)

    def _archived(self) -> AccessError:
        error = AccessError(
            f"{self.name}: cannot read: it is in cold storage, such as Glacier or Azure's archive "
            "tier, and must be restored first"
        )
        error.errno, error.filename = errno.EACCES, self.name
        return error

    def look_up(self, path: str | None = None) -> Details:
        """What the store says now of the file, or of another `path` on it."""
        found = self.attempt(lambda: self._info(path or self.path))
        tag, changed = (
            next((str(found[field]) for field in fields if found.get(field)), None)
            for fields in (_TAG_FIELDS, _TIME_FIELDS)
        )
        return Details(found["type"] == "directory", found["size"], tag, changed)

    def exists(self) -> bool:
        try:
            self.look_up()
        except FileNotFoundError:
            return False
        return True

    def _info(self, path: str) -> Any:
        self.filesystem.invalidate_cache()  # a listing may describe an object since replaced
        return (
            ftp.info(self.filesystem, path)
            if self.protocol == "ftp"
            else self.filesystem.info(path)
        )

    def close(self) -> None:
        """Hang up. A later request connects again."""
        _hang_up(self._clients)


def _hang_up(clients: dict[int, Client]) -> None:
    if client := clients.pop(os.getpid(), None):
        with suppress(Exception):
            client.hang_up()


def error_code(error: BaseException) -> str | None:
    """The name that S3 or Azure has given to a failure."""
    response = getattr(error.__cause__, "response", None)  # s3fs wraps botocore's error
    if isinstance(response, dict):
        return str(response.get("Error", {}).get("Code"))
    return getattr(error, "error_code", None)


def _explain(error: BaseException) -> BaseException:
    """What really went wrong. fsspec reports every failure of an HTTP look-up as "not found"."""
    cause = error.__cause__
    if isinstance(error, FileNotFoundError) and cause and _is_from_http(cause):
        error = cause
    status = getattr(error, "status", None) if _is_from_http(error) else None
    if status is None:
        return error
    if status in (404, 410):
        return FileNotFoundError()
    if status in (401, 403):
        return PermissionError()
    passing = status >= 500 or status in (408, 429)
    return (ConnectionError if passing else ValueError)(f"the server answered {status}")


def _is_from_http(error: BaseException) -> bool:
    return isinstance(error, TimeoutError) or type(error).__module__.startswith("aiohttp")
