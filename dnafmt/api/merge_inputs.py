"""Work out what `merge` takes from each archive, and under which names."""

import posixpath
import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from typing import NamedTuple

from dnafmt.container.attributes import Catalogue
from dnafmt.container.file_sizes import ONLY_FILE
from dnafmt.container.members import Member, Tree, advice_on_name, check_new_name, folders_of
from dnafmt.errors import OptionError, RecordError, located
from dnafmt.lookup.member_choice import choose_members
from dnafmt.storage.attributes import TOP
from dnafmt.storage.base import Source
from dnafmt.storage.places import Options, Place, open_source
from dnafmt.writing.old_archives.old_archive import OldArchive
from dnafmt.writing.settings import Layout


class _Surveyed(NamedTuple):
    """What an archive's index says. A single file is a member called `ONLY_FILE`."""

    name: str
    members: list[Member]
    text_offsets: Sequence[int]
    layout: Layout
    has_pool: bool
    own_name: str  # of a single file that is stored as it came, if that is kept


class Taken(NamedTuple):
    """What is taken from one archive, and what is left out."""

    number: int
    members: dict[str, Member]  # under their new names, by their old ones
    left_out: list[Member]
    folder: str  # "" if its members keep their names
    loses_pool: bool


class ArchivesToMerge:
    """Looks at every index before any work. Only what cannot be opened twice is kept open."""

    def __init__(
        self,
        places: Sequence[Place],
        options: Options,
        cleanup: ExitStack,
        patterns: Sequence[str] | None,
        *,
        folders: bool,
    ) -> None:
        self._places, self._options = places, options
        self._kept: dict[int, Source] = {}
        self._versions: list[str] = []
        self._tree, self._owners = Tree(), dict[str, str]()
        self.size, self.text_size, self.mode = 0, 0, 0o777
        archives = [self._survey(number, cleanup) for number in range(len(places))]
        stems = _stems([archive.name for archive in archives], must_differ=folders)
        stems = [archive.own_name or stem for archive, stem in zip(archives, stems, strict=True)]
        names = [m.name or stem for a, stem in zip(archives, stems, strict=True) for m in a.members]
        wanted = set(names) if patterns is None else _chosen(names, patterns)
        self.taken: list[Taken] = []
        layouts, has_pool = [], False
        for number, (archive, stem) in enumerate(zip(archives, stems, strict=True)):
            chosen = [member for member in archive.members if (member.name or stem) in wanted]
            left_out = [member for member in archive.members if (member.name or stem) not in wanted]
            if left_out and not chosen:
                continue
            folder = stem if folders and any(member.name for member in chosen) else ""
            members = {m.name: _renamed(m, folder, stem, archive.name) for m in chosen}
            self._claim(members.values(), archive.name, folders=folders)
            offsets = archive.text_offsets
            self.text_size += sum(offsets[c.stop] - offsets[c.start] for _, c in chosen)
            # An archive can have only one pool, which holds the sequence of all its members.
            loses_pool = archive.has_pool and (has_pool or bool(left_out))
            has_pool |= archive.has_pool and not loses_pool
            layouts.append(archive.layout.with_families() if loses_pool else archive.layout)
            self.taken.append(Taken(number, members, left_out, folder, loses_pool))
        self.layout = Layout(*map(max, zip(*layouts, strict=True)))

    def _survey(self, number: int, cleanup: ExitStack) -> _Surveyed:
        with ExitStack() as opened:
            source = opened.enter_context(open_source(self._places[number], self._options))
            old = OldArchive(source)
            index, coding = old.read_index(), old.coding
            self.size += source.size
            self.mode &= 0o777 if source.mode is None else source.mode
            self._versions.append(source.version)
            if source.address is None:
                self._kept[number] = source
                cleanup.push(opened.pop_all())
        members, table = index.members, index.table
        if (table.chunk_count or index.originals) and not members:
            members = [Member(ONLY_FILE, range(table.chunk_count))]
        with located(source.name):
            own_name = "" if index.originals else index.own_name()
        return _Surveyed(
            source.name, members, table.text_offsets, coding.layout, coding.has_pool, own_name
        )

    @property
    def member_count(self) -> int:
        return len(self._owners)

    @contextmanager
    def open_again(self, number: int) -> Iterator[Source]:
        with self._kept.get(number) or open_source(self._places[number], self._options) as source:
            if source.version != self._versions[number]:
                raise source.changed()
            yield source

    def _claim(self, members: Iterable[Member], archive: str, *, folders: bool) -> None:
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


def _chosen(names: list[str], patterns: Sequence[str]) -> set[str]:
    if not names:
        raise RecordError("there are no members to choose from")
    chosen = choose_members(names, patterns)
    for name in set(chosen).difference(names):
        raise RecordError(f"there is no member named {name!r}; {advice_on_name(name, names)}")
    return set(chosen)


def _renamed(member: Member, folder: str, stem: str, archive: str) -> Member:
    if member.name and not folder:
        return member
    if archive.startswith("<"):
        raise OptionError(f"{archive}: it has no name to give to its files; give its path or URL")
    check_new_name(name := f"{folder}/{member.name}" if member.name else stem)
    return Member(name, member.chunks)


def catalogue_of(taken: Taken, old: Catalogue) -> Catalogue:
    """Where members are left out, even an empty folder may be named after one of them."""
    wanted = {TOP, *folders_of(taken.members)} if taken.left_out else old.folders
    names = [(name, member.name) for name, member in taken.members.items()]
    return Catalogue(
        {new: old.files[name] for name, new in names if name in old.files},
        {
            posixpath.normpath(posixpath.join(taken.folder, name)): attributes
            for name, attributes in old.folders.items()
            if name in wanted
        },
        {new: old.file_sizes[name] for name, new in names if name in old.file_sizes},
    )
