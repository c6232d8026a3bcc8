"""Clear temporary objects out of a bucket. This is done on the way out, so nothing here raises."""

from collections.abc import Iterable, Mapping
from contextlib import closing, suppress
from typing import Any

from dnafmt.storage.remote.location import Location


def remove_objects(folder: str, names: Iterable[str], options: Mapping[str, Any] | None) -> None:
    with suppress(Exception), closing(Location(folder, options)) as location:
        for name in names:
            with suppress(Exception):  # `rm` would read the folder's name as a pattern
                location.filesystem.rm_file(f"{location.path}/{name}")


def abort_uploads(folder: str, options: Mapping[str, Any] | None) -> None:
    """S3 keeps, and bills, what a killed process was uploading. The others let it lapse."""
    with suppress(Exception), closing(Location(folder, options)) as location:
        if location.service != "s3":
            return
        call, (bucket, _, key) = location.filesystem.call_s3, location.path.partition("/")
        found = call("list_multipart_uploads", Bucket=bucket, Prefix=f"{key}/")
        for upload in found.get("Uploads", ()):
            if upload["Key"].startswith(f"{key}/"):
                which = {"Key": upload["Key"], "UploadId": upload["UploadId"]}
                call("abort_multipart_upload", Bucket=bucket, **which)
