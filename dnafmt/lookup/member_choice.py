"""Choose members by name or by glob, and find a record in each of them."""

from collections.abc import Iterable, Sequence
from fnmatch import fnmatchcase
from typing import TYPE_CHECKING

from dnafmt.errors import RecordError, quoted

if TYPE_CHECKING:
    from dnafmt.lookup.view import ArchiveView


def is_glob(pattern: str, names: Sequence[str]) -> bool:
    """Whether `pattern` has wildcards, and is not itself the name of a member."""
    return any(mark in pattern for mark in "*?[") and pattern not in names


def choose_members(names: Sequence[str], patterns: Iterable[str]) -> list[str]:
    """The members chosen, in the patterns' order. An unknown plain name is left to fail later."""
    chosen: list[str] = []
    for pattern in patterns:
        if not names:
            raise RecordError(
                "this archive is one file and not a collection, so it has no member "
                f"{quoted(pattern)}; leave out --member"
            )
        if not is_glob(pattern, names):
            chosen.append(pattern)
        elif matches := [name for name in names if fnmatchcase(name, pattern)]:
            chosen += matches
        else:
            raise RecordError(f"none of the {len(names):,} members matches {quoted(pattern)}")
    return list(dict.fromkeys(chosen))


def namesakes(member: "ArchiveView", name: str) -> list[str]:
    """The member's name for this sequence: the same, or those that add a sample in PanSN's form.

    Pangenomes call chr20 "HG002#1#chr20" in one member and "HG005#2#chr20" in the next.
    """
    records, scope = member.records, member.scope
    if member.find(name):
        return [name]
    if not scope or "#" not in records.name(scope[0]):
        return []
    return [own for own in map(records.name, scope) if own.endswith(f"#{name}")]
