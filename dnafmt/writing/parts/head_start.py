"""Encode a compressed file as a part while the one before it is written, as for a pair of mates.

One stream can be decompressed by only one thread, and in `fast` that cannot keep many others busy.
The part waits in a temporary file beside the archive, which is the same as it would be without.
"""

import os
from collections.abc import Callable, Sequence
from functools import partial
from typing import TYPE_CHECKING

from dnafmt.buffers import Buffer
from dnafmt.codecs.stage import Task
from dnafmt.errors import StorageError
from dnafmt.execution.workers import Workers, warned_result, with_warnings
from dnafmt.storage.formats.packings import SEVEN_ZIP
from dnafmt.storage.local import LocalSource
from dnafmt.storage.places import Options, address_of, is_url, open_input
from dnafmt.storage.spool import Spool
from dnafmt.writing.destination import Destination
from dnafmt.writing.input.files import InputFile
from dnafmt.writing.input.unpacking import Item, Unpacking
from dnafmt.writing.plan import Copied
from dnafmt.writing.progress import ProgressMeter
from dnafmt.writing.settings import Settings
from dnafmt.writing.writer import ArchiveWriter

if TYPE_CHECKING:
    from dnafmt.execution.thread_pool import ThreadPool
    from dnafmt.writing.parts.part_tasks import EncodedPart

_LEAST_THREADS = 6  # one stream keeps fewer busy
_LEAST_SIZE = 1 << 21  # compressed bytes
_MOST_UNEVEN = 2  # the second file's size, as a multiple of the first's
_ROOM = 4  # the free space that is wanted, as a multiple of both files' sizes


class HeadStart:
    """Call `consider` before a file is encoded, and `hand_over` in the turn of the next."""

    def __init__(
        self,
        settings: Settings,
        workers: Workers,
        unpacking: Unpacking,
        options: Options,
        destination: Destination,
    ) -> None:
        self._settings, self._workers, self._destination = settings, workers, destination
        self._unpacking, self._options = unpacking, options
        self._thread: ThreadPool | None = None
        self._part: Task[tuple[EncodedPart, list[str]]] | None = None
        self._size, self._is_closed = 0, False

    def consider(self, item: Item, following: Sequence[InputFile]) -> None:
        """Begin on the file that follows `item`, if there is one and that would save time."""
        settings, workers = self._settings, self._workers
        # A quarter of the threads give up their memory to the second file's waiting chunks.
        most = settings.most_threads and settings.most_threads * 3 // 4
        if (
            not following
            or settings.stage
            or self._unpacking.is_exact  # whose recipes keep all the threads busy
            or workers.are_remote
            or min(workers.local_threads, _LEAST_THREADS if most is None else most) < _LEAST_THREADS
            or not (size := self._stream_size(item))
            or not (folder := self._folder())
        ):
            return
        self._size = self._size_of(following[0])
        if not 0 < self._size <= _MOST_UNEVEN * size or _free(folder) < _ROOM * (size + self._size):
            return
        from dnafmt.execution.thread_pool import ThreadPool
        from dnafmt.writing.parts.part_tasks import WholeFiles
        from dnafmt.writing.parts.part_writer import PartWriter

        workers.limit(most)
        workers.start(int)()  # so that their pool is made by one thread, and not by two at once
        writer = PartWriter(settings, partial(self._keep, Spool(settings.cap, folder)))
        files = WholeFiles(following[:1], self._unpacking, self._options)
        self._thread = self._thread or ThreadPool(1)
        task = partial(files.encode, writer, settings, workers)
        self._part = self._thread.start(partial(with_warnings, task))

    def hand_over(self, writer: ArchiveWriter, meter: ProgressMeter) -> bool:
        """Copy the file that was begun to the archive. Say whether there was one."""
        wait, self._part = self._part, None
        if wait is None:
            return False
        try:
            part = warned_result(wait)
        except StorageError:  # if the fault is not the temporary file's, it will come again
            return False
        writer.catalogue.update(part.catalogue)
        if part.unpacking:
            self._unpacking.add_notes_of(part.unpacking)
        for member in part.members[0]:
            writer.add(
                Copied(member.name, (frame for frame, _ in member.frames()), member.recipes())
            )
        meter.begin_input(self._size)
        meter.follow(partial(int, self._size))
        meter.note_text(0)
        return True

    def close(self) -> None:
        """Stop any file that was begun, and wait for its thread."""
        self._is_closed, self._part = True, None
        if self._thread:
            self._thread.close()

    def _keep(self, spool: Spool, data: Buffer) -> Callable[[], bytes]:
        if self._is_closed:
            raise RuntimeError("the archive has been given up")
        return spool.keep(data)

    def _stream_size(self, item: Item) -> int:
        """The size of a large local file that is one compressed text, or else 0."""
        opened, unpacking = item.opened, self._unpacking
        if not isinstance(opened, LocalSource) or opened.size < _LEAST_SIZE or unpacking.is_asked:
            return 0
        return 0 if unpacking.to_undo(item) in (None, SEVEN_ZIP) else opened.size

    def _size_of(self, file: InputFile) -> int:
        if not file.address or is_url(file.address):
            return 0
        try:
            with open_input(file.address) as opened:
                return self._stream_size(file.item(opened))
        except StorageError:  # it is reported in its turn
            return 0

    def _folder(self) -> str | None:
        """The archive's folder, if it is to be a new local file."""
        address = address_of(self._destination.place)
        if self._destination.old or not address or is_url(address):
            return None
        is_file = os.path.isfile(address) or not os.path.exists(address)
        return os.path.dirname(os.path.realpath(address)) if is_file else None


def _free(folder: str) -> int:
    import shutil

    try:
        return shutil.disk_usage(folder).free
    except OSError:
        return 0
