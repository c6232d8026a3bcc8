"""Reach an fsspec filesystem: one per process, with clear errors and bounded retries."""

import os
import re
import time
from collections.abc import Callable, Mapping
from typing import Any, TypeVar

import fsspec

from dnafmt.errors import DnxError, OptionError, UnsupportedError
from dnafmt.storage.base import storage_error, translating

T = TypeVar("T")

RETRY_PAUSES = (0.1, 0.4, 1.6)  # seconds

# Each protocol that an extra serves, and that extra's name.
_EXTRAS = {
    **dict.fromkeys(("s3", "s3a"), "s3"),
    **dict.fromkeys(("gs", "gcs"), "gcs"),
    **dict.fromkeys(("az", "abfs", "abfss"), "azure"),
    **dict.fromkeys(("http", "https"), "http"),
}
_FINAL = (DnxError, FileNotFoundError, PermissionError, IsADirectoryError, ValueError, TypeError)


def canonical(url: str) -> str:
    """`url`, with one spelling for each store's protocol."""
    protocol, _, path = url.partition("://")
    return f"{_EXTRAS.get(protocol, protocol)}://{path.strip('/')}"


class Location:
    """A URL and its options. `service` is "s3", "gcs", "azure", "http" or None."""

    def __init__(self, url: str, options: Mapping[str, Any] | None) -> None:
        self.url, self.service = url, _EXTRAS.get(url.partition("://")[0])
        self.options = _options_for(url, options or {})
        # Passwords and the signatures of presigned URLs stay out of messages.
        self.name = re.sub(r"(?<=://)[^/@:]*:[^/@]*@|\?.*", "", url)
        # An asynchronous filesystem dies in a forked child, and so does closing it there.
        self._by_process: dict[int, Any] = {}
        self._by_process[os.getpid()], self.path = self._connect()

    @property
    def filesystem(self) -> Any:
        process = os.getpid()
        if process not in self._by_process:
            self._by_process[process] = self._connect()[0]
        return self._by_process[process]

    def _connect(self) -> tuple[Any, str]:
        with translating(self.name, "connect", Exception):
            try:
                filesystem, path = fsspec.core.url_to_fs(self.url, **self.options)
            except ImportError as cause:
                cure = f'pip install "dnafmt[{self.service}]"' if self.service else cause
                raise UnsupportedError(f"{self.name}: a package is missing: {cure}") from cause
            except (ValueError, TypeError) as cause:
                raise OptionError(f"{self.name}: {cause}") from cause
        return filesystem, path

    def attempt(self, request: Callable[[], T]) -> T:
        """Make a request that is safe to repeat, a few times if its failure may pass."""
        pauses = iter(RETRY_PAUSES)
        while True:
            try:
                return request()
            except DnxError:
                raise
            except Exception as error:
                cause = _explain(error)
                pause = None if isinstance(cause, _FINAL) else next(pauses, None)
                if pause is None:
                    raise storage_error(self.name, "read", cause) from error
            time.sleep(pause)


def _options_for(url: str, options: Mapping[str, Any]) -> dict[str, Any]:
    """Options under a protocol's name are for that store alone: a command may use two stores."""
    if "::" in url.partition("://")[0]:  # fsspec sorts out a chain's options itself
        return dict(options)
    service, chosen = _EXTRAS.get(url.partition("://")[0]), {}
    for key, value in options.items():
        if key not in _EXTRAS:
            chosen[key] = value
        elif _EXTRAS[key] == service:
            chosen.update(value)
    return chosen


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
