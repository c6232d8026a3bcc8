"""An archive being written: new, or an old one with more to come."""

import os
import posixpath
from contextlib import ExitStack

from dnafmt.errors import AccessError, StorageError
from dnafmt.execution.workers import Workers
from dnafmt.reading.archive_end import find_footer
from dnafmt.storage.base import Sink, Source, changed_during_append
from dnafmt.storage.extending import open_extension
from dnafmt.storage.locks import lock_for_append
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
from dnafmt.writing.encoder import Encoder
from dnafmt.writing.old_archive import OldArchive
from dnafmt.writing.plan import Plan


class Output:
    """`action` is "w", "x" or "a", as in a mode. Nothing appears until `commit`.

    It begins with `member`, if that is given; `has_members` says that the caller will begin some.
    `mode` and `replaces` are as for `open_sink`, and `rewrites` as for `Encoder`.
    """

    def __init__(
        self,
        place: Place,
        action: str,
        plan: Plan,
        workers: Workers,
        options: Options,
        *,
        member: str | None = None,
        has_members: bool = False,
        text_size: int | None = None,
        mode: int | None = None,
        replaces: Source | None = None,
        rewrites: bool = False,
    ) -> None:
        if action == "a":
            place, options = original_of(appendable_address(place), options)
        self._place, self._options, self._process = place, options, os.getpid()
        workers.limit(plan.most_threads)
        self._denial: AccessError | None = None
        self._is_locked = False
        with ExitStack() as cleanup:
            source = self._open_old(cleanup) if action == "a" else None
            # It may be empty, as `touch` or mkstemp leaves it.
            self.old = old = OldArchive(source) if source and source.size else None
            # The text of many short records may grow a little.
            bound = text_size and text_size + text_size // 8 + (1 << 20) + (old.end if old else 0)
            if old and plan.parity is None:
                plan = plan._replace(parity=old.parity)
            if bound and plan.parity:
                bound += bound * plan.parity // 80
            takes_members = has_members or member is not None
            grows = old is not None and old.can_grow(plan, takes_members=takes_members)
            if old and grows:
                self.sink = open_extension(
                    appendable_address(place),
                    options,
                    old.source,
                    old.extension,
                    is_locked=self._is_locked,
                    size_bound=bound,
                    mode=mode,
                )
            else:
                self.sink = open_sink(
                    place,
                    options,
                    overwrite=action == "w" or source is not None,
                    size_bound=bound,
                    mode=mode,
                    replaces=source or replaces,
                )
            cleanup.callback(self.sink.abort)
            cleanup.callback(workers.close)
            upgraded = None
            if old and old.is_worth_upgrading(plan):
                upgraded = _upgrade(old, self.sink, plan, takes_members=takes_members)
            rewrites |= bool(old and not (grows or upgraded))
            self.encoder = Encoder(self.sink, plan, workers, rewrites=rewrites)
            if upgraded:
                self.encoder.resume(upgraded, can_retire=True)
            elif old and grows:
                self.encoder.resume(old, can_retire=self.sink.can_patch)
            elif old:
                stem = posixpath.basename(old.source.name.replace("\\", "/")).removesuffix(".dnx")
                self.encoder.adopt(old, (stem or "data") if takes_members else None)
            if member is not None:
                self.encoder.begin_member(os.fspath(member))
            self._cleanup = cleanup.pop_all()

    @property
    def is_inherited(self) -> bool:
        """Whether this is a forked child's copy, which shares the file but not the encoder."""
        return os.getpid() != self._process

    def refuse_if_inherited(self) -> None:
        if self.is_inherited:
            raise StorageError(
                f"{self.sink.name}: it was opened before this process was forked, and only the "
                "process that opened it may write to it or close it"
            )

    def commit(self) -> None:
        self.refuse_if_inherited()
        self.encoder.finish()
        if self.old and not self.sink.notices_changes:
            with open_source(self._place, self._options) as now:
                if find_footer(now)[0] != self.old.frames[-1].reference:
                    raise changed_during_append(now.name)
            self.old.source.close()  # Windows cannot replace a file that is open
        try:
            self.sink.commit()
        except FileExistsError as error:
            raise self._denial or error from error.__cause__

    def close(self) -> None:
        """Discard it, unless it is committed."""
        self._cleanup.close()

    def _open_old(self, cleanup: ExitStack) -> Source | None:
        address = appendable_address(self._place)
        try:
            if not is_url(address):
                self._is_locked = cleanup.enter_context(lock_for_append(address))
            return cleanup.enter_context(open_source(address, self._options))
        except FileNotFoundError:
            return None
        except AccessError as denial:
            if not hides_what_is_missing(address):
                raise
            self._denial = denial  # it stands if the commit finds an object there after all
            return None


def _upgrade(old: OldArchive, sink: Sink, plan: Plan, *, takes_members: bool) -> OldArchive | None:
    """If it could grow in place as version 2, write it as that, and return it."""
    from dnafmt.writing.upgrading import Upgraded

    source = Upgraded(old.source, old.frames[-1])
    upgraded = OldArchive(source)
    if not upgraded.can_grow(plan, takes_members=takes_members):
        return None
    source.copy_to(sink, upgraded.extension)
    return upgraded
