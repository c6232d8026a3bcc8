"""Google Cloud Storage: a resumable upload, which the store can join to an old object."""

import os
import posixpath
from functools import partial
from typing import Any
from urllib.parse import quote

from dnafmt.storage.base import Extension, Source
from dnafmt.storage.remote.location import Location
from dnafmt.storage.remote.stores.parts import SMALL_PART, UploadInParts

_ZONAL = "RAPID"  # the storage class of buckets that are written over gRPC, and cannot compose
_PROPERTIES = (
    "cacheControl",
    "contentDisposition",
    "contentEncoding",
    "contentLanguage",
    "contentType",
    "contexts",
    "customTime",
    "metadata",
    "storageClass",
)


class GcsUpload(UploadInParts):
    """gcsfs sends the parts, to a session that is begun here with a condition and properties."""

    most_parts, size_option = 1 << 62, "block_size"

    def _begin(self, *, keeps_properties: bool) -> None:
        self._read_properties(_describe(self._location) if keeps_properties else {})
        self._open(self._location.path, self._old_tag)

    def _read_properties(self, old: dict[str, Any]) -> None:
        self._properties = {name: old[name] for name in _PROPERTIES if old.get(name)}
        # The object names the version of the key that encrypted it, but an upload names the key.
        self._key_name = old.get("kmsKeyName", "").partition("/cryptoKeyVersions/")[0] or None
        if old.get("storageClass") == _ZONAL and (self._key_name or old.get("metadata")):
            raise self._cannot_keep("key or metadata", "in a zonal bucket, write a new object")

    def _open(self, path: str, generation: str | None) -> None:
        mode = "wb" if self._overwrite else "xb"
        file = self._file = self._filesystem.open(path, mode, block_size=self._part_size)
        self._undoing += [
            lambda: file.closed or file.discard(),
            partial(setattr, file, "closed", True),  # or collecting it would publish it
        ]
        if generation is None or type(file).__name__ != "GCSFile":  # the latter if zonal
            return
        file.content_type = self._properties.get("contentType", file.content_type)
        headers, _ = file.fs.call(
            "POST",
            f"{file.fs._location}/upload/storage/v1/b/{quote(file.bucket)}/o",
            uploadType="resumable",
            ifGenerationMatch=generation,
            kmsKeyName=self._key_name,
            json={"name": file.key, **self._properties},
            headers={"X-Upload-Content-Type": file.content_type},
        )
        file.location, file.offset = headers["Location"], 0  # so gcsfs begins none of its own

    def _send(self, part: bytes) -> None:
        self._file.write(part)

    def _publish(self, last_part: bytes) -> None:
        self._send(last_part)
        self._file.close()


class GcsComposition(GcsUpload):
    """What is added goes to an object of its own, of the same class, or it could not be joined."""

    can_patch = False  # only whole objects can be joined

    @staticmethod
    def is_possible(location: Location, old: Source, extension: Extension) -> bool:
        if location.service != "gcs" or old.tag is None or old.size != extension.keep:
            return False
        return location.attempt(partial(_describe, location)).get("storageClass") != _ZONAL

    def __init__(self, location: Location, old: Source) -> None:
        super().__init__(location, overwrite=True, size_bound=SMALL_PART, replaces=old)
        self._count_parts(1, old.size)

    def _begin(self, *, keeps_properties: bool) -> None:
        folder = posixpath.dirname(self._location.path)
        self._added = f"{folder}/.dnafmt-{os.urandom(8).hex()}.partial"
        self._read_properties(_describe(self._location))
        self._open(self._added, "0")

    def _publish(self, last_part: bytes) -> None:
        self._undoing.append(partial(self._filesystem.rm_file, self._added))
        super()._publish(last_part)
        bucket, key, _ = self._filesystem.split_path(self._location.path)
        sources = [{"name": key, "generation": self._old_tag}, {"name": self._file.key}]
        self._filesystem.call(
            "POST",
            "b/{}/o/{}/compose",
            bucket,
            key,
            ifGenerationMatch=self._old_tag,
            kmsKeyName=self._key_name,
            headers={"Content-Type": "application/json"},
            json={"sourceObjects": sources, "destination": self._properties},
        )
        self.abort()


def _describe(location: Location) -> dict[str, Any]:
    bucket, key, _ = location.filesystem.split_path(location.path)
    return dict(location.filesystem.call("GET", "b/{}/o/{}", bucket, key, json_out=True))
