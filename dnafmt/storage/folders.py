"""The files of a collection: finding them, and finding where each goes."""

import os
import posixpath
from collections.abc import Iterator, Sequence

from dnafmt.errors import OptionError, StorageError
from dnafmt.storage.attributes import TOP
from dnafmt.storage.base import translating
from dnafmt.storage.filenames import LONGEST_PATH, MOST_DEPTH, abridged, size_problem
from dnafmt.storage.places import Options, Place, address_of, is_url
from dnafmt.storage.remote import urls

_ROOM_FOR_PARTIAL = 34  # a file is first written under a temporary name, which may be longer


def is_folder(place: Place) -> bool:
    address = address_of(place)
    if address is None or not is_url(address):
        return address is not None and os.path.isdir(address)
    return urls.path_of(address).endswith("/") and not urls.is_web(urls.uncached(address, None)[0])


def list_files(places: Sequence[Place], options: Options) -> list[tuple[str, str]]:
    """Each file's name as a member, and its address. One folder alone adds nothing to the names."""
    return list_tree(places, options)[0]


def list_tree(
    places: Sequence[Place], options: Options
) -> tuple[list[tuple[str, str]], list[tuple[str, str]]]:
    """As `list_files`; and likewise the local folders."""
    files, folders = [], []
    for place in places:
        address = address_of(place)
        if address is None:
            raise OptionError("a file object has no name; give paths or URLs, or a member name")
        name = _relative_name(address)
        if not is_folder(address):
            files.append((name, address))
            continue
        inside = _remote_files(address, options) if is_url(address) else _local_tree(address)
        prefix = name if len(places) > 1 else ""
        for inner, path in sorted(inside):
            if inner and not inner.endswith("/"):
                files.append((posixpath.join(prefix, inner), path))
            else:
                folders.append((posixpath.join(prefix, inner).rstrip("/") or TOP, path))
    if not files:
        raise OptionError("there are no files to compress")
    return files, folders


def place_within(folder: str, name: str, *, make_folders: bool) -> str:
    """Where the member `name` goes. Raise if links would lead that out of `folder`."""
    if is_url(folder):
        return urls.within(folder, name)
    path, root = os.path.join(folder, *name.split("/")), os.path.realpath(folder)
    if problem := size_problem(name, LONGEST_PATH - len(os.fsencode(root)) - _ROOM_FOR_PARTIAL):
        raise StorageError(
            f"the member {abridged(name)!r} cannot be extracted: {problem}; "
            "write it under another name, with --member and -o"
        )
    if os.path.commonpath([root, os.path.realpath(path)]) != root:
        raise StorageError(
            f"{abridged(path)}: a link leads it out of {folder}, so it is not written"
        )
    if make_folders:
        with translating(abridged(os.path.dirname(path)), "make the folder"):
            os.makedirs(os.path.dirname(path), exist_ok=True)
    return path


def _relative_name(address: str) -> str:
    """The path as given if it stays below the current folder, and otherwise its last part."""
    if is_url(address):
        return posixpath.basename(urls.path_of(address).rstrip("/"))
    path = os.path.normpath(address)
    if os.path.isabs(path) or path.split(os.sep)[0] in (os.curdir, os.pardir):
        return os.path.basename(os.path.abspath(path))
    return path.replace(os.sep, "/")


def _local_tree(top: str) -> Iterator[tuple[str, str]]:
    """A folder's name ends in "/", or is empty.

    Links are followed: a folder of links to genomes is a common way to choose them.
    """
    waiting: list[tuple[str, str, tuple[str, ...]]] = [(top, "", ())]
    while waiting:
        folder, prefix, above = waiting.pop()
        if len(above) > MOST_DEPTH:
            raise StorageError(f"{top}: it is over {MOST_DEPTH} folders deep, which is the limit")
        if (real := os.path.realpath(folder)) in above:
            raise StorageError(f"{abridged(folder)}: it is a link to a folder that holds it")
        with translating(abridged(folder), "list"):
            names = os.listdir(folder)
        yield prefix, folder
        for name in names:
            path = os.path.join(folder, name)
            if os.path.isdir(path):
                waiting.append((path, f"{prefix}{name}/", (*above, real)))
            elif os.path.isfile(path):
                yield prefix + name, path
            elif len(os.fsencode(path)) > LONGEST_PATH:
                raise StorageError(f"{abridged(path)}: the path is over {LONGEST_PATH} bytes long")
            else:
                raise StorageError(
                    f"{abridged(path)}: it is a broken link, or neither a file nor a folder"
                )


def _remote_files(url: str, options: Options) -> Iterator[tuple[str, str]]:
    from dnafmt.storage.remote.listing import list_remote

    return ((name, urls.within(url, name)) for name in list_remote(url, options))
