"""List a folder at a URL."""

from collections.abc import Mapping
from contextlib import closing
from typing import Any

from dnafmt.storage.places import open_source
from dnafmt.storage.remote.location import Location
from dnafmt.storage.remote.tar_and_zip import OuterFile
from dnafmt.storage.remote.urls import top_layer, uncached


def list_remote(folder: str, options: Mapping[str, Any] | None) -> list[str]:
    """The names of the files in a folder, at any depth."""
    folder, options = uncached(folder, options)
    if layer := top_layer(folder):
        source = open_source(layer.below, layer.split_options(options)[1])
        with closing(OuterFile(folder, layer, options, source)) as outer:
            root, paths = layer.path, outer.find()
    else:
        with closing(Location(folder, options)) as location:
            location.filesystem.invalidate_cache()
            root = location.path
            paths = location.attempt(lambda: location.filesystem.find(root))
    names = (path.lstrip("/").removeprefix(root.strip("/")).lstrip("/") for path in paths)
    # Consoles mark folders with empty objects.
    return [name for name in names if name and not name.endswith("/")]
