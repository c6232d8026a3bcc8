"""A search of an open archive, for `Archive.find` and the command."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, closing
from typing import NamedTuple

from dnafmt.api.handle import Handle, member_of, options_of, view_of
from dnafmt.errors import OptionError, RecordError, RegionError, quoted, warn
from dnafmt.execution.workers import Workers
from dnafmt.lookup.member_choice import choose_members, namesakes
from dnafmt.lookup.regions import parse_region
from dnafmt.lookup.view import ArchiveView
from dnafmt.search.hit import Hit
from dnafmt.search.matches import LONGEST_MATCH, Finder
from dnafmt.search.tiles import SearchedFile, TiledSearch
from dnafmt.storage.places import Place

_DEFAULT_IDENTITY, _DEFAULT_MAX_LENGTH = 90, 4000
_SETTINGS_OF = {
    "sequence": {"mismatches"},
    "primers": {"mismatches", "max_length"},
    "queries": {"identity"},
    "region": {"identity"},
}


class Question(NamedTuple):
    """The arguments of `Archive.find` that say what is to be found. None means not given."""

    sequence: str | None
    primers: Sequence[str] | None
    queries: Mapping[str, str] | Place | None
    region: str | None
    mismatches: int | None
    max_length: int | None
    identity: float | None


class Search:
    """Making one checks its arguments; only taking its hits reads the members."""

    def __init__(
        self,
        archive: Handle,
        question: Question,
        members: Iterable[str] | None,
        threads: int | None,
    ) -> None:
        self._archive, self._workers = archive, Workers(threads)
        self._finder = _finder_for(archive, question)
        self._files = _files_of(archive, members)
        self.queries, self.members = self._finder.names, [file.member for file in self._files]

    def batches(self, *, with_sequence: bool) -> AbstractContextManager[Iterator[list[Hit]]]:
        """The hits in order, a few at a time, as they are found. Leaving it stops the threads."""
        search = TiledSearch(view_of(self._archive), self._finder)
        return closing(search.batches(self._files, self._workers, with_sequence=with_sequence))

    def hits(self) -> Iterator[Hit]:
        with self.batches(with_sequence=True) as batches:
            for batch in batches:
                yield from batch
                view_of(self._archive)  # raises if it has been closed meanwhile


def _finder_for(archive: Handle, question: Question) -> Finder:
    given = {name for name, value in question._asdict().items() if value is not None}
    kinds = given & _SETTINGS_OF.keys()
    if len(kinds) != 1:
        raise OptionError("give exactly one of sequence, primers, queries and region")
    (kind,) = kinds
    for setting in sorted(given - kinds - _SETTINGS_OF[kind]):
        takers = " or ".join(f"--{name}" for name, own in _SETTINGS_OF.items() if setting in own)
        flag = setting.replace("_", "-")
        raise OptionError(f"--{flag} ({setting}=) goes with {takers}, and not with --{kind}")
    sequence, primers, queries, region, mismatches, max_length, identity = question
    if sequence is not None or primers is not None:
        from dnafmt.search.sites import AmpliconFinder, SequenceFinder

        if sequence is not None:
            return SequenceFinder(sequence, mismatches or 0)
        if not isinstance(primers, Sequence) or isinstance(primers, str) or len(primers) != 2:
            raise OptionError(f"primers must be a forward and a reverse one, got {quoted(primers)}")
        max_length = _DEFAULT_MAX_LENGTH if max_length is None else max_length
        return AmpliconFinder(primers[0], primers[1], mismatches or 0, max_length)

    from dnafmt.search.occurrences import OccurrenceFinder

    if queries is None:
        queries = {str(region): _bases_of(view_of(archive), str(region))}
    elif not isinstance(queries, Mapping):
        from dnafmt.search.query_files import read_queries

        queries = read_queries(queries, options_of(archive))
    return OccurrenceFinder(queries, _DEFAULT_IDENTITY if identity is None else identity)


def _files_of(archive: Handle, patterns: Iterable[str] | None) -> list[SearchedFile]:
    view, own = view_of(archive), member_of(archive)
    index = view.index
    if not view.scope:
        view.ordinal(0)  # raises, saying why there are no records
    names = [member.name for member in index.members] if own is None else [own]
    if patterns is not None:
        chosen = choose_members(names, patterns)
        if own is not None and set(chosen) - {own}:
            raise RecordError(f"{view.name}: it has no other member; search the whole archive")
        names = chosen
    elif not names:
        return [SearchedFile(None, range(index.table.chunk_count))]
    return [SearchedFile(name, index.member(name, view.name).chunks) for name in names]


def _bases_of(view: ArchiveView, region: str) -> str:
    """Those of MEMBER:NAME:START-END. With no member, the name must be the only one of its kind."""
    members, rest = view.index.members_by_name, region
    colons = [at for at, mark in enumerate(region) if mark == ":" and region[:at] in members]
    if colons:
        view, rest = view.within(region[: colons[-1]]), region[colons[-1] + 1 :]
    name, start, end = parse_region(rest, lambda name: bool(namesakes(view, name)))
    holders = namesakes(view, name) if colons else []
    if members and not colons and len(found := view.find(name)) != 1:
        if not found and ":" in name:
            view.index.member(name.partition(":")[0], view.name)  # raises, with any near match
        if found:
            raise RecordError(
                f"{view.name}: several records are named {quoted(name)}; "
                "write the region as MEMBER:NAME:START-END"
            )
    if len(holders) > 1:
        raise RecordError(
            f"{view.name}: {quoted(name)} could be {quoted(holders[0])} or {quoted(holders[1])}; "
            "ask for one of those"
        )
    name = holders[0] if holders else name
    length = view.extents[name][1]
    if not 0 <= start < length:
        raise RegionError(
            f"region {quoted(region)} has no bases: {quoted(name)} runs from 1 to {length:,}"
        )
    if end is not None and end > length:
        warn(f"region {quoted(region)} is cut short, since {quoted(name)} has {length:,} bases")
    if min(end or length, length) - start > LONGEST_MATCH:
        raise RegionError(f"region {quoted(region)} is over the limit of {LONGEST_MATCH:,} bases")
    return view.fetch(name, start, end)
