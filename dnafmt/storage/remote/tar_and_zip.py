"""Files inside a tar or zip file, as in `zip://inner.fa::outer.zip`."""

import io
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager
from typing import Any

import fsspec

from dnafmt.errors import DnxError
from dnafmt.storage.base import Source, translating
from dnafmt.storage.fileobjects import SeekableSource, SourceFile
from dnafmt.storage.remote.urls import Layer, path_of, without_secrets

_LOCAL_BUFFER, _REMOTE_BUFFER = 64 << 10, 4 << 20


class OuterFile:
    """It owns `source`, which fsspec gets already open, or it would parse the name again."""

    def __init__(
        self, url: str, layer: Layer, options: Mapping[str, Any] | None, source: Source
    ) -> None:
        self.name, self._path = without_secrets(url), layer.path
        own_options = layer.split_options(options)[0]
        self._cleanup = ExitStack()
        self.source = self._cleanup.enter_context(source)
        buffer_size = _REMOTE_BUFFER if self.source.is_remote else _LOCAL_BUFFER
        # The name's suffix tells fsspec how a tar file is compressed.
        file = io.BufferedReader(SourceFile(self.source, path_of(layer.below)), buffer_size)
        with self._reading():
            self._filesystem = fsspec.filesystem(layer.protocol, fo=file, **own_options)

    def find(self) -> list[str]:
        with self._reading():
            return list(self._filesystem.find(self._path))

    def open(self) -> Source:
        with self._reading():
            details = self._filesystem.info(self._path)
            if details["type"] == "directory":
                raise IsADirectoryError
            file = self._cleanup.enter_context(self._filesystem.open(self._path))
        return _Inner(self, file, details["size"])

    def close(self) -> None:
        self._cleanup.close()

    @contextmanager
    def _reading(self) -> Iterator[None]:
        try:
            with translating(self.name, "read", Exception):
                yield
        except DnxError:
            self.close()
            raise


class _Inner(SeekableSource):
    """It stays open: going back in a compressed file means inflating it again from its start."""

    is_remote = True  # so that it is read in order, and not by several workers

    def __init__(self, within: OuterFile, file: Any, size: int) -> None:
        super().__init__(file, within.name, owned=False, size=size)
        self._within, outer = within, within.source
        self.mode, self.version, self.is_dated = outer.mode, outer.version, outer.is_dated

    def read_into(self, offset: int, out: memoryview) -> None:
        with translating(self.name, "read", Exception):  # each format has its own errors
            super().read_into(offset, out)

    def check_unchanged(self) -> None:
        self._within.source.check_unchanged()

    def close(self) -> None:
        self._within.close()
