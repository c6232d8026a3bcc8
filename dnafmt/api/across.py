"""The same record in many members of a collection."""

import functools
from collections.abc import Iterable
from typing import Generic, NamedTuple, TypeVar

from dnafmt.api.handle import Handle, view_of
from dnafmt.lookup.member_choice import choose_members, is_glob, namesakes
from dnafmt.lookup.regions import Region, parse_region

H = TypeVar("H", bound=Handle)


class MemberRegion(NamedTuple):
    """A region of the record `name` in `member`."""

    member: str
    name: str
    sequence: str


class Across(Generic[H]):
    """Finds a record in many members. `views` are the members that the names and globs choose."""

    def __init__(self, archive: H, patterns: Iterable[str]) -> None:
        patterns = list(patterns)
        known = archive.members if patterns else []
        self.views = {name: archive.member(name) for name in choose_members(known, patterns)}
        self.may_be_many = len(self.views) > 1 or any(is_glob(p, known) for p in patterns)
        self.holders = functools.lru_cache(1 << 10)(self._holders)

    def parse_region(self, text: str) -> Region:
        return parse_region(text, lambda name: bool(self.holders(name)))

    def _holders(self, name: str) -> list[tuple[str, str]]:
        """Each member that has the record, and its own name for it."""
        views = self.views.items()
        return [(member, own) for member, view in views for own in namesakes(view_of(view), name)]
