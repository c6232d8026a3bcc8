"""Choose how to read a URL."""

from collections.abc import Mapping
from contextlib import ExitStack
from typing import Any

from dnafmt.storage.base import Source, Stream, storage_error
from dnafmt.storage.remote.cached_copies import open_copy
from dnafmt.storage.remote.handle_source import HandleSource, WholeFile
from dnafmt.storage.remote.location import Location
from dnafmt.storage.remote.ranges import RemoteSource
from dnafmt.storage.remote.urls import Layer
from dnafmt.storage.remote.web import WebSource, download


def local_copy(
    original: Source | Stream, url: str, layer: Layer, options: Mapping[str, Any] | None
) -> Source | Stream:
    """The copy that a cache such as `simplecache::` keeps of `original`, which is then closed."""
    with ExitStack() as cleanup:
        cleanup.enter_context(original)
        copy = open_copy(original, layer.below, layer.split_options(options)[0])
        if copy is None:
            cleanup.pop_all()
            return original
    if isinstance(original, Source) and original.is_dated:
        copy.address, copy.options = original.address and url, options
        copy.version = original.version
    return copy


def open_directly(url: str, options: Mapping[str, Any] | None) -> Source | Stream:
    location = Location(url, options)
    details = location.look_up()
    if details.is_folder:
        error = storage_error(location.name, "read", IsADirectoryError())
        error.args = (f"{error.args[0]}; to compress a folder, end its URL with /",)
        raise error
    if location.service == "http":  # for a page that they make on demand, some servers say 0
        return WebSource(location, details) if details.size else download(location, None)
    if details.size is None:
        return WholeFile(location)
    return (RemoteSource if location.is_concurrent else HandleSource)(location, details)
