"""Write objects to a store, so that a failure leaves the old object whole.

fsspec commits a partial upload when its file is closed or collected, for whatever reason. So the
file is closed on `commit` alone; every other way out discards it and marks it closed.
"""

import os
import weakref
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from typing import Any

from dnafmt.buffers import Buffer
from dnafmt.errors import DnxError, OptionError, StorageError, warn
from dnafmt.storage.base import Sink, Source, changed_during_append, translating
from dnafmt.storage.remote import conditional_commits
from dnafmt.storage.remote.extending.block_lists import LAST_BLOCK
from dnafmt.storage.remote.location import Location
from dnafmt.storage.remote.renaming_sink import RenamingSink
from dnafmt.storage.remote.staged import part_copies
from dnafmt.storage.remote.urls import is_web, top_layer, version_suffix, without_secrets

SMALLEST_PART, DEFAULT_PART = 8 << 20, 50 << 20

# Stores that publish an upload only at its end: the most parts, and the option that sizes them.
PART_LIMITS = {
    "s3": (10_000, "default_block_size"),
    "azure": (50_000, "blocksize"),
    "gcs": (1 << 62, "block_size"),
}


def open_upload(
    url: str,
    options: Mapping[str, Any] | None,
    *,
    overwrite: bool,
    size_bound: int | None,
    mode: int | None,
    replaces: Source | None,
) -> Sink:
    name = without_secrets(url)
    if is_web(url):
        raise OptionError(f"{name}: cannot write over HTTP; write a file and upload it")
    if layer := top_layer(url):
        raise OptionError(f"{name}: cannot write inside a {layer.protocol}; name another output")
    if version_suffix(url):
        raise OptionError(f"{name}: this names one version of an object, which cannot be written")
    location = Location(url, options)
    if location.service in PART_LIMITS:
        return Upload(location, overwrite=overwrite, size_bound=size_bound, replaces=replaces)
    return RenamingSink(location, overwrite=overwrite, mode=mode, replaces=replaces)


class Upload(Sink):
    def __init__(
        self,
        location: Location,
        *,
        overwrite: bool,
        size_bound: int | None,
        replaces: Source | None,
    ) -> None:
        self.name, self._location, self._written = location.name, location, 0
        self._overwrite, self._tag = overwrite, replaces.tag if replaces else None
        filesystem, service, path = location.filesystem, str(location.service), location.path
        self._most_parts, self._option = PART_LIMITS[service]
        self._part_size = self._choose_part_size(size_bound)
        with translating(self.name, "write", Exception):
            with suppress(PermissionError):  # then the commit's condition decides
                if not overwrite and location.exists():
                    raise FileExistsError
            if overwrite and self._tag is None:
                self._file = filesystem.open(path, "wb", block_size=self._part_size)
            else:
                with self._explaining_a_refusal():
                    self._file = conditional_commits.open_conditional(
                        filesystem, service, path, self._tag, block_size=self._part_size
                    )
        self._discard = weakref.finalize(self, _discard, self._file, os.getpid())

    def _choose_part_size(self, size_bound: int | None) -> int:
        if chosen := self._location.filesystem.storage_options.get(self._option):
            return max(int(chosen), -(-(size_bound or 0) // self._most_parts))
        if size_bound is None:
            return DEFAULT_PART
        return max(SMALLEST_PART, -(-size_bound // self._most_parts))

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

    def copy(self, source: Source, offset: int, size: int) -> None:
        if source.is_remote and part_copies.can_copy(source, self._location):
            # What is held must be sent first, as a part of its own, and no part may be small.
            held = self._written % self._part_size
            least = part_copies.SMALLEST if self._written >= self._part_size else self._part_size
            lacking = max(least - held, 0) if held or not self._written else 0
            if size - lacking >= part_copies.SMALLEST:
                super().copy(source, offset, lacking)
                offset, size = offset + lacking, size - lacking
                with translating(self.name, "write", Exception):
                    done = part_copies.copy_range(self._file, source, offset, size)
                self._written = len(self._file.parts) * self._part_size
                offset, size = offset + done, size - done
        super().copy(source, offset, size)

    def commit(self) -> None:
        with translating(self.name, "write", Exception), self._explaining_a_refusal():
            if self._location.service == "azure":
                _end_with_a_small_block(self._file)
            try:
                self._file.close()
            except OSError as error:
                if self._tag is None or not conditional_commits.is_unsupported(error):
                    raise
                warn(f"{self.name}: this store cannot notice two appends at once; have one writer")
                conditional_commits.commit_regardless(self._file)
        self._discard.detach()

    @contextmanager
    def _explaining_a_refusal(self) -> Iterator[None]:
        """Each client reports an unmet condition in its own way, so ask what is there now."""
        try:
            yield
        except Exception as error:
            if self._tag is not None and self._tag_now() != self._tag:
                raise changed_during_append(self.name) from error
            if not self._overwrite and self._tag_now() is not None:
                raise FileExistsError from error
            raise

    def _tag_now(self) -> str | None:
        try:
            return self._location.look_up().tag
        except FileNotFoundError:
            return None
        except DnxError:  # no telling, so the first error stands
            return self._tag

    def abort(self) -> None:
        self._discard()


def _end_with_a_small_block(file: Any) -> None:
    """adlfs cuts what it still holds into blocks of this size."""
    if (held := file.buffer.tell()) >= 2 * LAST_BLOCK:
        file.blocksize = held - LAST_BLOCK


def _discard(file: Any, owner: int) -> None:
    if os.getpid() == owner:  # a forked child must not cancel its parent's upload
        with suppress(Exception):
            file.discard()
    file.closed = True
