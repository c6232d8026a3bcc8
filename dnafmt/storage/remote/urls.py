"""Take URLs apart, without reading anything in a file's name as syntax.

fsspec splits a URL at every "::". Here that ends a link only after a layer: a cache, as in
`simplecache::s3://...`, or a tar or zip file, as in `zip://inner.fa::outer.zip`.
"""

import os
import posixpath
import re
from collections.abc import Mapping
from typing import Any, NamedTuple

COPYING_CACHES = ("simplecache", "filecache")
CACHES = (*COPYING_CACHES, "blockcache", "cached")
TAR_AND_ZIP = ("tar", "zip", "libarchive")

# Each protocol that an extra serves, and that extra's name.
SERVICES = {
    **dict.fromkeys(("s3", "s3a"), "s3"),
    **dict.fromkeys(("gs", "gcs"), "gcs"),
    **dict.fromkeys(("az", "abfs", "abfss"), "azure"),
    **dict.fromkeys(("http", "https"), "http"),
    **dict.fromkeys(("sftp", "ssh"), "sftp"),
}

_PROTOCOL = r"[a-zA-Z][a-zA-Z0-9+.-]+"
URL = re.compile(rf"({_PROTOCOL}::)*{_PROTOCOL}://")
_VERSION_SUFFIXES = {
    "s3": r"\?versionId=.*$",
    "gcs": r"(#\d{16,}|\?generation=\d+)$",
    "azure": r"\?versionid=.*$",
}
_LAYER_OPTIONS = {
    *("cache_storage", "cache_storage_mode", "cache_check", "cache_mapper", "check_files"),
    *("expiry_time", "same_names", "index_store", "block_size", "target_options"),
}


class Layer(NamedTuple):
    protocol: str
    path: str  # within a tar or zip file
    below: str  # the path or URL that it reads from

    def split_options(
        self, options: Mapping[str, Any] | None
    ) -> tuple[dict[str, Any], dict[str, Any]]:
        """This layer's options, and those for what is below it."""
        below = dict(options or {})
        own = {key: below.pop(key) for key in _LAYER_OPTIONS & below.keys()}
        own.update(below.pop(self.protocol, {}))
        return own, {**below, **(own.pop("target_options", None) or {})}


def protocol_of(url: str) -> str:
    return url.partition(":")[0]


def top_layer(url: str) -> Layer | None:
    protocol = protocol_of(url)
    if protocol not in (*CACHES, *TAR_AND_ZIP) or not URL.match(url):
        return None
    rest = url.removeprefix(protocol).removeprefix("://")
    splits = [
        Layer(protocol, rest[: found.start()], rest[found.start() + 2 :])
        for found in re.finditer("(?=::)", rest)
    ]
    # Either name may hold a "::" of its own, so the link ends where something real follows.
    real = (layer for layer in splits if URL.match(layer.below) or os.path.isfile(layer.below))
    return next(real, splits[-1] if splits else None)


def uncached(url: str, options: Mapping[str, Any] | None) -> tuple[str, Mapping[str, Any] | None]:
    """The address and options of the original, if `url` is that of a cached copy."""
    while (layer := top_layer(url)) and layer.protocol in CACHES:
        url, options = layer.below, layer.split_options(options)[1]
    return url, options


def path_of(url: str) -> str:
    """The part of `url` that ends in the file's name."""
    if layer := top_layer(url):
        return f"/{layer.path}" if layer.protocol in TAR_AND_ZIP else path_of(layer.below)
    return url.partition("?")[0] if is_web(url) else url.removesuffix(version_suffix(url))


def version_suffix(url: str) -> str:
    """The ending, if any, by which a store's own tools name one version. `#1` is not one."""
    pattern = _VERSION_SUFFIXES.get(SERVICES.get(protocol_of(url), ""))
    return found[0] if pattern and (found := re.search(pattern, url)) else ""


def within(folder: str, name: str) -> str:
    """The URL of the file `name` in a folder."""
    layer = top_layer(folder)
    if layer is None:
        protocol, separator, path = folder.rpartition("://")
        return protocol + separator + posixpath.join(path.rstrip("/") or path, name)
    if layer.protocol in CACHES:
        return f"{layer.protocol}::{within(layer.below, name)}"
    path = f"{layer.path.rstrip('/')}/{name}".lstrip("/")
    return f"{layer.protocol}://{path}::{layer.below}"


def is_web(url: str) -> bool:
    return SERVICES.get(protocol_of(url)) == "http"


def hides_what_is_missing(url: str) -> bool:
    """S3 answers "denied" for a missing object to those who lack s3:ListBucket."""
    return bool(URL.match(url)) and SERVICES.get(protocol_of(url)) == "s3"


def canonical(url: str) -> str:
    """`url`, with one spelling for each store's protocol."""
    protocol, _, path = url.partition("://")
    return f"{SERVICES.get(protocol, protocol)}://{path.strip('/')}"


def without_secrets(url: str) -> str:
    """`url` for messages: with no password, and no signature of a presigned URL."""
    url = re.sub(r"(?<=://)[^/@:]*:[^/@]*@", "", url)
    return re.sub(r"((?:^|::)https?://[^?]*)\?.*", r"\1", url)
