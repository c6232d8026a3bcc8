"""Choose how to continue an object, by the store that holds it."""

from collections.abc import Mapping
from typing import Any

from dnafmt.storage.base import Extension, Sink, Source, translating
from dnafmt.storage.remote.extending.block_lists import BlockList
from dnafmt.storage.remote.extending.composition import Composition
from dnafmt.storage.remote.extending.copied_parts import CopiedParts
from dnafmt.storage.remote.extending.staged_sink import StagedSink
from dnafmt.storage.remote.location import Location
from dnafmt.storage.remote.urls import top_layer, version_suffix

_WAYS: dict[str | None, type[StagedSink]] = {
    "s3": CopiedParts,
    "gcs": Composition,
    "azure": BlockList,
}


def extend_object(
    url: str,
    options: Mapping[str, Any] | None,
    old: Source,
    extension: Extension,
    size_bound: int | None,
) -> Sink | None:
    """None if this store cannot do it, or not to this object."""
    if old.tag is None or top_layer(url) or version_suffix(url):
        return None
    location = Location(url, options)
    if location.service not in _WAYS:
        return None
    sink, has_begun = _WAYS[location.service](location, old, extension), False
    try:
        with translating(sink.name, "write", Exception), sink.explaining_a_refusal():
            has_begun = sink.begin(size_bound)
    finally:
        if not has_begun:
            sink.abort()
    return sink if has_begun else None
