"""`remove`: erase members from a collection; and the same as the first step of replacing them."""

import os
from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager

from dnafmt.api.progress import Progress
from dnafmt.codecs.shared_data import POOL
from dnafmt.container.members import folders_of
from dnafmt.errors import OptionError, located
from dnafmt.storage.base import translating
from dnafmt.storage.places import (
    Options,
    Place,
    address_of,
    appendable_address,
    is_special,
    is_url,
    open_source,
    refuse_same_file,
)
from dnafmt.writing.destination import Action, Destination
from dnafmt.writing.old_archives.old_archive import OldArchive
from dnafmt.writing.old_archives.old_members import OldMembers
from dnafmt.writing.old_archives.rebuilding import Rebuilder
from dnafmt.writing.progress import ProgressMeter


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
    """Write a collection anew, with no trace of some members. On any failure, nothing is changed.

    Their relatives are encoded again without them, and decoded to check that. All else is copied.

    Args:
        archive: A path or a URL; or a binary file, if `dst` is given.
        members: The name or names to erase.
        dst: Where to write. By default the new archive takes the old one's place.
        threads, memory, overwrite, storage_options: As for `compress`.
        progress: Called with the bytes of text carried over, and their total.

    Raises:
        KeyError: There is no such member.
        ValueError: The archive is a single file, or an option cannot be used.
        OSError: It cannot be read or written, or it has changed meanwhile.
        DamagedError: What is to stay is damaged.
    """
    names = [members] if isinstance(members, str) else list(map(os.fspath, members))
    if not names:
        raise OptionError("name the members to remove")
    if dst is not None:
        refuse_same_file(archive, dst)
        with (
            open_source(archive, storage_options) as source,
            Destination(dst, Action.for_new(overwrite=overwrite), storage_options) as destination,
        ):
            _write_without(names, OldArchive(source), destination, threads, memory, progress)
        return
    address = address_of(archive)
    if address is None or (not is_url(address) and is_special(address)):
        raise OptionError("only a file's path or a URL can be replaced; name an output")
    with Destination(address, Action.REBUILD, storage_options) as destination:
        assert destination.old
        _write_without(names, destination.old, destination, threads, memory, progress)


@contextmanager
def replacing(
    destination: Destination, names: Collection[str | None], threads: int, memory: int | None
) -> Iterator[Destination]:
    """Give what to append to, so that members of these names make way in one commit.

    If there are any, that is a copy without them, which then takes the archive's place.
    """
    import tempfile

    old, address = destination.old, appendable_address(destination.place)
    index = old and old.read_index()
    taken = (
        [n for n, _ in index.members if n in names or index.path_of(n) in names] if index else []
    )
    if not (old and taken):
        yield destination
        return
    beside = None if is_url(address) else os.path.dirname(os.path.realpath(address))
    with translating(beside or tempfile.gettempdir(), "make a temporary folder"):
        temporary = tempfile.TemporaryDirectory(".partial", ".dnafmt-", beside)
    with temporary as folder:
        copy = os.path.join(folder, os.path.basename(old.source.name))
        with Destination(copy, Action.OVERWRITE, None) as without:
            _write_without(taken, old, without, threads, memory, None)
        with Destination(copy, Action.APPEND, None) as extended:
            yield extended
        with open_source(copy) as new:
            destination.open_sink(new.size, new.mode).copy(new, 0, new.size)
        destination.commit()


def _write_without(
    names: Collection[str],
    old: OldArchive,
    destination: Destination,
    threads: int | None,
    memory: int | None,
    progress: Progress | None,
) -> None:
    source, index = old.source, old.read_index()
    if not index.members:
        raise OptionError(f"{source.name} is not a collection, so it has no members to remove")
    archive = OldMembers(source, index, memory)
    removed = {index.member(name, source.name) for name in names}
    lost = {unit for member in removed for unit in archive.units_holding(member)}
    kept = [member for member in index.members if member not in removed]
    with located(source.name):
        catalogue = index.catalogue()
    # A folder may be named after the one whose files it held.
    for folder in folders_of(m.name for m in removed) - folders_of(m.name for m in kept):
        for name in [n for n in catalogue.folders if f"{n}/".startswith(f"{folder}/")]:
            del catalogue.folders[name]
    rebuilder = Rebuilder(
        destination,
        old.coding.layout.with_families() if POOL in lost else old.coding.layout,
        ProgressMeter(progress, sum(archive.text_size(chunks) for _, chunks in kept)),
        threads=threads,
        memory=memory,
        member_count=len(index.members),
        size=source.size,
        mode=source.mode,
    )
    rebuilder.carry_over(archive, {member.name: member for member in kept}, catalogue, lost)
    destination.commit()
