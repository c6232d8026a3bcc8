"""Regular files: positional reads, and writes that appear by an atomic rename."""

import io
import os
import stat
import sys
import threading
import weakref
from contextlib import nullcontext, suppress
from typing import TYPE_CHECKING

from dnafmt.buffers import Buffer
from dnafmt.storage.attributes import UNKNOWN, Attributes, apply
from dnafmt.storage.base import Sink, Source, narrowed, storage_error, translating
from dnafmt.storage.fileobjects import FileObject, SeekableSource, write_all
from dnafmt.storage.linux.write_back import WriteBack
from dnafmt.storage.syncing import sync, sync_folder

if TYPE_CHECKING:
    from dnafmt.storage.linux.huge_pages import HugePages

HAS_POSITIONAL_IO = hasattr(os, "preadv")
_WORTH_HUGE_PAGES = 8 << 20


class LocalSource(Source):
    """A file from its current position on. With no cursor to share, threads and forks are safe."""

    def __init__(self, file: FileObject, name: str, *, owned: bool) -> None:
        self.name, self._file, self._start = name, file, file.tell()
        self._state = self._current_state()
        self.size = max(self._state[0] - self._start, 0)
        self.descriptor = None if self._start else file.fileno()
        if owned and isinstance(file.name, str) and not name.startswith("/dev/"):
            self.address, self.version = os.path.abspath(file.name), str(self._state)
            self.is_dated = True
        elif owned and name.startswith("/dev/shm/"):  # which other machines cannot be asked to open
            self.version = str(self._state)
        self._release = weakref.finalize(self, file.close if owned else lambda: None)
        self._release.atexit = False

    def _current_state(self) -> tuple[int, int]:
        status = os.fstat(self._file.fileno())
        return status.st_size, status.st_mtime_ns

    def read(self, offset: int, size: int) -> Buffer:
        try:  # not `translating`: a `with` block costs as much as a small read
            data = os.pread(self._file.fileno(), size, self._start + offset)
        except OSError as cause:
            raise storage_error(self.name, "read", cause) from cause
        if len(data) == size:
            return data
        out = memoryview(bytearray(size))
        self.read_into(offset, out)
        return out

    def read_into(self, offset: int, out: memoryview) -> None:
        done = 0
        with translating(self.name, "read"):
            while done < len(out):
                count = os.preadv(self._file.fileno(), [out[done:]], self._start + offset + done)
                if not count:
                    raise self.changed()
                done += count

    def duplicate(self) -> "LocalSource":
        """The same file, which stays open after this is closed, for as long as it is in use."""
        with translating(self.name, "read"):
            file = io.FileIO(os.dup(self._file.fileno()))
        other = LocalSource(file, self.name, owned=True)
        other._start, other._state, other.size = self._start, self._state, self.size
        other.descriptor = None if self._start else file.fileno()
        return other

    def catch_up(self) -> bool:
        before, self._state = self._state, self._current_state()
        self.size = max(self._state[0] - self._start, 0)
        self.version = self.version and str(self._state)
        return self._state != before

    def check_unchanged(self) -> None:
        if self._current_state() != self._state:
            raise self.changed()

    def close(self) -> None:
        self._release()


class LocalSink(Sink):
    """A file that gets its name only when it is whole and on the disk.

    Where the system allows, it has no name at all until then, so even SIGKILL leaves nothing.
    """

    is_positional = HAS_POSITIONAL_IO

    def __init__(
        self,
        path: str,
        *,
        overwrite: bool,
        mode: int | None = None,
        attributes: Attributes = UNKNOWN,
    ) -> None:
        self.name, self._overwrite = path, overwrite
        self._path = os.path.realpath(path)  # write through a link, as open() does
        self._turn = threading.Semaphore(2)
        self._huge_pages: HugePages | None = None
        self._folder = os.path.dirname(self._path)
        self._partial = os.path.join(self._folder, f".dnafmt-{os.urandom(8).hex()}.partial")
        with translating(path, "write"):
            if not os.path.isdir(self._folder):
                raise storage_error(os.path.dirname(path), "write into it", FileNotFoundError())
            kept = self._mode_to_keep(attributes.mode)
            if attributes.mode is not None:
                mode = narrowed(attributes.mode, kept)
                attributes = attributes._replace(mode=mode)
            self._attributes = attributes
            mode = narrowed(0o666 if kept is None else kept, mode)
            unnamed = _open_unnamed(self._folder, mode)
            self._file = unnamed or io.FileIO(
                self._partial, "x", opener=lambda path, flags: os.open(path, flags, mode)
            )
            self._is_unnamed = unnamed is not None
            self._write_back = WriteBack(self._file.fileno())
            self._discard = weakref.finalize(self, _discard, self._file, self._partial, os.getpid())
            if kept is not None:  # the umask is for new files only
                with suppress(OSError):  # some file systems have no modes
                    os.chmod(self._file.fileno() if unnamed else self._partial, mode)

    def _mode_to_keep(self, restored: int | None) -> int | None:
        """The mode of the file to be replaced, after the checks that open() would make."""
        if not os.path.exists(self._path):
            return None
        if not self._overwrite:
            raise FileExistsError
        # A file that comes back read-only must not stop the same extraction next time.
        is_meant_so = restored is not None and not restored & stat.S_IWUSR
        if not is_meant_so and not os.access(self._path, os.W_OK):
            raise PermissionError
        return stat.S_IMODE(os.stat(self._path).st_mode)

    def write(self, data: Buffer) -> None:
        with translating(self.name, "write"):
            write_all(lambda rest, _done: os.write(self._file.fileno(), rest), data)
        self._write_back.note(len(data))

    def copy(self, source: Source, offset: int, size: int) -> None:
        if isinstance(source, LocalSource) and hasattr(os, "copy_file_range"):
            ends = source._file.fileno(), self._file.fileno()
            with suppress(OSError):  # not between these file systems; or it comes up again below
                while size and (count := os.copy_file_range(*ends, size, source._start + offset)):
                    offset, size = offset + count, size - count
        super().copy(source, offset, size)

    def link(self, path: str) -> None:
        """Give the file a further name, by which other processes can fill its gaps."""
        if self._is_unnamed:
            # A folder descriptor, even an ignored one, makes Python call linkat, which follows.
            os.link(f"/proc/self/fd/{self._file.fileno()}", path, src_dir_fd=self._file.fileno())
        else:
            os.link(self._partial, path)

    def skip(self, size: int) -> int:
        """Leave a gap, and return where it ends."""
        with translating(self.name, "write"):
            return self._file.seek(size, os.SEEK_CUR)

    def expect_size(self, size: int) -> None:
        if size >= _WORTH_HUGE_PAGES and sys.platform == "linux":
            from dnafmt.storage.linux.huge_pages import HugePages, is_in_memory

            if is_in_memory(self._file.fileno()):
                with translating(self.name, "write"):
                    self._file.truncate(size)
                self._huge_pages = HugePages(self._file.fileno(), size)

    def write_at(self, offset: int, data: Buffer) -> None:
        huge = self._huge_pages
        pages = huge.for_writing(offset, len(data)) if huge else nullcontext()
        # Linux takes one writer to a file at a time, and the others spin. One that spins takes over
        # with no gap; any more had better sleep.
        with pages, self._turn, translating(self.name, "write"):
            write_all(lambda rest, done: os.pwrite(self._file.fileno(), rest, offset + done), data)
        self._write_back.note(len(data))

    def commit(self) -> None:
        with translating(self.name, "write"):
            apply(self._attributes, self._file.fileno() if self._is_unnamed else self._partial)
            sync(self._file.fileno())
            if self._is_unnamed:
                self.link(self._partial)
            self._file.close()
            if self._overwrite:
                os.replace(self._partial, self._path)
            else:
                _rename_unless_taken(self._partial, self._path)
        sync_folder(self._folder)

    def abort(self) -> None:
        self._discard()


def _open_unnamed(folder: str, mode: int) -> io.FileIO | None:
    if not hasattr(os, "O_TMPFILE") or not os.path.isdir("/proc/self/fd"):
        return None
    try:
        return io.FileIO(os.open(folder, os.O_TMPFILE | os.O_RDWR, mode), "r+")
    except OSError:  # not on this file system; any other cause comes up again with a named file
        return None


def _rename_unless_taken(partial: str, path: str) -> None:
    try:
        os.link(partial, path)
    except OSError:  # taken, or no hard links here: then the check and the rename are two steps
        if os.path.lexists(path):
            raise FileExistsError from None
        os.rename(partial, path)


def _discard(file: io.FileIO, partial: str, owner: int) -> None:
    with suppress(OSError):
        file.close()
    if os.getpid() == owner:  # a forked child must not remove its parent's work
        with suppress(OSError):
            os.unlink(partial)


def file_source(file: FileObject, name: str, *, owned: bool) -> Source:
    return (LocalSource if HAS_POSITIONAL_IO else SeekableSource)(file, name, owned=owned)
