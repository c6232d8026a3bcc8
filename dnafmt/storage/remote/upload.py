"""Write objects through fsspec, so that a failure leaves the old object whole.

fsspec commits a partial upload when its file is closed or collected, for whatever reason. So the
file is closed on `commit` alone; every other way out discards it and marks it closed.
"""

import os
import weakref
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from dnafmt.buffers import Buffer
from dnafmt.errors import OptionError, StorageError
from dnafmt.storage.base import Sink, translating
from dnafmt.storage.remote.location import Location

SMALLEST_PART, DEFAULT_PART = 8 << 20, 50 << 20

# Stores that publish an upload only at its end: the most parts, and the option that sizes them.
PART_LIMITS = {
    "s3": (10_000, "default_block_size"),
    "azure": (50_000, "blocksize"),
    "gcs": (1 << 62, "block_size"),
}


class RemoteSink(Sink):
    def __init__(
        self,
        url: str,
        options: Mapping[str, Any] | None,
        *,
        overwrite: bool,
        size_bound: int | None,
    ) -> None:
        location = self._location = Location(url, options)
        self.name, self._overwrite, self._written = location.name, overwrite, 0
        if location.service == "http":
            raise OptionError(f"{self.name}: cannot write over HTTP; write a file and upload it")
        filesystem = location.filesystem
        self._most_parts, self._option = PART_LIMITS.get(location.service or "", (1 << 62, ""))
        self._part_size = self._choose_part_size(size_bound)
        # Any other filesystem may show a file from the moment it is opened: write beside it.
        self._partial = None if self._option else f"{location.path}.{os.urandom(8).hex()}.partial"
        with translating(self.name, "write", Exception):
            self._refuse_existing()
            if self._partial:
                self._file = filesystem.open(self._partial, "wb")
            else:
                mode = "wb" if overwrite else "xb"
                self._file = filesystem.open(location.path, mode, block_size=self._part_size)
        self._discard = weakref.finalize(
            self, _discard, filesystem, self._file, self._partial, os.getpid()
        )

    def _choose_part_size(self, size_bound: int | None) -> int:
        if chosen := self._location.options.get(self._option):
            return max(int(chosen), -(-(size_bound or 0) // self._most_parts))
        if size_bound is None:
            return DEFAULT_PART
        return max(SMALLEST_PART, -(-size_bound // self._most_parts))

    def _refuse_existing(self) -> None:
        if not self._overwrite:
            self._location.filesystem.invalidate_cache()
            if self._location.filesystem.exists(self._location.path):
                raise FileExistsError

    def write(self, data: Buffer) -> None:
        if self._written + len(data) > self._most_parts * self._part_size:
            raise StorageError(
                f"{self.name}: the store takes at most {self._most_parts} parts, here of "
                f"{self._part_size} bytes; raise the storage option {self._option}"
            )
        rest = memoryview(data)
        with translating(self.name, "write", Exception):
            while rest:  # fill each part exactly: Cloudflare R2 needs them equal
                count = min(len(rest), self._part_size - self._written % self._part_size)
                self._file.write(rest[:count])
                self._written, rest = self._written + count, rest[count:]

    def commit(self) -> None:
        with translating(self.name, "write", Exception):
            self._file.close()
            if self._partial:
                self._refuse_existing()
                self._location.filesystem.mv(self._partial, self._location.path)
        self._discard.detach()

    def abort(self) -> None:
        self._discard()


def _discard(filesystem: Any, file: Any, partial: str | None, owner: int) -> None:
    is_owner = os.getpid() == owner  # a forked child must not cancel its parent's upload
    if partial is None:
        if is_owner:
            with suppress(Exception):
                file.discard()
        file.closed = True
    elif is_owner:
        with suppress(Exception):
            file.close()
        with suppress(Exception):
            filesystem.rm_file(partial)
