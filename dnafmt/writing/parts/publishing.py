"""Give a cluster's workers data that is too large to go with each task, through the parts' folder.

A worker reads and prepares it once, and keeps the result until it has gone unused for a while.
"""

import threading
from collections.abc import Callable
from functools import partial
from typing import Any

from dnafmt.buffers import Buffer
from dnafmt.codecs.stage import T, Task
from dnafmt.execution.workers import Workers
from dnafmt.storage.part_folder import PartFolder
from dnafmt.storage.places import Options, Place

_KEPT_FOR = 30.0  # seconds


class FolderPublisher:
    """The `Publisher` of one output. Close it once its tasks have ended."""

    def __init__(self, output: Place, options: Options, mode: int | None, workers: Workers) -> None:
        self._open_folder = partial(PartFolder.open_beside, output, options, mode, 1)
        self._workers = workers
        self._folder: PartFolder | None = None

    def __call__(self, data: Buffer, prepare: Callable[[Buffer], T], /) -> Task[T] | None:
        self.close()  # a stage has no more use for what it published before
        self._folder = folder = self._open_folder()
        if not (folder and self._workers.start(folder.is_open)()):
            return None
        with folder.sink(0) as sink:
            sink.write(data)
        return partial(_prepared, folder, prepare)

    def close(self) -> None:
        folder, self._folder = self._folder, None
        if folder:
            folder.close()


class _Latest:
    """What this process has prepared last."""

    def __init__(self) -> None:
        self._lock, self._token = threading.Lock(), ""
        self._value: Any = None
        self._expiry: threading.Timer | None = None

    def get(self, token: str, make: Task[T]) -> T:
        with self._lock:
            if self._expiry:
                self._expiry.cancel()
            if token != self._token:
                self._token, self._value = "", None  # before its successor takes as much memory
                self._value, self._token = make(), token
            self._expiry = threading.Timer(_KEPT_FOR, self._forget)
            self._expiry.daemon = True
            self._expiry.start()
            value: T = self._value
            return value

    def _forget(self) -> None:
        with self._lock:
            if self._expiry is threading.current_thread():
                self._token, self._value = "", None


_latest = _Latest()


def _prepared(folder: PartFolder, prepare: Callable[[Buffer], T]) -> T:
    def read_and_prepare() -> T:
        with folder.source(0) as source:
            return prepare(source.read(0, source.size))

    return _latest.get(folder.token, read_and_prepare)
