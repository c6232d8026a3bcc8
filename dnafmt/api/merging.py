"""`merge`: several archives to one."""

import posixpath
import re
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager

from dnafmt.api.progress import Progress
from dnafmt.codecs.shared_data import POOL
from dnafmt.container.attributes import Catalogue
from dnafmt.container.members import Member, Tree, check_new_name
from dnafmt.errors import OptionError, located
from dnafmt.reading.frame_reader import read_index
from dnafmt.storage.base import Source
from dnafmt.storage.places import Options, Place, open_source, refuse_same_file
from dnafmt.writing.destination import Action, Destination
from dnafmt.writing.old_archives.old_archive import OldArchive
from dnafmt.writing.old_archives.old_members import OldMembers
from dnafmt.writing.old_archives.rebuilding import Rebuilder
from dnafmt.writing.progress import ProgressMeter
from dnafmt.writing.settings import Layout


def merge(
    archives: Sequence[Place],
    dst: Place,
    threads: int | None = None,
    *,
    folders: bool = False,
    memory: int | None = None,
    overwrite: bool = True,
    storage_options: Options = None,
    progress: Progress | None = None,
) -> None:
    """Write a collection of all the members of `archives`, in order, without encoding them again.

    On any failure, `dst` stays as it was.

    Args:
        archives: Paths, URLs or binary files. One of a single file gives a member of its own name,
            less `.dnx`.
        dst: A path, a URL or a binary file.
        folders: Put each collection's members in a folder of its name. Archives of one name are
            told apart by their own folders.
        threads, memory, overwrite, storage_options: As for `compress`.
        progress: Called with the bytes of text done, and their total.

    Raises:
        ValueError: Two members would have one name, or an option cannot be used.
        OSError: An archive cannot be read, or `dst` cannot be written.
        DamagedError: An archive is damaged.
    """
    if isinstance(archives, str | bytes) or not isinstance(archives, Sequence) or not archives:
        raise OptionError("give a list of the archives to merge")
    for place in archives:
        refuse_same_file(place, dst)
    with ExitStack() as cleanup:
        inputs = _ArchivesToMerge(archives, storage_options, cleanup, folders=folders)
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
        for number, members in enumerate(inputs.members):
            with inputs.open_again(number) as source:
                archive = OldMembers(source, read_index(source)[0], memory)
                with located(source.name):
                    catalogue = _moved(archive.index.catalogue(), inputs.folders[number])
                lost = [POOL] if number in inputs.with_pools[1:] else []
                rebuilder.carry_over(archive, members, catalogue, lost)
        destination.commit()


class _ArchivesToMerge:
    """Looks at every index before any work. Only what cannot be opened twice is kept open."""

    def __init__(
        self, places: Sequence[Place], options: Options, cleanup: ExitStack, *, folders: bool
    ) -> None:
        self._places, self._options = places, options
        self._kept: dict[int, Source] = {}
        self._versions: list[str] = []
        self._tree, self._owners = Tree(), dict[str, str]()
        self.size = self.text_size = 0
        self.with_pools: list[int] = []  # only the first can keep its own
        self.mode, layouts, contents = 0o777, [], []
        for number, place in enumerate(places):
            with ExitStack() as opened:
                source = opened.enter_context(open_source(place, options))
                old = OldArchive(source)
                index = old.read_index()
                contents.append((source.name, index.members, index.table.chunk_count))
                layouts.append(old.coding.layout)
                self.with_pools += [number] * old.coding.has_pool
                self.size += source.size
                self.text_size += index.table.totals.text_offset
                self.mode &= 0o777 if source.mode is None else source.mode
                self._versions.append(source.version)
                if source.address is None:
                    self._kept[number] = source
                    cleanup.push(opened.pop_all())
        self.members: list[list[Member]] = []
        self.folders: list[str] = []  # "" for an archive whose members keep their names
        stems = _stems([archive for archive, _, _ in contents], must_differ=folders)
        for (archive, members, chunk_count), stem in zip(contents, stems, strict=True):
            self.folders.append(stem if folders and members else "")
            if members and folders:
                members = [_named(f"{stem}/{name}", chunks, archive) for name, chunks in members]
            elif chunk_count and not members:
                members = [_named(stem, range(chunk_count), archive)]
            self._claim(members, archive, folders=folders)
            self.members.append(members)
        layout = Layout(*map(max, zip(*layouts, strict=True)))
        self.layout = layout.with_families() if self.with_pools[1:] else layout

    @property
    def member_count(self) -> int:
        return len(self._owners)

    @contextmanager
    def open_again(self, number: int) -> Iterator[Source]:
        with self._kept.get(number) or open_source(self._places[number], self._options) as source:
            if source.version != self._versions[number]:
                raise source.changed()
            yield source

    def _claim(self, members: Sequence[Member], archive: str, *, folders: bool) -> None:
        for name, _ in members:
            if problem := self._tree.add(name):
                both = f"{self._owners[name]} and {archive}" if name in self._owners else archive
                advice = "take one out first, with `dnafmt remove`"
                if not folders:
                    advice = f"give each archive a folder, with --folders, or {advice}"
                raise OptionError(f"{both}: {problem}; {advice}")
            self._owners[name] = archive


def _stems(archives: list[str], *, must_differ: bool) -> list[str]:
    """Each archive's name less `.dnx`, after as many of its folders as make the names differ."""
    paths = [
        [part for part in re.split(r"[/\\]", name.removesuffix(".dnx")) if part not in (".", "..")]
        for name in archives
    ]
    depth, distinct = 1, len(set(map(tuple, paths)))
    while must_differ and len({tuple(path[-depth:]) for path in paths}) < distinct:
        depth += 1
    return ["/".join(filter(None, path[-depth:])) or "data" for path in paths]


def _named(name: str, chunks: range, archive: str) -> Member:
    if archive.startswith("<"):
        raise OptionError(f"{archive}: it has no name to give to its files; give its path or URL")
    check_new_name(name)
    return Member(name, chunks)


def _moved(catalogue: Catalogue, folder: str) -> Catalogue:
    files, folders = (
        {posixpath.normpath(posixpath.join(folder, name)): row for name, row in rows.items()}
        for rows in (catalogue.files, catalogue.folders)
    )
    return Catalogue(files, folders)
