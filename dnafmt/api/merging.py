"""`merge`: several archives to one."""

from collections.abc import Iterable, Sequence
from contextlib import ExitStack

from dnafmt.api.merge_inputs import ArchivesToMerge, catalogue_of
from dnafmt.api.progress import Progress
from dnafmt.codecs.shared_data import POOL
from dnafmt.errors import OptionError, located
from dnafmt.reading.frame_reader import read_index
from dnafmt.storage.places import Options, Place, refuse_same_file
from dnafmt.writing.destination import Action, Destination
from dnafmt.writing.old_archives.old_members import OldMembers
from dnafmt.writing.old_archives.rebuilding import Rebuilder
from dnafmt.writing.progress import ProgressMeter


def merge(
    archives: Sequence[Place],
    dst: Place,
    threads: int | None = None,
    *,
    members: str | Iterable[str] | None = None,
    folders: bool = False,
    memory: int | None = None,
    overwrite: bool = True,
    storage_options: Options = None,
    progress: Progress | None = None,
) -> None:
    """Write a collection of the members of `archives`, in order, without encoding them again.

    On any failure, `dst` stays as it was.

    Args:
        archives: Paths, URLs or binary files. One of a single file gives a member of its own name,
            less `.dnx`.
        dst: A path, a URL or a binary file.
        members: Take only these: names or globs, as in their own archives. Nothing of the others
            is kept, so any that share sequence with the others are encoded again.
        folders: Put each collection's members in a folder of its name. Archives of one name are
            told apart by their own folders.
        threads, memory, overwrite, storage_options: As for `compress`.
        progress: Called with the bytes of text done, and their total.

    Raises:
        KeyError: One of `members` matches nothing.
        ValueError: Two members would have one name, or an option cannot be used.
        OSError: An archive cannot be read, or `dst` cannot be written.
        DamagedError: An archive is damaged.
    """
    if isinstance(archives, str | bytes) or not isinstance(archives, Sequence) or not archives:
        raise OptionError("give a list of the archives to merge")
    patterns = None if members is None else [members] if isinstance(members, str) else [*members]
    if patterns == []:
        raise OptionError("name the members to take, or leave `members` out to take all")
    for place in archives:
        refuse_same_file(place, dst)
    with ExitStack() as cleanup:
        inputs = ArchivesToMerge(archives, storage_options, cleanup, patterns, folders=folders)
        action = Action.for_new(overwrite=overwrite)
        destination = cleanup.enter_context(Destination(dst, action, storage_options))
        rebuilder = Rebuilder(
            destination,
            inputs.layout,
            ProgressMeter(progress, inputs.text_size),
            threads=threads,
            memory=memory,
            member_count=inputs.member_count,
            size=inputs.size,
            mode=inputs.mode,
        )
        for taken in inputs.taken:
            with inputs.open_again(taken.number) as source:
                archive = OldMembers(source, read_index(source)[0], memory)
                with located(source.name):
                    catalogue = catalogue_of(taken, archive.index.catalogue())
                lost = {unit for member in taken.left_out for unit in archive.units_holding(member)}
                lost |= {POOL} if taken.loses_pool else set()
                rebuilder.carry_over(archive, taken.members, catalogue, lost)
        destination.commit()
