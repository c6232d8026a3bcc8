"""Continue a file without moving what it holds, where its storage allows; or else in a copy."""

import io
import os
import stat
import weakref
from contextlib import suppress

from dnafmt.buffers import Buffer
from dnafmt.storage.base import (
    Extension,
    Sink,
    Source,
    changed_during_append,
    narrowed,
    translating,
)
from dnafmt.storage.fileobjects import write_all
from dnafmt.storage.linux.write_back import WriteBack
from dnafmt.storage.local import HAS_POSITIONAL_IO
from dnafmt.storage.places import Options, is_url, open_sink
from dnafmt.storage.syncing import sync

_STEP = 1 << 20


def open_extension(
    address: str,
    options: Options,
    old: Source,
    extension: Extension,
    *,
    is_locked: bool,
    size_bound: int | None,
    mode: int | None,
) -> Sink:
    """A sink for what follows the bytes that are kept. `mode` is as for `open_sink`."""
    if is_url(address):
        from dnafmt.storage.remote.upload import open_composition

        if sink := open_composition(address, options, old, extension):
            return sink
    elif is_locked and HAS_POSITIONAL_IO and _may_change_in_place(address, mode):
        return LocalExtension(address, old, extension)
    sink = open_sink(
        address, options, overwrite=True, size_bound=size_bound, mode=mode, replaces=old
    )
    try:
        sink.copy(old, 0, extension.patch_offset)
        sink.write(extension.patched_from(extension.patch_offset, old))
    except BaseException:
        sink.abort()
        raise
    return sink


def _may_change_in_place(path: str, mode: int | None) -> bool:
    """A hard link may be a backup; and whoever has the file open must not see private text."""
    with translating(path, "write"):
        status = os.stat(path)
    now = stat.S_IMODE(status.st_mode)
    return status.st_nlink == 1 and narrowed(now, mode) == now


class LocalExtension(Sink):
    """Until the patch is written, what is added both begins and ends with a mark.

    So at no moment can it be taken for part of the file, and the next extension removes it.
    """

    notices_changes = True

    def __init__(self, path: str, old: Source, extension: Extension) -> None:
        self.name, self._extension = path, extension
        self._mark = extension.mark(extension.keep)
        with translating(path, "write"):
            file = io.FileIO(path, "r+")
        self._state = _State(file, extension, extension.patched_from(extension.patch_offset, old))
        self._discard = weakref.finalize(self, self._state.discard, os.getpid())
        self._descriptor, self._limit = file.fileno(), 0
        self._write_back = WriteBack(self._descriptor)

    def write(self, data: Buffer) -> None:
        state = self._state
        with translating(self.name, "write"):
            if not state.has_begun:
                self._begin()
            if (end := state.end + len(data)) + len(self._mark) > self._limit:
                self._limit = end + len(self._mark) + _STEP
                self._put(self._limit, self._mark)
            self._put(state.end, data)
            state.end = end
        self._write_back.note(len(data))

    def commit(self) -> None:
        end = self._state.end
        with translating(self.name, "write"):
            self._put(end, self._extension.mark(end))
            self._sync()
            self._check_same()
            self._put(self._extension.patch_offset, self._extension.patch)
            self._sync()
            os.ftruncate(self._descriptor, end)
            self._state.has_begun = False

    def abort(self) -> None:
        self._discard()

    def _begin(self) -> None:
        self._check_same()
        self._state.has_begun = True
        if os.fstat(self._descriptor).st_size > self._extension.keep:
            os.ftruncate(self._descriptor, self._extension.keep)
        self._put(self._extension.keep, self._mark)
        self._sync()

    def _check_same(self) -> None:
        is_named = os.path.samestat(os.fstat(self._descriptor), os.stat(self.name))
        if not is_named or not self._state.is_same():
            raise changed_during_append(self.name)

    def _sync(self) -> None:
        sync(self._descriptor, with_times=False)

    def _put(self, offset: int, data: Buffer) -> None:
        write_all(lambda rest, done: os.pwrite(self._descriptor, rest, offset + done), data)


class _State:
    """What it takes to leave the file whole, even when the sink is collected."""

    def __init__(self, file: io.FileIO, extension: Extension, patched_end: bytes) -> None:
        self._file, self._extension, self._patched_end = file, extension, patched_end
        self.end, self.has_begun = extension.keep, False

    def is_same(self) -> bool:
        """Whether nobody has written another file over this one."""
        return self._old_end()[1:] == self._patched_end[1:]

    def discard(self, owner: int) -> None:
        with suppress(OSError), self._file:
            if self.has_begun and os.getpid() == owner and self.is_same():
                is_committed = self._old_end() == self._patched_end
                os.ftruncate(
                    self._file.fileno(), self.end if is_committed else self._extension.keep
                )

    def _old_end(self) -> bytes:
        return os.pread(self._file.fileno(), len(self._patched_end), self._extension.patch_offset)
