"""`merge`: several archives to one."""

import posixpath
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager

from dnafmt.api.progress import Progress, tally
from dnafmt.container.index import Index
from dnafmt.container.members import Member, Tree, check_new_name
from dnafmt.errors import OptionError, located
from dnafmt.execution.workers import Workers
from dnafmt.reading.frame_reader import read_index
from dnafmt.storage.base import Source
from dnafmt.storage.places import Options, Place, open_source, refuse_same_file


def merge(
    archives: Sequence[Place],
    dst: Place,
    threads: int | None = None,
    *,
    memory: int | None = None,
    overwrite: bool = True,
    storage_options: Options = None,
    progress: Progress | None = None,
) -> None:
    """Write a collection of all the members of `archives`, in order, without coding them again.

    An archive of a single file gives a member of its own name, less `.dnx`. On any failure `dst`
    stays as it was. `progress` is called with the bytes of text done, and their total.
    """
    from dnafmt.codecs.shared_data import POOL
    from dnafmt.writing.parts.rebuilding import Rebuilder, has_pool, open_joined
    from dnafmt.writing.parts.stored_members import StoredMembers

    if isinstance(archives, str | bytes) or not isinstance(archives, Sequence) or not archives:
        raise OptionError("give a list of the archives to merge")
    for place in archives:
        refuse_same_file(place, dst)
    with ExitStack() as cleanup:
        inputs = _Inputs(archives, storage_options, cleanup)
        workers, action = Workers(threads), "w" if overwrite else "x"
        output, joiner = open_joined(
            dst,
            action,
            inputs.traits,
            workers,
            storage_options,
            inputs.size,
            inputs.mode,
            memory=memory,
            member_count=inputs.member_count,
        )
        cleanup.enter_context(closing(output))
        report, is_pool_taken = tally(inputs.text_size, progress), False
        rebuilder = Rebuilder(
            joiner, threads, memory, report, index_reads=inputs.traits.index_reads
        )
        for number in range(len(archives)):
            with inputs.open_again(number) as source:
                archive = StoredMembers(source, memory)
                with located(source.name):
                    output.encoder.assembler.catalogue.update(archive.index.catalogue())
                lost = [POOL] if is_pool_taken and has_pool(archive.index) else []
                is_pool_taken |= has_pool(archive.index)
                rebuilder.carry_over(archive, _members_of(archive.index, source.name), lost)
        output.commit()


class _Inputs:
    """Looks at every index before any work. Only what cannot be opened twice is kept open."""

    def __init__(self, places: Sequence[Place], options: Options, cleanup: ExitStack) -> None:
        from dnafmt.writing.parts.rebuilding import Traits, has_pool

        self._places, self._options = places, options
        self._kept: dict[int, Source] = {}
        self._versions: list[str] = []
        self._tree, self._owners = Tree(), dict[str, str]()
        self.size = self.text_size = pools = 0
        self.mode, traits = 0o777, []
        for number, place in enumerate(places):
            with ExitStack() as opened:
                source = opened.enter_context(open_source(place, options))
                index = read_index(source)[0]
                self._claim(_members_of(index, source.name), source.name)
                with located(source.name):
                    traits.append(Traits.of(index))
                pools += has_pool(index)
                self.size += source.size
                self.text_size += index.table.totals.text_offset
                self.mode &= 0o777 if source.mode is None else source.mode
                self._versions.append(source.version)
                if source.address is None:
                    self._kept[number] = source
                    cleanup.push(opened.pop_all())
        self.traits = Traits(*map(max, zip(*traits, strict=True)))
        if pools > 1:
            self.traits = self.traits.compact()

    @property
    def member_count(self) -> int:
        return len(self._owners)

    @contextmanager
    def open_again(self, number: int) -> Iterator[Source]:
        with self._kept.get(number) or open_source(self._places[number], self._options) as source:
            if source.version != self._versions[number]:
                raise source.changed()
            yield source

    def _claim(self, members: Sequence[Member], archive: str) -> None:
        for name, _ in members:
            if problem := self._tree.add(name):
                both = f"{self._owners[name]} and {archive}" if name in self._owners else archive
                raise OptionError(f"{both}: {problem}; take one out first, with `dnafmt remove`")
            self._owners[name] = archive


def _members_of(index: Index, archive: str) -> list[Member]:
    if index.members or not index.table.chunk_count:
        return index.members
    name = posixpath.basename(archive.replace("\\", "/")).removesuffix(".dnx") or "data"
    if name.startswith("<"):
        raise OptionError(f"{archive}: it holds a single file with no name; give its path or URL")
    check_new_name(name)
    return [Member(name, range(index.table.chunk_count))]
