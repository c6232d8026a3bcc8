"""Names that differ only in case, or in how accents are encoded, may be one file on a disk."""

import os
import posixpath
from collections.abc import Iterable, Iterator
from contextlib import suppress

from dnafmt.storage.places import is_url


def namesakes_in(folder: str, names: Iterable[str]) -> Iterator[tuple[str, str]]:
    """Each name that would be the same file in `folder` as an earlier one, after that one."""
    seen: dict[str, list[str]] = {}
    for name in () if is_url(folder) else names:
        earlier = seen.setdefault(_folded(name), [])
        if other := next((e for e in earlier if e != name and _are_one(folder, e, name)), None):
            yield other, name
        earlier.append(name)


def _folded(name: str) -> str:
    if name.isascii():
        return name.lower()
    from unicodedata import normalize

    return normalize("NFD", normalize("NFD", name).upper().casefold())


def _are_one(folder: str, name: str, other: str) -> bool:
    """Only trying tells, since even the folders of one disk may differ in this."""
    import tempfile

    while not os.path.isdir(folder := os.path.abspath(folder)):
        folder = os.path.dirname(folder)
    with suppress(OSError), tempfile.TemporaryDirectory(".partial", ".dnafmt-", folder) as trial:
        os.makedirs(posixpath.join(trial, name))
        return os.path.lexists(posixpath.join(trial, other))
    return False  # nothing can be written there, as the caller will soon find
