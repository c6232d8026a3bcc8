"""S3: a multipart upload, whose parts the store can copy from its other objects."""

from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from functools import cached_property, partial
from itertools import count as counting
from itertools import pairwise
from typing import Any
from urllib.parse import quote, urlencode

from dnafmt.errors import warn
from dnafmt.storage.base import Source
from dnafmt.storage.remote.location import Location, error_code
from dnafmt.storage.remote.ranges import RemoteSource
from dnafmt.storage.remote.stores.parts import LARGEST_PART, UploadInParts

SMALLEST_PART, COPIED_PART = 5 << 20, 64 << 20
_AT_ONCE = 16  # requests

_CANNOT_COPY = "NotImplemented", "InvalidArgument"  # the latter is MinIO's, with checksums on
_ENCRYPTION = "ServerSideEncryption", "SSEKMSKeyId", "BucketKeyEnabled"
_CUSTOMER_KEY = "SSECustomerAlgorithm", "SSECustomerKey", "SSECustomerKeyMD5"
_PROPERTIES = (
    "CacheControl",
    "ContentDisposition",
    "ContentEncoding",
    "ContentLanguage",
    "ContentType",
    "Expires",
    "Metadata",
    "StorageClass",
    "WebsiteRedirectLocation",
)

Part = dict[str, Any]  # as the commit lists it


class S3Upload(UploadInParts):
    """s3fs adds the user's `s3_additional_kwargs` to each request that takes them."""

    most_parts, size_option = 10_000, "default_block_size"

    def _begin(self, *, keeps_properties: bool) -> None:
        filesystem = self._filesystem
        self._object = _bucket_and_key(self._location)
        self._call = partial(filesystem.call_s3, **self._object)
        self._given = filesystem.s3_additional_kwargs
        self._properties = self._old_properties() if keeps_properties else {}
        if "acl" in self._given:  # as s3fs also spells it
            self._properties["ACL"] = self._given["acl"]
        self._parts: list[Part] = []
        is_cloudflare = ".r2.cloudflarestorage.com" in filesystem.s3.meta.endpoint_url
        self.needs_equal_parts = is_cloudflare or filesystem.fixed_upload_size

    def _old_properties(self) -> dict[str, Any]:
        """What the user has given takes the place of the old."""
        old = self._call("head_object")
        names = [name for name in _PROPERTIES if name not in self._given]
        if self._given.keys().isdisjoint((*_ENCRYPTION, *_CUSTOMER_KEY)):
            names += _ENCRYPTION
        if old.get("MissingMeta") and "Metadata" in names:
            raise self._cannot_keep("metadata", "give new `Metadata` in s3_additional_kwargs")
        old.get("Metadata", {}).pop("md5chksum", None)  # rclone would hold the new bytes to it
        properties = {name: old[name] for name in names if old.get(name)}
        if "Tagging" not in self._given and (tags := self._old_tags()):
            properties["Tagging"] = urlencode(tags, quote_via=quote)
        return properties

    def _old_tags(self) -> dict[str, str]:
        try:
            return {tag["Key"]: tag["Value"] for tag in self._call("get_object_tagging")["TagSet"]}
        except PermissionError as denial:
            cure = "allow s3:GetObjectTagging, or give `Tagging` in s3_additional_kwargs"
            raise self._cannot_keep("tags, which cannot be read,", cure) from denial
        except OSError as error:
            if error_code(error) == "NotImplemented":
                return {}
            raise

    @cached_property
    def _call_on_upload(self) -> Any:
        """The upload is begun on first use, since a small object needs none."""
        upload = self._call("create_multipart_upload", **self._properties)["UploadId"]
        call = partial(self._call, UploadId=upload)
        self._undoing.append(partial(call, "abort_multipart_upload"))
        return call

    def _send(self, part: bytes) -> None:
        number = len(self._parts) + 1
        reply = self._call_on_upload("upload_part", PartNumber=number, Body=part)
        self._parts.append(self._listed(number, reply))

    def _listed(self, number: int, reply: dict[str, Any]) -> Part:
        part = {"PartNumber": number, "ETag": reply["ETag"]}
        if algorithm := self._given.get("ChecksumAlgorithm"):
            checksum = f"Checksum{algorithm.upper()}"
            part[checksum] = reply.get(checksum)
        return part

    def _publish(self, last_part: bytes) -> None:
        if not self._parts:
            commit = partial(self._call, "put_object", Body=last_part, **self._properties)
        else:
            if last_part:
                self._send(last_part)
            listing = {"Parts": self._parts}
            commit = partial(
                self._call_on_upload, "complete_multipart_upload", MultipartUpload=listing
            )
        condition = {} if self._overwrite else {"IfNoneMatch": "*"}
        try:
            commit(**({"IfMatch": self._old_tag} if self._old_tag else condition))
        except OSError as error:
            if not self._old_tag or error_code(error) != "NotImplemented":
                raise
            warn(f"{self.name}: this store cannot notice two appends at once; have one writer")
            commit()
        if self._parts:
            self._undoing.clear()

    def copy(self, source: Source, offset: int, size: int) -> None:
        lacking = max(SMALLEST_PART - len(self._held), 0) if self._held else 0
        if self._is_in_same_store(source) and (
            cuts := self._cuts(offset + lacking, size - lacking)
        ):
            assert isinstance(source, RemoteSource)
            super().copy(source, offset, lacking)
            if self._held:
                self._send_held()
            with self._requests():
                done = (cuts[-1] if self._copy_parts(source, cuts) else cuts[0]) - offset
            offset, size = offset + done, size - done
        super().copy(source, offset, size)

    def _is_in_same_store(self, source: Source) -> bool:
        if not isinstance(source, RemoteSource):
            return False
        return (source.location.service, source.options) == ("s3", self._location.options)

    def _cuts(self, offset: int, size: int) -> list[int]:
        """Where copied parts would begin and end; or nowhere, if this range is better sent."""
        if size < SMALLEST_PART:
            return []
        count = -(-size // LARGEST_PART)
        if not (self._size or self._held):  # an append: many parts are copied side by side
            count = max(min(-(-size // COPIED_PART), self.most_parts // 2), count)
            step = size // count
            is_too_small = self.needs_equal_parts and step * self.most_parts < self._size_bound
            return [] if is_too_small else [offset + n * step for n in range(count + 1)]
        # The last fifth of the parts is kept for sending, which can make them as large as needed.
        if self.needs_equal_parts or self._part_count + count + 1 > self.most_parts * 4 // 5:
            return []
        return [offset + n * size // count for n in range(count + 1)]

    def _copy_parts(self, source: RemoteSource, cuts: list[int]) -> bool:
        """Say whether the store has done it."""
        key = {f"CopySource{n}": self._given[n] for n in _CUSTOMER_KEY if n in self._given}
        call = partial(
            self._call_on_upload,
            "upload_part_copy",
            CopySource=_bucket_and_key(source.location),
            CopySourceIfMatch=source.tag,
            **key,
        )

        def copy_part(number: int, ends: tuple[int, int]) -> Part:
            reply = call(PartNumber=number, CopySourceRange=f"bytes={ends[0]}-{ends[1] - 1}")
            return self._listed(number, reply["CopyPartResult"])

        try:
            with ThreadPoolExecutor(_AT_ONCE) as pool:
                parts = list(pool.map(copy_part, counting(len(self._parts) + 1), pairwise(cuts)))
        except OSError as error:
            if isinstance(error, PermissionError) or error_code(error) in _CANNOT_COPY:
                return False
            raise
        if not all(all(part.values()) for part in parts):  # a checksum is missing
            return False
        if not self._size:
            self._part_size = cuts[1] - cuts[0]
        self._parts += parts
        self._count_parts(len(parts), cuts[-1] - cuts[0])
        return True


def abort_uploads(folder: Location, names: Iterable[str]) -> None:
    """Cancel the unfinished uploads in a folder, which S3 would keep and bill. Never raises.

    MinIO lists one only under its very key, so `names` gives those that there may be.
    """
    where = _bucket_and_key(folder)
    call = partial(folder.filesystem.call_s3, Bucket=where["Bucket"])

    def abort_those_under(prefix: str) -> None:
        with suppress(Exception):
            for upload in list(_unfinished_uploads(call, prefix)):  # aborting would lose the place
                with suppress(FileNotFoundError):
                    call("abort_multipart_upload", Key=upload["Key"], UploadId=upload["UploadId"])

    with ThreadPoolExecutor(_AT_ONCE) as pool:
        pool.map(abort_those_under, [f"{where['Key']}/{name}" for name in ("", *names)])


def _unfinished_uploads(call: Callable[..., Any], prefix: str) -> Iterator[dict[str, Any]]:
    after: dict[str, str] = {}
    while True:
        page = call("list_multipart_uploads", Prefix=prefix, **after)
        uploads = page.get("Uploads", [])
        yield from (upload for upload in uploads if upload["Key"].startswith(prefix))
        if not (uploads and page["IsTruncated"]):
            return
        after = {"KeyMarker": uploads[-1]["Key"], "UploadIdMarker": uploads[-1]["UploadId"]}


def _bucket_and_key(location: Location) -> dict[str, str]:
    bucket, key, version = location.filesystem.split_path(location.path)
    return {"Bucket": bucket, "Key": key} | ({"VersionId": version} if version else {})
