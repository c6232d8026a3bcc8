"""Have S3 copy a range of another object into an upload that s3fs has begun."""

from typing import Any

from dnafmt.storage.base import Source
from dnafmt.storage.remote import conditional_commits
from dnafmt.storage.remote.location import Location
from dnafmt.storage.remote.urls import SERVICES, protocol_of

SMALLEST, _LARGEST = 5 << 20, 4 << 30  # of a part


def can_copy(source: Source, target: Location) -> bool:
    """Within one store, if it takes parts of unequal sizes, which Cloudflare R2 does not."""
    if not source.address or dict(source.options or {}) != target.options:
        return False
    if {target.service, SERVICES.get(protocol_of(source.address))} != {"s3"}:
        return False
    endpoint = target.filesystem.s3.meta.endpoint_url
    needs_equal_parts = getattr(target.filesystem, "fixed_upload_size", False)
    return not (needs_equal_parts or ".r2.cloudflarestorage.com" in endpoint)


def copy_range(file: Any, source: Source, offset: int, size: int) -> int:
    """Send what `file` holds, and then copy. Return the bytes copied: fewer if it is refused."""
    if held := file.buffer.tell():
        usual, file.blocksize = file.blocksize, held
        file.flush()
        file.blocksize = usual
    bucket, key, _ = file.fs.split_path(source.address)
    count, done = -(-size // _LARGEST), 0
    for end in (size * number // count for number in range(1, count + 1)):
        try:
            reply = file.fs.call_s3(
                "upload_part_copy",
                file.s3_additional_kwargs,
                Bucket=file.bucket,
                Key=file.key,
                UploadId=file.mpu["UploadId"],
                PartNumber=len(file.parts) + 1,
                CopySource={"Bucket": bucket, "Key": key},
                CopySourceRange=f"bytes={offset + done}-{offset + end - 1}",
            )
        except OSError as error:
            if isinstance(error, PermissionError) or conditional_commits.is_unsupported(error):
                break
            raise
        tag = reply["CopyPartResult"]["ETag"]
        file.parts.append({"PartNumber": len(file.parts) + 1, "ETag": tag})
        done = end
    return done
