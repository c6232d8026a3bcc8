"""`remove`: erase members from a collection; and the same as the first step of replacing them."""

import os
from collections.abc import Collection, Iterable, Iterator
from contextlib import ExitStack, closing, contextmanager, suppress

from dnafmt.api.progress import Progress, tally
from dnafmt.errors import OptionError, located
from dnafmt.execution.workers import Workers
from dnafmt.reading.frame_reader import read_index
from dnafmt.storage.base import Source, translating
from dnafmt.storage.locks import lock_for_append
from dnafmt.storage.places import (
    Options,
    Place,
    address_of,
    appendable_address,
    is_special,
    is_url,
    open_sink,
    open_source,
    original_of,
    refuse_same_file,
)


def remove(
    archive: Place,
    members: str | Iterable[str],
    dst: Place | None = None,
    threads: int | None = None,
    *,
    memory: int | None = None,
    overwrite: bool = True,
    storage_options: Options = None,
    progress: Progress | None = None,
) -> None:
    """Put a new file in the place of `archive`, or at `dst`, with no trace of these members.

    Their relatives are coded again without them, and decoded to check that; all else is copied. On
    any failure nothing is changed. `progress` is called with the bytes of text carried over, and
    their total.
    """
    names = [members] if isinstance(members, str) else list(map(os.fspath, members))
    if not names:
        raise OptionError("name the members to remove")
    workers = Workers(threads)
    if dst is not None:
        refuse_same_file(archive, dst)
        with open_source(archive, storage_options) as source:
            action = "w" if overwrite else "x"
            _write_without(names, source, dst, action, workers, memory, storage_options, progress)
        return
    address = address_of(archive)
    if address is None or (not is_url(address) and is_special(address)):
        raise OptionError("only a file's path or a URL can be replaced; name an output")
    address, options = original_of(address, storage_options)
    with _held(address, options) as source:
        _write_without(names, source, address, "r", workers, memory, options, progress)


@contextmanager
def replacing(
    archive: Place, names: Collection[str], threads: int, memory: int | None, options: Options
) -> Iterator[Place]:
    """Give what to append to, so that members of these names make way in one commit.

    If there are any, that is a copy without them, which then takes the archive's place.
    """
    import tempfile

    address, options = original_of(appendable_address(archive), options)
    with ExitStack() as cleanup:
        old, taken = None, []
        with suppress(FileNotFoundError):
            old = cleanup.enter_context(_held(address, options))
        if old and old.size:
            taken = [name for name, _ in read_index(old)[0].members if name in names]
        if not (old and taken):
            cleanup.close()
            yield archive
            return
        beside = None if is_url(address) else os.path.dirname(os.path.realpath(address))
        with translating(beside or tempfile.gettempdir(), "make a temporary folder"):
            folder = cleanup.enter_context(
                tempfile.TemporaryDirectory(".partial", ".dnafmt-", beside)
            )
        copy = os.path.join(folder, os.path.basename(old.name))
        _write_without(taken, old, copy, "w", Workers(threads), memory, None, None)
        yield copy
        with (
            open_source(copy) as new,
            open_sink(
                address, options, overwrite=True, size_bound=new.size, mode=new.mode, replaces=old
            ) as sink,
        ):
            sink.copy(new, 0, new.size)
            old.close()  # Windows cannot replace a file that is open


@contextmanager
def _held(address: str, options: Options) -> Iterator[Source]:
    """Appends to a local file wait. At a URL, the commit notices them."""
    with ExitStack() as cleanup:
        if not is_url(address):
            cleanup.enter_context(lock_for_append(address))
        yield cleanup.enter_context(open_source(address, options))


def _write_without(
    names: Collection[str],
    source: Source,
    dst: Place,
    action: str,
    workers: Workers,
    memory: int | None,
    options: Options,
    progress: Progress | None,
) -> None:
    """The `action` "r" replaces `source`. Others are as for `Output`."""
    from dnafmt.codecs.shared_data import POOL
    from dnafmt.writing.parts.rebuilding import Rebuilder, Traits, open_joined
    from dnafmt.writing.parts.stored_members import StoredMembers

    threads = workers.local_threads  # before the output's own plan limits them
    archive = StoredMembers(source, memory)
    index, offsets = archive.index, archive.index.table.text_offsets
    if not index.members:
        raise OptionError(f"{source.name} is not a collection, so it has no members to remove")
    removed = {index.member(name, source.name) for name in names}
    lost = {unit for member in removed for unit in archive.units_holding(member)}
    kept = [member for member in index.members if member not in removed]
    with located(source.name):
        traits, catalogue = Traits.of(index), index.catalogue()
    traits, replaces = traits.compact() if POOL in lost else traits, None
    if action == "r":
        action, replaces = "w", source
    output, joiner = open_joined(
        dst,
        action,
        traits,
        workers,
        options,
        source.size,
        source.mode,
        replaces,
        memory=memory,
        member_count=len(index.members),
    )
    with closing(output):
        # A folder may be named after the one whose files it held.
        for folder in _folders_of(m.name for m in removed) - _folders_of(m.name for m in kept):
            for name in [n for n in catalogue.folders if f"{n}/".startswith(f"{folder}/")]:
                del catalogue.folders[name]
        output.encoder.assembler.catalogue = catalogue
        report = tally(sum(offsets[c.stop] - offsets[c.start] for _, c in kept), progress)
        rebuilder = Rebuilder(joiner, threads, memory, report, index_reads=traits.index_reads)
        rebuilder.carry_over(archive, kept, lost)
        if replaces:
            replaces.close()  # Windows cannot replace a file that is open
        output.commit()


def _folders_of(names: Iterable[str]) -> set[str]:
    return {name[:at] for name in names for at, letter in enumerate(name) if letter == "/"}
