"""What uploads to every object store have in common.

Parts are sent ahead, and the commit publishes them if the object is still what it was. fsspec's
own files are not used for that: they have no such condition, and publish when they are collected.
"""

import os
import weakref
from abc import abstractmethod
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

from xxhash import xxh3_128

from dnafmt.buffers import Buffer
from dnafmt.errors import DnxError, StorageError
from dnafmt.storage.base import Range, Sink, Source, changed_during_append, translating
from dnafmt.storage.remote.location import Location
from dnafmt.storage.remote.ranges import RemoteSource

SMALL_PART, DEFAULT_PART, LARGEST_PART = 8 << 20, 50 << 20, 4000 << 20


class UploadInParts(Sink):
    """An object that `replaces` another takes over its key, tags, storage class and metadata."""

    most_parts: int
    size_option: str  # the storage option that sets the size of a part
    needs_equal_parts = False

    def __init__(
        self,
        location: Location,
        *,
        overwrite: bool,
        size_bound: int | None,
        replaces: Source | None,
    ) -> None:
        self.name, self._location, self._filesystem = location.name, location, location.filesystem
        self._overwrite, self._old_tag = overwrite, replaces.tag if replaces else None
        self._size_bound, self._held = size_bound or 0, bytearray()
        self._size = self._part_count = 0  # of the parts that the store has
        self._sent: list[Range] = []  # those that came from here, and not from the store itself
        self._digest = xxh3_128()  # of those
        chosen = self._filesystem.storage_options.get(self.size_option)
        least = int(chosen or (SMALL_PART if size_bound else DEFAULT_PART))
        self._part_size = max(least, -(-self._size_bound // self.most_parts))
        self._undoing: list[Callable[[], object]] = []  # what removes the parts
        self._discard = weakref.finalize(self, _undo, self._undoing, os.getpid())
        with self._requests():
            with suppress(PermissionError):  # then the commit's condition decides
                if not overwrite and location.exists():
                    raise FileExistsError
            self._begin(keeps_properties=replaces is not None)

    @abstractmethod
    def _begin(self, *, keeps_properties: bool) -> None: ...

    @abstractmethod
    def _send(self, part: bytes) -> None: ...

    @abstractmethod
    def _publish(self, last_part: bytes) -> None: ...

    def write(self, data: Buffer) -> None:
        rest = memoryview(data)
        while len(rest) > (room := max(self._part_size - len(self._held), 0)):
            self._held += rest[:room]
            rest = rest[room:]
            self._send_held()
        self._held += rest

    def commit(self) -> None:
        last_part = self._take_held()
        with self._requests():
            try:
                self._publish(last_part)
            except Exception:
                # A client repeats a commit whose reply was lost, and that fails its own condition.
                if not self._is_published():
                    raise
        self._filesystem.invalidate_cache()

    def abort(self) -> None:
        self._discard()

    def _send_held(self) -> None:
        if self._part_count + 1 >= self.most_parts:
            raise StorageError(
                f"{self.name}: the store takes at most {self.most_parts} parts, here of "
                f"{self._part_size} bytes; raise the storage option {self.size_option}"
            )
        with self._requests():
            self._send(self._take_held())

    def _take_held(self) -> bytes:
        part, self._held = bytes(self._held), bytearray()
        self._sent.append((self._size, len(part)))
        self._digest.update(part)
        self._count_parts(1, len(part))
        return part

    def _count_parts(self, count: int, size: int) -> None:
        """Later parts grow if too few are left. Without a bound, as much again is expected."""
        self._part_count, self._size = self._part_count + count, self._size + size
        expected = self._size_bound - self._size if self._size_bound > self._size else self._size
        needed = -(-expected // max(self.most_parts - self._part_count, 1))
        if not self.needs_equal_parts:
            self._part_size = max(self._part_size, min(needed, LARGEST_PART))

    def _is_published(self) -> bool:
        """Whether the object now holds just what was written."""
        try:
            found = self._location.look_up()
        except DnxError:
            return False
        if found.size != self._size or found.tag == self._old_tag:
            return False
        now, digest = RemoteSource(self._location, found), xxh3_128()
        try:
            for offset, size in self._sent:
                digest.update(now.read(offset, size))
        except DnxError as cause:
            raise StorageError(
                f"{self.name}: the store has not confirmed the upload, though it may have taken "
                "it; look at the object before you try again"
            ) from cause
        return digest.digest() == self._digest.digest()

    def _cannot_keep(self, what: str, cure: str) -> StorageError:
        return StorageError(
            f"{self.name}: its {what} would be lost, so it is left as it is; {cure}"
        )

    @contextmanager
    def _requests(self) -> Iterator[None]:
        """Each client reports an unmet condition in its own way, so ask what is there now."""
        with translating(self.name, "write", Exception):
            try:
                yield
            except DnxError:
                raise
            except Exception as error:
                if self._old_tag is not None and self._tag_now() != self._old_tag:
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
            return self._old_tag


def _undo(steps: list[Callable[[], object]], owner: int) -> None:
    if os.getpid() == owner:  # a forked child must not cancel its parent's upload
        for step in steps:
            with suppress(Exception):
                step()
