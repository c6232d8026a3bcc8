"""Which input each member's name is taken by, so that a clash can name both."""

import posixpath

from dnafmt.container.members import Tree, check_new_name
from dnafmt.errors import OptionError
from dnafmt.storage.formats.packings import without_compression


class Claims:
    def __init__(self) -> None:
        self._tree = Tree()
        self._origins: dict[str, str] = {}

    def add(self, name: str, origin: str) -> None:
        """Raise unless the file `origin` can be the member `name`."""
        try:
            check_new_name(name)
        except OptionError as error:
            raise (error if origin.endswith(name) else error.at(origin)) from None
        if problem := self._tree.add(name):
            other = self._origins.get(name) or self._in_the_way_of(name)
            raise OptionError(f"{other} and {origin}: {problem}; {_way_out(other, origin)}")
        self._origins[name] = origin

    def _in_the_way_of(self, name: str) -> str:
        return next(
            origin
            for taken, origin in self._origins.items()
            if taken.startswith(f"{name}/") or name.startswith(f"{taken}/")
        )


def _way_out(first: str, second: str) -> str:
    if first == second:
        return "it comes twice, so leave one out"
    names = {posixpath.basename(first), posixpath.basename(second)}
    if len(names) == 1:
        return "give the folder that holds them both, or paths relative to it"
    if len(set(map(without_compression, names))) == 1:
        return "leave one out, or keep compressed files as they are with --raw (raw=True)"
    return "rename one, or leave it out"
