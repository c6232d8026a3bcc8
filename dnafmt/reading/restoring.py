"""Give extracted files and folders their times and permissions, but no more than was meant."""

import os
import posixpath
from collections.abc import Collection, Iterable, Iterator
from contextlib import suppress

from dnafmt.container.attributes import Catalogue
from dnafmt.storage.attributes import PERMISSIONS, TOP, UNKNOWN, Attributes, apply, attributes_of
from dnafmt.storage.base import narrowed, translating
from dnafmt.storage.folders import place_within
from dnafmt.storage.places import is_url

_CLASSES = 0o070, 0o007  # the group, and others
_READ, _WRITE, _ENTER = 0o044, 0o022, 0o011


class Restorer:
    """Call `make_folders`, write the files, and `finish`. A folder that exists is left as it is.

    `chosen` are the members to be written, if not all are.
    """

    def __init__(
        self,
        catalogue: Catalogue,
        top: str,
        archive_mode: int | None,
        members: Collection[str],
        chosen: Iterable[str] | None,
    ) -> None:
        self._catalogue, self._top = catalogue, top
        self._limit = _asked_limit(catalogue, archive_mode)
        wanted = catalogue.folders if chosen is None else {a for n in chosen for a in _above(n)}
        names = (n for n in catalogue.folders if n in wanted and not is_url(top))
        # A later append may have given a folder's name to a member.
        self._paths = {
            name: top if name == TOP else place_within(top, name, make_folders=False)
            for name in sorted(names, key=lambda name: (name != TOP, name))
            if not any(place in members for place in (name, *_above(name)))
        }
        self._made: list[str] = []
        self._limits: dict[str, int] = {}  # for what lies in a folder that is not made here

    def make_folders(self) -> None:
        for name, path in self._paths.items():
            mode = self._narrowed(name, self._catalogue.folders[name]).mode
            if os.path.isdir(path):
                self._limits[name] = _shut_out(mode, attributes_of(path).mode)
                continue
            with translating(path, "make the folder"), suppress(FileExistsError):
                os.makedirs(path, PERMISSIONS if mode is None else mode | 0o700)
                self._made.append(name)

    def of_file(self, name: str) -> Attributes:
        return self._narrowed(name, self._catalogue.files.get(name, UNKNOWN))

    def finish(self) -> None:
        for name in reversed(self._made):  # writing in a folder changes its time
            apply(self._narrowed(name, self._catalogue.folders[name]), self._paths[name])

    def _narrowed(self, name: str, attributes: Attributes) -> Attributes:
        if (mode := attributes.mode) is None:
            return attributes
        for folder in _above(name):
            mode = narrowed(mode, self._limits.get(folder))
        return attributes._replace(mode=narrowed(mode, self._limit))


def _above(name: str) -> Iterator[str]:
    while name != TOP:
        yield (name := posixpath.dirname(name) or TOP)


def _asked_limit(catalogue: Catalogue, archive_mode: int | None) -> int:
    """An archive begins as private as its most private file. What else it denies was asked for."""
    if archive_mode is None:
        return PERMISSIONS
    common = _READ | _WRITE
    for mode, _ in (*catalogue.files.values(), *catalogue.folders.values()):
        common &= PERMISSIONS if mode is None else mode
    denied = common & ~archive_mode
    return PERMISSIONS & ~(denied | sum(bits for bits in _CLASSES if denied & bits & _READ))


def _shut_out(recorded: int | None, actual: int | None) -> int:
    """The limit that keeps out those whom a folder once kept out, and now lets in."""
    opened = 0 if recorded is None or actual is None else actual & ~recorded & _ENTER
    return PERMISSIONS & ~sum(bits for bits in _CLASSES if opened & bits)
