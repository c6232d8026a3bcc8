"""A catalog as a read-only folder, through FUSE."""

import errno
import os
import signal
import stat
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from typing import Any

from dnafmt.bridges.catalog import Catalog, NotOfferedError, OfferedFile
from dnafmt.errors import DnxError, StorageError, UnsupportedError, warn
from dnafmt.storage.base import translating

_BLOCK_SIZE = 128 << 10  # programs size their reads by it
_STAT_BLOCK, _IDLE_THREADS = 512, 10
_UNCHANGING = 3600  # seconds for which the kernel may remember what it was told


def mount(catalog: Catalog, folder: str, on_ready: Callable[[], None]) -> None:
    """Return once it is unmounted: by SIGTERM, SIGINT or SIGHUP, or from outside."""
    fuse, operations = _import_fuse(), _Operations(catalog, on_ready)
    with ExitStack() as cleanup:
        with translating(folder, "mount there"):
            if not os.path.lexists(folder):
                os.mkdir(folder)
                cleanup.callback(_remove_if_unmounted, folder)
            elif os.listdir(folder):
                raise StorageError(f"{folder}: a mount would hide its files; give an empty folder")
        # libfuse unmounts on a signal only if nobody else has a handler for it.
        previous = signal.signal(signal.SIGTERM, signal.SIG_DFL)
        cleanup.callback(signal.signal, signal.SIGTERM, previous)
        # Some releases of libfuse 3 complain of their own default for this.
        threads = {"max_idle_threads": _IDLE_THREADS} if fuse.fuse_version_major > 2 else {}
        try:
            fuse.FUSE(
                operations,
                os.path.abspath(folder),
                foreground=True,
                ro=True,
                fsname="dnafmt",
                kernel_cache=True,
                entry_timeout=_UNCHANGING,
                attr_timeout=_UNCHANGING,
                **threads,
            )
        except RuntimeError:  # which is also how libfuse tells of a signal
            if not operations.was_mounted:
                raise StorageError(
                    f"{folder}: cannot mount there; FUSE needs /dev/fuse and the program "
                    "fusermount3. Without them, use `dnafmt serve` or `dnafmt export`"
                ) from None


class _Operations:
    """The calls that mfusepy makes, each on a thread of libfuse's."""

    use_ns = True

    def __init__(self, catalog: Catalog, on_ready: Callable[[], None]) -> None:
        self._catalog, self._on_ready = catalog, on_ready
        self.was_mounted = False
        # All have one time, since some programs refuse an index that is older than its FASTA.
        self._common = dict.fromkeys(("st_atime", "st_ctime", "st_mtime"), time.time_ns())
        self._common |= {"st_uid": os.getuid(), "st_gid": os.getgid(), "st_nlink": 1}

    def init(self, _path: str) -> None:
        self.was_mounted = True
        self._on_ready()

    def getattr(self, path: str, _handle: int | None = None) -> dict[str, int]:
        if self._catalog.is_folder(path[1:]):
            return self._common | {"st_mode": stat.S_IFDIR | 0o555}
        with _as_error_numbers():
            entry = self._entry(path)
            size, mode = entry.size(), entry.file.mode
        return self._common | {
            "st_mode": stat.S_IFREG | 0o400 | (0o044 if mode is None else mode & 0o044),
            "st_size": size,
            "st_blksize": _BLOCK_SIZE,
            "st_blocks": -(-size // _STAT_BLOCK),  # with fewer, cp and tar look for holes
        }

    def readdir(self, path: str, _handle: int) -> list[str]:
        with _as_error_numbers():
            return [".", "..", *self._catalog.names_in(path[1:])]

    def read(self, path: str, size: int, offset: int, _handle: int) -> bytes:
        with _as_error_numbers():
            return self._entry(path).read(offset, size)

    def _entry(self, path: str) -> OfferedFile:
        if entry := self._catalog.find(path[1:]):
            return entry
        raise NotOfferedError(path)


@contextmanager
def _as_error_numbers() -> Iterator[None]:
    """A program that reads the folder gets only a number, so the reason is printed here."""
    try:
        yield
    except NotOfferedError:
        raise OSError(errno.ENOENT, os.strerror(errno.ENOENT)) from None
    except DnxError as error:
        warn(str(error))
        raise OSError(errno.EIO, os.strerror(errno.EIO)) from None


def _import_fuse() -> Any:
    try:
        import mfusepy
    except ImportError:
        raise UnsupportedError("mount needs mfusepy: install dnafmt's extra [mount]") from None
    except OSError as error:
        raise UnsupportedError(f"mount needs FUSE, such as Debian's fuse3: {error}") from None
    return mfusepy


def _remove_if_unmounted(folder: str) -> None:
    with suppress(OSError):
        os.rmdir(folder)
