"""S3: a new upload whose first parts the store copies from the old object."""

from concurrent.futures import ThreadPoolExecutor
from functools import partial

from dnafmt.errors import warn
from dnafmt.storage.remote import conditional_commits
from dnafmt.storage.remote.extending.staged_sink import StagedSink

SMALLEST_PART, _USUAL_PART, _LARGEST_PART = 5 << 20, 64 << 20, 5 << 30
_MOST_COPIED, _PARTS_OF_ONE_SIZE = 5000, 500  # of the 10,000 that an upload may have
_COPIES_AT_ONCE = 16


class CopiedParts(StagedSink):
    """Parts are of one size, as Cloudflare R2 needs, unless there would be too many."""

    def begin(self, size_bound: int | None) -> bool:
        size = self._extension.patch_offset
        count = min(-(-size // _USUAL_PART), _MOST_COPIED)
        count = max(count, -(-size // _LARGEST_PART))
        self.piece_size, self._copied = size // count, count
        if self.piece_size < SMALLEST_PART:
            return False
        bucket, key, _ = self._filesystem.split_path(self._location.path)
        call, self._object = self._filesystem.call_s3, {"Bucket": bucket, "Key": key}
        upload = call("create_multipart_upload", **self._object)["UploadId"]
        self._call = partial(call, **self._object, UploadId=upload)
        self._undoing.append(partial(self._call, "abort_multipart_upload"))
        try:
            with ThreadPoolExecutor(_COPIES_AT_ONCE) as pool:
                self._tags = list(pool.map(self._copy, range(count)))
        except OSError as error:
            if conditional_commits.is_unsupported(error):
                return False
            raise
        self._buffer += self._extension.patched_from(count * self.piece_size, self._old)
        return True

    def _copy(self, number: int) -> str:
        start = number * self.piece_size
        reply = self._call(
            "upload_part_copy",
            PartNumber=number + 1,
            CopySource=self._object,
            CopySourceIfMatch=self._old.tag,
            CopySourceRange=f"bytes={start}-{start + self.piece_size - 1}",
        )
        return str(reply["CopyPartResult"]["ETag"])

    def _send(self, piece: bytes) -> None:
        reply = self._call("upload_part", PartNumber=len(self._tags) + 1, Body=piece)
        self._tags.append(reply["ETag"])
        if (len(self._tags) - self._copied) % _PARTS_OF_ONE_SIZE == 0:
            self.piece_size = min(2 * self.piece_size, _LARGEST_PART)

    def _publish(self, rest: bytes) -> None:
        self._send(rest)
        parts = [{"PartNumber": number, "ETag": tag} for number, tag in enumerate(self._tags, 1)]
        complete = partial(
            self._call, "complete_multipart_upload", MultipartUpload={"Parts": parts}
        )
        try:
            complete(**conditional_commits.s3_condition(self._old.tag))
        except OSError as error:
            if not conditional_commits.is_unsupported(error):
                raise
            warn(f"{self.name}: this store cannot notice two appends at once; have one writer")
            complete()
        self._undoing.clear()
