"""Choose how to write to a URL."""

from collections.abc import Mapping
from typing import Any

from dnafmt.errors import OptionError
from dnafmt.storage.base import Extension, Sink, Source
from dnafmt.storage.remote.location import Location
from dnafmt.storage.remote.renaming_sink import RenamingSink
from dnafmt.storage.remote.stores.azure import AzureUpload
from dnafmt.storage.remote.stores.gcs import GcsComposition, GcsUpload
from dnafmt.storage.remote.stores.parts import UploadInParts
from dnafmt.storage.remote.stores.s3 import S3Upload
from dnafmt.storage.remote.urls import is_web, top_layer, version_suffix, without_secrets

_UPLOADS: dict[str | None, type[UploadInParts]] = {
    "s3": S3Upload,
    "gcs": GcsUpload,
    "azure": AzureUpload,
}


def open_upload(
    url: str,
    options: Mapping[str, Any] | None,
    *,
    overwrite: bool,
    size_bound: int | None,
    mode: int | None,
    replaces: Source | None,
) -> Sink:
    location = _writable(url, options)
    if upload := _UPLOADS.get(location.service):
        return upload(location, overwrite=overwrite, size_bound=size_bound, replaces=replaces)
    return RenamingSink(location, overwrite=overwrite, mode=mode, replaces=replaces)


def open_composition(
    url: str, options: Mapping[str, Any] | None, old: Source, extension: Extension
) -> Sink | None:
    """A sink for what is to follow `old`, if its store can join two objects."""
    location = _writable(url, options)
    if not GcsComposition.is_possible(location, old, extension):
        return None
    return GcsComposition(location, old)


def _writable(url: str, options: Mapping[str, Any] | None) -> Location:
    name = without_secrets(url)
    if is_web(url):
        raise OptionError(f"{name}: cannot write over HTTP; write a file and upload it")
    if layer := top_layer(url):
        raise OptionError(f"{name}: cannot write inside a {layer.protocol}; name another output")
    if version_suffix(url):
        raise OptionError(f"{name}: this names one version of an object, which cannot be written")
    return Location(url, options)
