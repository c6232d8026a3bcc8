"""Where an archive goes: what is there now, the lock on that, and the commit."""

import os
from collections.abc import Callable
from contextlib import ExitStack, closing
from enum import Enum
from typing import TYPE_CHECKING, Self

from dnafmt.errors import AccessError, StorageError
from dnafmt.execution.workers import Workers
from dnafmt.storage.base import Extension, Sink, Source, changed_during_append
from dnafmt.storage.locks import AppendLock
from dnafmt.storage.places import (
    Options,
    Place,
    appendable_address,
    is_url,
    open_sink,
    open_source,
    original_of,
)
from dnafmt.storage.remote.urls import hides_what_is_missing
from dnafmt.writing.progress import ProgressMeter
from dnafmt.writing.settings import Layout, Settings
from dnafmt.writing.writer import ArchiveWriter, Start

if TYPE_CHECKING:
    from dnafmt.writing.old_archives.old_archive import OldArchive


class Action(Enum):
    """What becomes of an archive that is there already. The values are those of a file's mode."""

    REFUSE = "x"
    OVERWRITE = "w"
    APPEND = "a"
    REBUILD = "r+"  # the new archive is made from it, and takes its place

    @classmethod
    def for_new(cls, *, overwrite: bool) -> "Action":
        return cls.OVERWRITE if overwrite else cls.REFUSE


class Destination:
    """Call `begin`, add a plan's members to the writer, and `commit`. Until then, nothing appears.

    `old` is the archive that is appended to or rebuilt. Other appends to a local one wait.
    """

    _sink: Sink  # once the output is open

    def __init__(self, place: Place, action: Action, options: Options) -> None:
        self._action, self._process = action, os.getpid()
        self._denial: AccessError | None = None
        self._writer: ArchiveWriter | None = None
        self._source: Source | None = None
        self.old: OldArchive | None = None
        self.lock = AppendLock()
        with ExitStack() as cleanup:
            if action in (Action.APPEND, Action.REBUILD):
                place, options = original_of(appendable_address(place), options)
                self._open_old(place, options, cleanup)
            self.place, self._options, self._cleanup = place, options, cleanup.pop_all()

    def _open_old(self, address: str, options: Options, cleanup: ExitStack) -> None:
        from dnafmt.writing.old_archives.old_archive import OldArchive

        try:
            if not is_url(address):
                cleanup.enter_context(self.lock.held(address))
            self._source = cleanup.enter_context(open_source(address, options))
        except (FileNotFoundError, AccessError) as error:
            is_denied = isinstance(error, AccessError)
            if self._action is Action.REBUILD or (is_denied and not hides_what_is_missing(address)):
                raise
            if isinstance(error, AccessError):
                self._denial = error  # it stands if the commit finds an object there after all
            return
        # To append to, it may be empty, as `touch` or mkstemp leaves it.
        if self._source.size or self._action is Action.REBUILD:
            self.old = OldArchive(self._source)

    def begin(
        self,
        settings: Settings,
        workers: Workers,
        meter: ProgressMeter | None = None,
        *,
        takes_members: bool = False,
        text_size: int | None = None,
        mode: int | None = None,
        old_layout: Layout | None = None,
        wrap: Callable[[Sink], Sink] | None = None,
    ) -> ArchiveWriter:
        """Open the output. `text_size`, if it is known, and `mode` are as for `open_sink`.

        An archive that is made from others is given their `old_layout`. `wrap` goes round the sink.
        """
        old = self.old if self._action is Action.APPEND else None
        layout = old.coding.layout_to_append(settings) if old else old_layout or Layout.of(settings)
        # The text of many short records may grow a little.
        bound = text_size and text_size + text_size // 8 + (1 << 20) + (old.end if old else 0)
        bound = bound and bound + bound * layout.parity // 80
        if old:
            from dnafmt.writing.old_archives.appending import start_append

            start = start_append(
                old,
                settings,
                workers,
                lambda extension: self.open_sink(bound, mode, extension),
                takes_members=takes_members,
            )
        else:
            self.open_sink(bound, mode)
            self._sink = wrap(self._sink) if wrap else self._sink
            start = Start(self._sink, layout, encodes_old_text=old_layout is not None)
        if workers.are_remote and settings.stage:
            from dnafmt.writing.parts.publishing import FolderPublisher

            publisher = FolderPublisher(self.place, self._options, mode, workers)
            start = start._replace(publish=self._cleanup.enter_context(closing(publisher)))
        self._cleanup.callback(workers.close)
        self._writer = ArchiveWriter(start, settings, workers, meter)
        return self._writer

    def open_sink(
        self, size_bound: int | None, mode: int | None, extension: Extension | None = None
    ) -> Sink:
        """The sink for a whole new file or, with an `extension`, for what follows the old."""
        if extension and self._source:
            from dnafmt.storage.extending import open_extension

            self._sink = open_extension(
                appendable_address(self.place),
                self._options,
                self._source,
                extension,
                is_locked=self.lock.is_held,
                size_bound=size_bound,
                mode=mode,
            )
        else:
            self._sink = open_sink(
                self.place,
                self._options,
                overwrite=self._action is Action.OVERWRITE or self._source is not None,
                size_bound=size_bound,
                mode=mode,
                replaces=self._source,
            )
        self._cleanup.callback(self._sink.abort)
        return self._sink

    @property
    def name(self) -> str:
        return self._sink.name

    @property
    def is_inherited(self) -> bool:
        """Whether this is a forked child's copy, which shares the file but not the encoder."""
        return os.getpid() != self._process

    def refuse_if_inherited(self) -> None:
        if self.is_inherited:
            raise StorageError(
                f"{self.name}: it was opened before this process was forked, and only the "
                "process that opened it may write to it or close it"
            )

    def commit(self) -> None:
        self.refuse_if_inherited()
        if self._writer:
            self._writer.finish()
        if self.old and not self._sink.notices_changes:
            with open_source(self.place, self._options) as now:
                if not self.old.is_same_as(now):
                    raise changed_during_append(now.name)
            self.old.source.close()  # Windows cannot replace a file that is open
        try:
            self._sink.commit()
        except FileExistsError as error:
            raise self._denial or error from error.__cause__

    def close(self) -> None:
        """Discard the output, unless it is committed."""
        self._cleanup.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_exception: object) -> None:
        self.close()
