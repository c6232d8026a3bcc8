"""What the rest of the package asks of storage."""

import errno
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any, NamedTuple, Self

from dnafmt import errors
from dnafmt.buffers import Buffer

Range = tuple[int, int]  # offset, size

_COPY_STEP = 16 << 20
_ERRORS: list[tuple[type[OSError], type[errors.StorageError], int, str]] = [
    (FileNotFoundError, errors.MissingFileError, errno.ENOENT, "no such file or folder"),
    (FileExistsError, errors.ExistingFileError, errno.EEXIST, "it already exists"),
    (PermissionError, errors.AccessError, errno.EACCES, "permission denied"),
    (IsADirectoryError, errors.FolderError, errno.EISDIR, "it is a folder"),
    (BrokenPipeError, errors.ClosedPipeError, errno.EPIPE, "the pipe is closed"),
]


def storage_error(name: str, action: str, cause: BaseException) -> errors.StorageError:
    """`cause`, as the DnxError that is also the matching kind of OSError."""
    for builtin, kind, code, reason in _ERRORS:
        if isinstance(cause, builtin):
            error = kind(f"{name}: cannot {action}: {reason}")
            error.errno, error.filename = code, name
            return error
    detail = getattr(cause, "strerror", None) or str(cause) or type(cause).__name__
    error = errors.StorageError(f"{name}: cannot {action}: {detail}")
    error.errno = getattr(cause, "errno", None)
    return error


@contextmanager
def translating(name: str, action: str, caught: type[Exception] = OSError) -> Iterator[None]:
    try:
        yield
    except errors.DnxError:
        raise
    except caught as cause:
        raise storage_error(name, action, cause) from cause


def changed_during_append(name: str) -> errors.StorageError:
    return errors.StorageError(f"{name}: it changed during the append; try again")


def narrowed(mode: int, limit: int | None) -> int:
    """`mode`, no more open to others than `limit`.

    The owner's bits stay, or the archive of a read-only file could not be replaced or appended to.
    """
    return mode if limit is None else mode & (limit | 0o700)


class Input(ABC):
    """Something to read, which is closed on leaving a `with` block."""

    name: str
    mode: int | None = None  # the permission bits, if it is a local regular file

    @abstractmethod
    def stream(self) -> "Stream": ...

    def check_unchanged(self) -> None:  # noqa: B027
        """Raise if the content is known to have changed since it was opened."""

    def close(self) -> None:  # noqa: B027
        """Release what dnafmt opened. A caller's file object stays open."""

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_exception: object) -> None:
        self.close()


class Stream(Input):
    """Bytes that arrive in order."""

    position = 0
    _pushed_back = b""

    @abstractmethod
    def _read_some(self, out: memoryview) -> int:
        """Put at least one byte in `out`, or none at the end. Return how many."""

    def stream(self) -> Self:
        return self

    def fill(self, out: memoryview) -> int:
        """Fill `out`, and return its length, or less only at the end."""
        done = min(len(self._pushed_back), len(out))
        out[:done], self._pushed_back = self._pushed_back[:done], self._pushed_back[done:]
        while done < len(out) and (count := self._read_some(out[done:])):
            done += count
        self.position += done
        return done

    def read(self, size: int) -> memoryview:
        out = memoryview(bytearray(size))
        return out[: self.fill(out)]

    def peek(self, size: int) -> bytes:
        data = bytes(self.read(size))
        self._pushed_back = data + self._pushed_back
        self.position -= len(data)
        return data


class Source(Input):
    """Bytes that can be read at any offset, from any thread."""

    size: int
    is_remote = False  # whether a read costs a round trip
    # How another process can open it, if one can, and what tells it from a later content.
    address: str | None = None
    options: Mapping[str, Any] | None = None
    version = ""
    is_dated = False  # whether `version` changes even if the size does not
    may_grow = False  # whether it is known to keep what it holds when it gets longer
    descriptor: int | None = None  # of the local file that it is the whole of, if it is one
    tag: str | None = None  # an object store's own name for this content

    @abstractmethod
    def read(self, offset: int, size: int) -> Buffer:
        """Exactly `size` bytes, or an error."""

    def read_into(self, offset: int, out: memoryview) -> None:
        out[:] = self.read(offset, len(out))

    def peek(self, size: int) -> bytes:
        return bytes(self.read(0, min(size, self.size)))

    def prefetch(self, ranges: Iterable[Range]) -> "Source":
        """A source from which these ranges are cheap to read."""
        return self

    def stream(self, offset: int = 0) -> Stream:
        return SourceStream(self, offset)

    def catch_up(self) -> bool:
        """Take the file as it is now, if it has changed in place. Say whether it had."""
        return False

    def changed(self) -> errors.StorageError:
        return errors.StorageError(f"{self.name}: it changed while it was being read; try again")


class SourceStream(Stream):
    def __init__(self, source: Source, offset: int) -> None:
        self.name, self.mode, self._source = source.name, source.mode, source
        self.position = self._offset = offset

    def read(self, size: int) -> memoryview:
        if self._pushed_back:
            return super().read(size)
        count = max(min(size, self._source.size - self._offset), 0)
        data = self._source.read(self._offset, count)  # which need not zero its memory first
        self.position = self._offset = self._offset + count
        return memoryview(data)

    def _read_some(self, out: memoryview) -> int:
        count = max(min(len(out), self._source.size - self._offset), 0)
        self._source.read_into(self._offset, out[:count])
        self._offset += count
        return count


class Extension(NamedTuple):
    """How a file is to be continued, so that one byte says whether it has been."""

    keep: int  # the size of what stays
    patch_offset: int
    patch: bytes  # the byte that is written there, to commit
    mark: Callable[[int], bytes]  # shows that what follows this offset is unfinished

    def patched_from(self, offset: int, old: Source) -> bytes:
        """The rest of what stays, as it will be."""
        rest = bytearray(old.read(offset, self.keep - offset))
        rest[self.patch_offset - offset] = self.patch[0]
        return bytes(rest)


class Sink(ABC):
    """An output that appears whole on `commit`, or not at all.

    A pipe or a caller's file object cannot take bytes back; there, `abort` just stops writing.
    """

    name: str
    is_positional = False  # whether `write_at` works
    can_patch = True  # whether it can change a byte of a file that it continues
    notices_changes = False  # whether `commit` is sure to fail if that file has been replaced

    @abstractmethod
    def write(self, data: Buffer) -> None: ...

    def copy(self, source: Source, offset: int, size: int) -> None:
        """Write a range of `source`: where the system can, without passing through this process."""
        for at in range(offset, offset + size, _COPY_STEP):
            self.write(source.read(at, min(_COPY_STEP, offset + size - at)))

    def expect_size(self, size: int) -> None:  # noqa: B027
        """Before `write_at`, say how long the output will be, if that is known."""

    def write_at(self, offset: int, data: Buffer) -> None:
        """Write from any thread, in any order. Not to be mixed with `write`."""
        raise NotImplementedError

    @abstractmethod
    def commit(self) -> None: ...

    @abstractmethod
    def abort(self) -> None:
        """Discard the output unless it is committed. Never raises."""

    def __enter__(self) -> Self:
        return self

    def __exit__(self, failure: object, *_details: object) -> None:
        try:
            if failure is None:
                self.commit()
        finally:
            self.abort()
