"""Choose how to read a URL, and list a folder at one."""

from collections.abc import Mapping
from contextlib import ExitStack, closing
from typing import Any

from dnafmt.storage.base import Source, Stream, storage_error
from dnafmt.storage.places import open_input
from dnafmt.storage.remote.cached_copies import open_copy
from dnafmt.storage.remote.handle_source import HandleSource, WholeFile
from dnafmt.storage.remote.location import Location
from dnafmt.storage.remote.ranges import RemoteSource
from dnafmt.storage.remote.tar_and_zip import OuterFile
from dnafmt.storage.remote.urls import COPYING_CACHES, TAR_AND_ZIP, top_layer, uncached
from dnafmt.storage.remote.web import WebSource, download


def open_remote(url: str, options: Mapping[str, Any] | None) -> Source | Stream:
    layer = top_layer(url)
    if layer is None:
        return _open_directly(Location(url, options))
    if layer.protocol in TAR_AND_ZIP:
        return OuterFile(url, layer, options).open()
    own_options, options_below = layer.split_options(options)
    original = open_input(layer.below, options_below)
    if layer.protocol not in COPYING_CACHES:
        return original
    with ExitStack() as cleanup:
        cleanup.enter_context(original)
        copy = open_copy(original, layer.below, own_options)
        if copy is None:
            cleanup.pop_all()
            return original
    if isinstance(original, Source) and original.is_dated:
        copy.address, copy.options = original.address and url, options
        copy.version = original.version
    return copy


def _open_directly(location: Location) -> Source | Stream:
    details = location.look_up()
    if details.is_folder:
        raise storage_error(location.name, "read", IsADirectoryError())
    if location.service == "http":  # for a page that they make on demand, some servers say 0
        return WebSource(location, details) if details.size else download(location, None)
    if details.size is None:
        return WholeFile(location)
    return (RemoteSource if location.is_concurrent else HandleSource)(location, details)


def list_remote(folder: str, options: Mapping[str, Any] | None) -> list[str]:
    """The names of the files in a folder, at any depth."""
    folder, options = uncached(folder, options)
    if layer := top_layer(folder):
        with closing(OuterFile(folder, layer, options)) as outer:
            root, paths = layer.path, outer.find()
    else:
        with closing(Location(folder, options)) as location:
            location.filesystem.invalidate_cache()
            root = location.path
            paths = location.attempt(lambda: location.filesystem.find(root))
    names = (path.lstrip("/").removeprefix(root.strip("/")).lstrip("/") for path in paths)
    # Consoles mark folders with empty objects.
    return [name for name in names if name and not name.endswith("/")]
